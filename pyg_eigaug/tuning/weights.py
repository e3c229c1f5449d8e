"""The weights that a graph's edges already have."""

import numpy as np
from torch import Tensor
from torch_geometric.data import Data, HeteroData
from torch_geometric.data.storage import EdgeStorage

from pyg_eigaug.method.support.notices import warn
from pyg_eigaug.method.support.values import as_array
from pyg_eigaug.pyg.attributes import is_weight
from pyg_eigaug.pyg.growing import MARK


def edge_weights(store: Data | EdgeStorage) -> np.ndarray:
    """``edge_weight`` as a vector, or ones."""
    if store.get("edge_weight") is None:
        return np.ones(store.num_edges)
    weights = as_array(store["edge_weight"]).astype(np.float32)
    return weights[:, 0] if weights.shape[1:] == (1,) else weights


def usual_weight(data: Data | HeteroData) -> float:
    """The median of the positive weights of the relations that can gain edges, or 1."""
    weights = [_own_weights(each) for each in _joinable(data) if "edge_weight" in each]
    every = np.concatenate([np.empty(0, np.float32), *weights])
    positive = every[np.isfinite(every) & (every > 0)]
    return float(np.median(positive)) if len(positive) else 1.0


def warn_of_weights_elsewhere(data: Data | HeteroData) -> None:
    """``T.GDC`` leaves its weights in ``edge_attr``, and NetworkX calls them ``weight``."""
    for store in _joinable(data):
        for key, value in store.items() if "edge_weight" not in store else ():
            shapes = (store.num_edges,), (store.num_edges, 1)
            is_per_edge = isinstance(value, Tensor | np.ndarray) and value.shape in shapes
            if is_per_edge and (key == "edge_attr" or is_weight(key)):
                warn(
                    "tune reads weights from 'edge_weight', and takes this graph as unweighted. "
                    f"If '{key}' holds them, set data.edge_weight = data.pop('{key}').ravel()"
                )


def _own_weights(store: EdgeStorage) -> np.ndarray:
    """Without those of the edges that were added."""
    weights, is_added = edge_weights(store).ravel(), as_array(store.get(MARK, [])).astype(bool)
    return weights[~is_added] if is_added.shape == weights.shape else weights


def _joinable(data: Data | HeteroData) -> list[EdgeStorage]:
    stores = [store for store in data.edge_stores if "edge_index" in store]
    return [store for store in stores if store._key is None or store._key[0] == store._key[-1]]
