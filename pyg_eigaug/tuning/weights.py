"""The weights that a graph's edges already have."""

import numpy as np
from torch import Tensor
from torch_geometric.data import Data, HeteroData
from torch_geometric.data.storage import EdgeStorage

from pyg_eigaug.pyg.attributes import is_weight
from pyg_eigaug.pyg.growing import MARK
from pyg_eigaug.support.notices import warn
from pyg_eigaug.support.values import as_array


def edge_weights(store: Data | EdgeStorage) -> np.ndarray:
    """``edge_weight`` as a vector, or ones."""
    if store.get("edge_weight") is None:
        return np.ones(store.num_edges)
    weights = as_array(store["edge_weight"]).astype(np.float32)
    return weights[:, 0] if weights.shape[1:] == (1,) else weights


def check_weights(data: Data | HeteroData) -> None:
    for store in data.edge_stores:
        if "edge_weight" not in store:
            continue
        weights = edge_weights(store)
        num_edges = store["edge_index"].shape[-1] if "edge_index" in store else 0
        if weights.shape != (num_edges,) or not (np.isfinite(weights) & (weights >= 0)).all():
            name = "'edge_weight'" if store._key is None else f"'edge_weight' of {store._key}"
            raise ValueError(f"{name} is not one finite number of at least 0 for each edge")


def usual_weight(data: Data | HeteroData, node_type: str | None) -> float:
    """The median of the positive weights of the relations that new edges compete with, or 1."""
    weights = [
        _own_weights(each)
        for each in _relations_beside_new_edges(data, node_type)
        if "edge_weight" in each
    ]
    every = np.concatenate([np.empty(0, np.float32), *weights])
    positive = every[np.isfinite(every) & (every > 0)]
    return float(np.median(positive)) if len(positive) else 1.0


def warn_of_weights_elsewhere(data: Data | HeteroData, node_type: str | None) -> None:
    """Warn if weights seem to have another name.

    ``T.GDC`` leaves its weights in ``edge_attr``, and NetworkX calls them ``weight``.
    """
    for store in _relations_beside_new_edges(data, node_type):
        if "edge_weight" in store:
            continue
        for key, value in store.items():
            shapes = (store.num_edges,), (store.num_edges, 1)
            is_per_edge = isinstance(value, Tensor | np.ndarray) and value.shape in shapes
            if is_per_edge and (key == "edge_attr" or is_weight(key)):
                owner = "data" if store._key is None else f"data[{store._key}]"
                warn(
                    "tune reads weights from 'edge_weight', and takes this graph as unweighted. "
                    f"If '{key}' holds them, set {owner}.edge_weight = {owner}.pop('{key}').ravel()"
                )


def _own_weights(store: EdgeStorage) -> np.ndarray:
    """The weights of the edges that are not marked as added."""
    weights, is_added = edge_weights(store).ravel(), as_array(store.get(MARK, [])).astype(bool)
    return weights[~is_added] if is_added.shape == weights.shape else weights


def _relations_beside_new_edges(
    data: Data | HeteroData, node_type: str | None
) -> list[EdgeStorage]:
    """Those that end in ``node_type``, or without one, those that stay within a type."""
    stores = [store for store in data.edge_stores if "edge_index" in store]
    if isinstance(data, Data):
        return stores
    if node_type is None:
        return [store for store in stores if store._key[0] == store._key[-1]]
    return [store for store in stores if store._key[-1] == node_type]
