"""The training and validation nodes, from ``tune``'s arguments or from the graph's masks."""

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
    store, num_nodes = nodes.store, nodes.size
    owner = "data" if nodes.type is None else f"data['{nodes.type}']"
    is_argument = given is not None
    if not is_argument and f"{role}_mask" not in store:
        _warn_of_other_names(list(store), role)
    name, source = (
        (f"{role}=", "mask") if is_argument else (f"'{role}_mask'", f"{owner}.{role}_mask")
    )
    value = _as_vector(given if is_argument else store.get(f"{role}_mask", []))
    if value.ndim == 2 and len(value) == num_nodes:
        # Using them all would choose on labels that another split tests on.
        raise ValueError(f"{name} has a column for each split; pass one, as {role}={source}[:, 0]")
    if value.shape == (num_nodes,) and np.isin(value, (0, 1)).all():
        return value.astype(bool)

    if value.size and not is_argument:
        raise ValueError(
            f"{name} must be true or false for each of the {num_nodes} nodes; "
            f"if it holds node indices, pass {role}={source}"
        )
    return _mask_of_indices(value, name, num_nodes)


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
                f"tune reads '{role}_mask', and not '{key}'. To use those nodes, pass them in "
                f"the argument '{role}'{advice}"
            )
