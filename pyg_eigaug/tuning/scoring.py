"""The default score of ``tune``: the stand-in, fed from a ``Data`` object."""

import numpy as np
from torch_geometric.data import Data

from pyg_eigaug.method.embedding.features import Features, varies
from pyg_eigaug.tuning.labels import read_labels
from pyg_eigaug.tuning.stand_in import Scores, StandIn


class DefaultScore:
    """Scores ``data`` under other edges. It reads ``edge_weight`` only if ``weighted``.

    Raises:
        ValueError: If ``data`` is not a node classification task with features and one split.
    """

    def __init__(self, data: Data, weighted: bool) -> None:
        self._weighted = weighted
        try:
            self._stand_in = _stand_in_for(data, weighted)
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"tune cannot score this graph itself: {error}. "
                "For your own model or task, pass score=, a function from a graph to a number"
            ) from error

    def __call__(self, data: Data) -> Scores:
        edges = data.edge_index.numpy(force=True)
        weights = _edge_weights(data) if self._weighted else np.ones(edges.shape[1])
        return self._stand_in.score(edges, weights)


def usual_weight(data: Data) -> float:
    """The median of the positive edge weights, or 1."""
    weights = _edge_weights(data)
    positive = weights[np.isfinite(weights) & (weights > 0)]
    return float(np.median(positive)) if len(positive) else 1.0


def _stand_in_for(data: Data, weighted: bool) -> StandIn:
    if not isinstance(data, Data):
        raise TypeError(f"it is a {type(data).__name__}, not a Data")
    labels = read_labels(data)
    if data.x is None:
        raise ValueError("the graph has no features 'x'")
    features = Features(data.x, data.num_nodes, "x").rows()
    if not varies(features):
        raise ValueError("the features 'x' are the same on every node")
    if weighted:
        weights = _edge_weights(data)
        if weights.shape != (data.num_edges,) or not (np.isfinite(weights) & (weights >= 0)).all():
            raise ValueError("'edge_weight' is not one finite number of at least 0 for each edge")
    return StandIn(features, *labels)


def _edge_weights(data: Data) -> np.ndarray:
    if data.edge_weight is None:
        return np.ones(data.num_edges)
    weights = data.edge_weight.detach().cpu().float().numpy()
    return weights[:, 0] if weights.shape[1:] == (1,) else weights
