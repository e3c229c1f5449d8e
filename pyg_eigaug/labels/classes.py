"""The training and validation labels of a graph. No other label is read."""

import math
from typing import Any, NamedTuple

import numpy as np

from pyg_eigaug.labels.node_sets import read_nodes
from pyg_eigaug.pyg.relation import Nodes
from pyg_eigaug.support.notices import warn
from pyg_eigaug.support.values import as_array

_MOST_CLASSES = 1000


class Labels(NamedTuple):
    """The labelled nodes, with their classes numbered from 0."""

    nodes: np.ndarray
    classes: np.ndarray
    #: Whether each is a training node. The others are for validation.
    is_training: np.ndarray

    @property
    def num_classes(self) -> int:
        return int(self.classes.max()) + 1

    @property
    def per_class(self) -> float:
        """The mean number of labels per class, training and validation together."""
        return len(self.nodes) / self.num_classes

    @property
    def can_be_checked(self) -> bool:
        """Whether any label can be predicted from another of its class."""
        return self.per_class > 1

    @property
    def training_per_class(self) -> float:
        return self.is_training.sum() / self.num_classes

    @property
    def rare_classes(self) -> np.ndarray:
        """Those with under half of the mean number of labels per class."""
        return np.flatnonzero(np.bincount(self.classes) < self.per_class / 2)


def read_labels(all_nodes: Nodes, train: Any = None, val: Any = None) -> Labels:
    """``y`` on the training and validation nodes, as :func:`read_nodes` finds them.

    Raises:
        ValueError: If they do not describe one split of a node classification task.
    """
    in_train, in_val = read_nodes(all_nodes, "train", train), read_nodes(all_nodes, "val", val)
    if not in_train.any():
        raise ValueError(
            "there is no training node in 'train_mask' or train=; pass a mask or node indices, "
            "as in train=split['train'] or train=data.y >= 0"
        )
    if overlap := np.count_nonzero(in_train & in_val):
        raise ValueError(
            f"the training and validation nodes overlap in {overlap:,} nodes; separate them, "
            "as in train=train_mask & ~val_mask, or pass val=[] for no validation set"
        )
    y, nodes = _read_y(all_nodes), np.flatnonzero(in_train | in_val)
    nodes = nodes[_is_labelled(y[nodes])]
    values, classes, counts = np.unique(y[nodes], return_inverse=True, return_counts=True)
    if values.dtype.kind == "f" and not (np.isfinite(values) & (values == values.round())).all():
        raise ValueError("'y' does not hold classes: some values are not whole numbers")
    if _are_quantities(values, counts):
        raise ValueError(
            f"'y' does not hold classes: it has {len(values):,} values on {len(nodes):,} nodes, "
            "as counts or ids do"
        )
    if len(np.unique(classes[in_train[nodes]])) < 2:
        raise ValueError("'y' has only one class, or none, on the training nodes")
    return Labels(nodes, classes, in_train[nodes])


def _read_y(nodes: Nodes) -> np.ndarray:
    if nodes.store.get("y") is None:
        owner = "the graph" if nodes.type is None else f"the type '{nodes.type}'"
        raise ValueError(f"{owner} has no 'y'")
    y = as_array(nodes.store["y"])
    if y.shape[:1] != (nodes.size,):
        raise ValueError(f"'y' has shape {list(y.shape)}, but there are {nodes.size} nodes")
    if y.shape[1:] not in ((), (1,)):
        raise ValueError(f"'y' has shape {list(y.shape)}, not one class for each node")
    return y.ravel()


def _is_labelled(y: np.ndarray) -> np.ndarray:
    """NaN and ``None`` mean unlabelled. So do negative numbers, if the classes start at 0."""
    is_missing = np.zeros(len(y), dtype=bool)
    if y.dtype.kind in "if":
        is_missing = np.isnan(y) | _negatives_that_mean_unlabelled(y)
    elif y.dtype == object:  # Class names, as pandas holds them.
        is_missing = np.array([_is_blank(value) for value in y], dtype=bool)
    if is_missing.any():
        warn(
            f"tune skips {is_missing.sum():,} of the {len(y):,} training and validation nodes as "
            "unlabelled, since 'y' is missing or negative there. If your classes are -1, 0 and 1, "
            "shift them: y + 1"
        )
    return ~is_missing


def _is_blank(value: Any) -> bool:
    """Whether it is ``None``, NaN or pandas' ``NA``."""
    is_nan = isinstance(value, float) and math.isnan(value)
    return value is None or is_nan or type(value).__name__ == "NAType"


def _negatives_that_mean_unlabelled(y: np.ndarray) -> np.ndarray:
    is_negative = y < 0
    classes_start_at_zero = (y == 0).any() and (y > 0).any()
    has_one_negative_value = len(np.unique(y[is_negative])) == 1
    has_several_positive_values = len(np.unique(y[y > 0])) > 1
    if classes_start_at_zero:
        return is_negative
    if has_one_negative_value and has_several_positive_values:
        warn(
            "a negative value in 'y' counts as a class, since there is no class 0; "
            "if it means unlabelled, leave those nodes out with train= and val="
        )
    return np.zeros(len(y), dtype=bool)


def _are_quantities(values: np.ndarray, counts: np.ndarray) -> bool:
    """Whether the distinct ``values`` of ``y``, which occur ``counts`` times, are ids or counts.

    Ids hardly repeat. Counts leave gaps between their large values, many of which occur once.
    """
    hardly_repeat = len(values) > max(100, counts.sum() / 2)
    if hardly_repeat or len(values) > _MOST_CLASSES:
        return True
    if len(values) <= 20 or values.dtype.kind not in "iuf":
        return False
    have_gaps = values[-1] > 2 * len(values)
    many_occur_once = np.mean(counts == 1) > 0.05
    return have_gaps and many_occur_once
