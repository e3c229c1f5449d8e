"""Sets of nodes, from a mask or from indices."""

from typing import Any

import numpy as np

from pyg_eigaug.pyg.relation import Nodes
from pyg_eigaug.support.notices import warn
from pyg_eigaug.support.values import as_array

#: The words of other names for these nodes, such as ``valid_mask`` and ``idx_train``.
_ROLE_WORDS = {"train": {"train", "training"}, "val": {"val", "valid", "validation", "dev", "eval"}}
_SET_WORDS = {"mask", "masks", "idx", "index", "indices", "id", "ids", "node", "nodes", "set", "is"}


def read_nodes(nodes: Nodes, role: str, given: Any) -> np.ndarray:
    """The mask of the training or the validation nodes, for a ``role`` of "train" or "val".

    They are ``given`` as a mask or as indices, or else by the graph's mask, or else there are none.
    """
    if given is not None:
        return as_mask(given, role, nodes.size)
    key = f"{role}_mask"
    if key not in nodes.store:
        _warn_of_other_names(list(nodes.store), role)
    source = f"data.{key}" if nodes.type is None else f"data['{nodes.type}'].{key}"
    value = _as_vector(nodes.store.get(key, []))
    _check_one_split(value, f"'{key}'", f"{role}={source}", nodes.size)
    if value.size and not _is_mask(value, nodes.size):
        raise ValueError(
            f"'{key}' must be true or false for each of the {nodes.size} nodes; "
            f"if it holds node indices, pass {role}={source}"
        )
    return as_mask(value, role, nodes.size)


def as_mask(given: Any, argument: str, num_nodes: int) -> np.ndarray:
    """The nodes in an argument, which holds a mask or indices."""
    value = _as_vector(given)
    _check_one_split(value, f"{argument}=", f"{argument}=mask", num_nodes)
    if _is_mask(value, num_nodes):
        return value == 1
    return _mask_of_indices(value, f"{argument}=", num_nodes)


def _is_mask(value: np.ndarray, num_nodes: int) -> bool:
    """NaN, which alone differs from itself, counts as false, as a missing value does in pandas."""
    return value.shape == (num_nodes,) and bool(np.isin(value[value == value], (0, 1)).all())


def _check_one_split(value: np.ndarray, name: str, usage: str, num_nodes: int) -> None:
    """Using all columns would read labels that another split tests on."""
    if value.ndim == 2 and len(value) == num_nodes:
        raise ValueError(f"{name} has a column for each split; pass one, as {usage}[:, 0]")


def _as_vector(nodes: Any) -> np.ndarray:
    """Flatten a set, a column, and the tuple of one vector that ``torch.where`` returns."""
    if isinstance(nodes, tuple) and len(nodes) == 1 and getattr(nodes[0], "ndim", 0) == 1:
        nodes = nodes[0]
    array = as_array(list(nodes) if isinstance(nodes, set | frozenset) else nodes)
    return array[:, 0] if array.shape[1:] == (1,) else array


def _mask_of_indices(indices: np.ndarray, name: str, num_nodes: int) -> np.ndarray:
    if not indices.size:
        return np.zeros(num_nodes, dtype=bool)
    expected = f"{name} must be a mask of the {num_nodes} nodes, or node indices"
    if indices.ndim != 1 or indices.dtype.kind not in "iu":
        raise ValueError(f"{expected}; got {indices.dtype} of shape {list(indices.shape)}")
    if len(outside := indices[(indices < 0) | (indices >= num_nodes)]):
        raise ValueError(f"{name} holds the index {outside[0]}, but there are {num_nodes} nodes")

    # A mask of another length, or the number of each node's split, would name the first few nodes.
    highest = int(indices.max())
    is_mask = highest <= 1 and len(indices) > 2
    are_split_numbers = highest < 10 and len(indices) > 2 * (highest + 1)
    if is_mask or are_split_numbers:
        raise ValueError(f"{expected}; got {len(indices):,} values from 0 to {highest}")
    return np.bincount(indices.astype(np.int64), minlength=num_nodes) > 0


def _warn_of_other_names(keys: list[str], role: str) -> None:
    for key in keys:
        words = set(key.lower().split("_"))
        if words & _ROLE_WORDS[role] and words <= _ROLE_WORDS[role] | _SET_WORDS:
            advice = ". For no validation set, pass val=[]" if role == "val" else ""
            warn(
                f"only '{role}_mask' is read, and not '{key}'. To use those nodes, pass them in "
                f"the argument '{role}'{advice}"
            )
