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
    _check_classes(values, counts)
    if len(np.unique(classes[in_train[nodes]])) < 2:
        raise ValueError("'y' has only one class, or none, on the training nodes")
    return Labels(nodes, classes, in_train[nodes])


def read_training_labels(all_nodes: Nodes, train: Any) -> tuple[np.ndarray, np.ndarray]:
    """The labelled training nodes and their ``y``, which must be whole numbers from 0.

    Without ``train`` or a ``train_mask``, they are all nodes that have a label.
    """
    y, is_named = _read_y(all_nodes), train is not None or "train_mask" in all_nodes.store
    if y.dtype.kind not in "biuf":
        raise ValueError(
            f"'y' holds {y.dtype}, but classes must be whole numbers from 0; number them, as "
            "pandas.factorize does"
        )
    in_train = read_nodes(all_nodes, "train", train)
    nodes = np.flatnonzero(in_train) if is_named else np.arange(len(y))
    has_label = y[nodes] >= 0
    if not has_label.any():
        raise ValueError(
            "no training node has a label; choose nodes with nodes_to_label, put their classes "
            "in 'y' as whole numbers from 0, and pass those nodes as train="
        )
    if is_named and not has_label.all():
        warn(
            f"{np.count_nonzero(~has_label):,} of the {len(nodes):,} training nodes are skipped as "
            "unlabelled, since 'y' is NaN or negative there. If your classes are -1, 0 and 1, "
            "shift them: y + 1"
        )
    nodes = nodes[has_label]
    values, counts = np.unique(y[nodes], return_counts=True)
    _check_classes(values, counts, ". For a real target, cut it into ranges with torch.bucketize")
    if values[-1] >= _MOST_CLASSES:
        raise ValueError(
            f"'y' holds the class {values[-1]:,.0f}, and each class below it would get a column; "
            "number the classes from 0, as y.unique(return_inverse=True) does"
        )
    if len(values) < 2:
        raise ValueError(
            f"all {len(nodes):,} labels are of the class {values[0]:.0f}, and two classes are "
            "needed; label more nodes, such as nodes_to_label(data, count, labelled=...)"
        )
    return nodes, y[nodes].astype(np.int64)


def _check_classes(values: np.ndarray, counts: np.ndarray, advice: str = "") -> None:
    """Refuse a ``y`` whose distinct ``values``, which occur ``counts`` times, are no classes."""
    if values.dtype.kind == "f" and not (np.isfinite(values) & (values == values.round())).all():
        raise ValueError(f"'y' does not hold classes: some values are not whole numbers{advice}")
    if _are_quantities(values, counts):
        raise ValueError(
            f"'y' does not hold classes: it has {len(values):,} values on {counts.sum():,} nodes, "
            f"as counts or ids do{advice}"
        )


def _read_y(nodes: Nodes) -> np.ndarray:
    if nodes.store.get("y") is None:
        owner = "the graph" if nodes.type is None else f"the type '{nodes.type}'"
        raise ValueError(f"{owner} has no 'y' that holds the nodes' classes")
    y = as_array(nodes.store["y"])
    if y.shape[:1] != (nodes.size,):
        raise ValueError(f"'y' has shape {list(y.shape)}, but there are {nodes.size} nodes")
    if y.shape[1:] not in ((), (1,)):
        raise ValueError(
            f"'y' has shape {list(y.shape)}, not one class for each node; if it is one-hot, use "
            "y.argmax(dim=1), and if a node can have several labels, take one column at a time"
        )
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
