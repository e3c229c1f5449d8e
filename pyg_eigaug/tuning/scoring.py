"""The score of a graph: the stand-in's, fed from a ``Data`` object, or the user's own."""

from collections.abc import Callable
from typing import Any

import numpy as np
from torch_geometric.data import Data, HeteroData

from pyg_eigaug.method.embedding.features import Features, varies
from pyg_eigaug.method.graph import check_edges
from pyg_eigaug.method.support.notices import heartbeat
from pyg_eigaug.method.support.openmp import users_threads
from pyg_eigaug.method.support.values import plain
from pyg_eigaug.tuning.labels import read_labels
from pyg_eigaug.tuning.linear_model import LinearModel, Scores
from pyg_eigaug.tuning.weights import edge_weights


class DefaultScore:
    """Scores ``data`` under other edges. It reads ``edge_weight`` only if ``weighted``.

    Raises:
        ValueError: If ``data`` is not a node classification task with features and one split.
    """

    def __init__(self, data: Data, weighted: bool, train: Any, val: Any) -> None:
        self._weighted = weighted
        try:
            if not isinstance(data, Data):
                raise TypeError(f"it is a {type(data).__name__}, not a Data")
            self.labels = read_labels(data, train, val)
            if weighted:
                _check_weights(data)
            with heartbeat("Reading the features"):
                self._model = LinearModel(_varied_features(data), self.labels)
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"tune cannot score this graph itself: {error}. "
                "For your own model or task, pass score=, a function from a graph to a number"
            ) from error

    def __call__(self, graph: Data) -> Scores:
        edges, _ = check_edges(graph.edge_index, graph.num_nodes)
        weights = edge_weights(graph) if self._weighted else np.ones(edges.shape[1])
        return self._model.score(edges, weights)


def call_users_score(score: Callable[[Any], Any], graph: Data | HeteroData) -> Scores:
    """The user's score, checked. It gets a copy, since training code may write to its graph."""
    copied = graph.clone().apply(_copy_array)
    with users_threads():
        returned = score(copied)
    try:
        values = np.array(plain(returned), dtype=float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if not values.size or not np.isfinite(values).all():
        raise ValueError(f"score= must return finite numbers, got {returned!r}")
    _refuse_broadcast(values, graph)
    return Scores(values.ravel())


def _copy_array(value: Any) -> Any:
    """PyG clones only tensors. NumPy, SciPy and pandas all call their method ``copy``."""
    return value.copy() if hasattr(value, "shape") and hasattr(value, "copy") else value


def _refuse_broadcast(values: np.ndarray, graph: Data | HeteroData) -> None:
    """Comparing a column with a vector gives a square, or a matrix with a side for all nodes."""
    sides = values.squeeze().shape
    if len(sides) < 2:
        return
    is_square = sides[-1] == sides[-2]
    spans_the_nodes = any(store.num_nodes in sides for store in graph.node_stores)
    if is_square or spans_the_nodes:
        raise ValueError(
            f"score= returned shape {list(values.shape)}, and not one number for each example. "
            "Comparing predictions of shape [N] with labels of shape [N, 1] does that; use "
            "y.view(-1). If you meant a matrix, return its mean for each example"
        )


def _varied_features(data: Data) -> Any:
    if data.x is None:
        raise ValueError("the graph has no features 'x'")
    features = Features(data.x, data.num_nodes, "x").rows()
    if not varies(features):
        raise ValueError("the features 'x' are the same on every node")
    return features


def _check_weights(data: Data) -> None:
    weights = edge_weights(data)
    if weights.shape != (data.num_edges,) or not (np.isfinite(weights) & (weights >= 0)).all():
        raise ValueError("'edge_weight' is not one finite number of at least 0 for each edge")
