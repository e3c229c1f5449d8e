"""What the user must know when new edges join nodes that perhaps must not be joined."""

from collections.abc import Container
from typing import Any

import numpy as np
from torch import Tensor

from pyg_eigaug.pyg.attributes import MARK
from pyg_eigaug.pyg.edge_types import PLAIN
from pyg_eigaug.pyg.fills import Fills
from pyg_eigaug.pyg.relation import Nodes, Relation
from pyg_eigaug.support.notices import warn
from pyg_eigaug.support.values import as_array

#: The usual names for when a node came to be. Others, like ``travel_time``, are mostly features.
_NODE_TIMES = {
    prefix + name
    for name in ("time", "times", "timestamp", "timestamps", "timestep", "time_step")
    for prefix in ("", "node_")
}


def check_ends(relation: Relation, new: np.ndarray, fills: Fills, per_edge: Container[str]) -> None:
    """Warn of the edges ``new``. The attributes ``per_edge`` will grow with them."""
    for key in _NODE_TIMES.intersection(relation.targets.store):
        if relation.edge_type != PLAIN or key not in per_edge:
            _check_time(relation, new, key)
    # A user who has not named the type of the new edges is already told to, by ``check_growth``.
    lacks_edge_type = "edge_type" in per_edge and "edge_type" not in fills.named
    if relation.edge_type != PLAIN or lacks_edge_type:
        return
    if _breaks_flattened_types(
        relation, new, fills["edge_type"] if "edge_type" in per_edge else None
    ):
        warn(
            "this graph was flattened from a HeteroData, and new edges may join values of "
            "'node_type' that edges of their kind never join; pass the HeteroData itself with "
            "node_type=, or give them an unused type with fill_value={'edge_type': TYPE}"
        )


def _check_time(relation: Relation, new: np.ndarray, key: str) -> None:
    sent, received = _per_node(relation.sources, key), _per_node(relation.targets, key)
    if sent is not None and received is not None and (sent[new[0]] > received[new[1]]).any():
        warn(
            f"some new edges run from a later node to an earlier one, going by '{key}', so a model "
            f"could see the future. Sample with time_attr='{key}', or drop the edges in "
            f"'{MARK}' whose source is later than their target"
        )


def _breaks_flattened_types(relation: Relation, new: np.ndarray, new_type: Any) -> bool:
    """Whether new edges pose as old ones, between node types that those never join.

    ``new_type`` is their ``edge_type``, or ``None`` if the graph has no such attribute.
    """
    store = relation.store
    node_type = _per_node(relation.targets, "node_type")
    num_named_types = len(getattr(store, "_node_type_names", ()))
    if node_type is None and num_named_types < 2:
        return False

    is_real = ~as_array(store[MARK]).astype(bool)
    if new_type is not None and np.shape(store["edge_type"]) == is_real.shape:
        edge_type = as_array(store["edge_type"])[is_real]
    elif num_named_types >= 2:  # Without types, all edges are of one kind.
        edge_type, new_type = np.zeros(int(is_real.sum())), 0
    else:
        return False
    is_same_kind = edge_type == new_type
    if not is_same_kind.any():
        return False
    if node_type is None:
        return True

    types, type_of = np.unique(node_type, return_inverse=True)
    old_pairs, new_pairs = (
        type_of[edges[0]] * len(types) + type_of[edges[1]]
        for edges in (relation.edges[:, is_real], new)
    )
    # Collating drops the types' names. But in a molecule, one type of bond joins many of atom.
    if num_named_types < 2 and not _determines(edge_type, old_pairs):
        return False
    return not np.isin(new_pairs, old_pairs[is_same_kind]).all()


def _determines(keys: np.ndarray, values: np.ndarray) -> bool:
    """Whether equal keys always have equal values."""
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return np.array_equal(values[first][group], values)


def _per_node(nodes: Nodes, key: str) -> np.ndarray | None:
    """An attribute that has one number or date for each node."""
    value = nodes.store.get(key)
    if not isinstance(value, Tensor | np.ndarray) or getattr(value, "is_sparse", False):
        return None
    if tuple(value.shape) not in ((nodes.size,), (nodes.size, 1)):
        return None
    values = as_array(value).ravel()
    return values if values.dtype.kind in "iufM" else None
