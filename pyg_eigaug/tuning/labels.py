"""The training and validation labels of a graph. No other label is read."""

from typing import Any, NamedTuple

import numpy as np
from torch import Tensor
from torch_geometric.data import Data


class Labels(NamedTuple):
    """The nodes under the two masks, with their classes numbered from 0."""

    nodes: np.ndarray
    classes: np.ndarray
    #: The others are for validation.
    is_training: np.ndarray


def read_labels(data: Data) -> Labels:
    """``y`` under ``train_mask`` and ``val_mask``.

    Raises:
        ValueError: If they do not describe one split of a node classification task.
    """
    train, val = (_read_mask(data, key) for key in ("train_mask", "val_mask"))
    if overlap := np.count_nonzero(train & val):
        raise ValueError(f"'train_mask' and 'val_mask' overlap in {overlap:,} nodes")
    y = _per_node(data, "y")
    if y.ndim > 1:
        raise ValueError(f"'y' has shape {list(y.shape)}, not one class for each node")

    nodes = np.flatnonzero(train | val)
    values, classes = np.unique(y[nodes], return_inverse=True)
    is_whole = values.dtype.kind != "f" or (np.isfinite(values) & (values == values.round())).all()
    if not is_whole:
        raise ValueError("'y' does not hold classes: some values are not whole numbers")
    if len(values) > max(2, len(nodes) // 2):
        raise ValueError(
            "'y' does not hold classes, or too few nodes are labelled: "
            f"it has {len(values):,} values on {len(nodes):,} nodes"
        )
    if len(np.unique(classes[train[nodes]])) < 2:
        raise ValueError("'y' has only one class under 'train_mask'")
    return Labels(nodes, classes, train[nodes])


def _read_mask(data: Data, key: str) -> np.ndarray:
    mask = _per_node(data, key)
    if mask.ndim > 1:
        # Using them all would choose on labels that another split tests on.
        raise ValueError(f"'{key}' has a column for each split; keep one, as {key}[:, 0]")
    if not np.isin(mask, (0, 1)).all():
        raise ValueError(f"'{key}' must be true or false for each node")
    if not mask.any():
        raise ValueError(f"'{key}' selects no node")
    return mask.astype(bool)


def _per_node(data: Data, key: str) -> np.ndarray:
    value: Any = data.get(key)
    if value is None:
        raise ValueError(f"the graph has no '{key}'")
    if isinstance(value, Tensor):
        value = value.detach().cpu()
        value = value.double() if value.is_floating_point() else value  # NumPy has no bfloat16.
    value = np.asarray(value)
    if value.shape[:1] != (data.num_nodes,):
        raise ValueError(
            f"'{key}' has shape {list(value.shape)}, but there are {data.num_nodes} nodes"
        )
    return value[:, 0] if value.shape[1:] == (1,) else value
