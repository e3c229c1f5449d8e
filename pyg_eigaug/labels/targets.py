"""What is to be learnt: ``y`` on the nodes that the user names. No other label is read."""

from typing import Any, NamedTuple

import numpy as np

from pyg_eigaug.labels.node_sets import read_nodes
from pyg_eigaug.labels.regression import one_hot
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


class Targets(NamedTuple):
    """The labelled nodes, and a row of values for each. NaN is a value that was not given."""

    nodes: np.ndarray
    values: np.ndarray
    #: For classes, whose rows are one-hot, the class of each column.
    classes: np.ndarray | None = None


def read_targets(
    y: np.ndarray, is_named: np.ndarray | None, role: str, allows_negative: bool | None
) -> tuple[np.ndarray, np.ndarray]:
    """The named nodes that have a label, and their ``y``. NaN and ``None`` mean unlabelled.

    Args:
        y: A value or a row for each node. A row is a label if any of its values is.
        is_named: The mask of the nodes to read, which are expected to have a label. ``None``
            reads all nodes.
        role: What a warning calls those nodes, such as "training".
        allows_negative: Whether a negative number is a label. With ``None`` it is, as in -1 and
            +1, unless the classes start at 0.
    """
    nodes = np.arange(len(y)) if is_named is None else np.flatnonzero(is_named)
    y, reason = y[nodes], "NaN there"
    is_missing = _is_missing(y)
    if allows_negative is None:
        allows_negative = y.dtype.kind not in "if" or _negatives_are_classes(y)
    if not allows_negative and y.dtype.kind in "if":
        is_missing |= y < 0
        reason = "NaN or negative there. If your classes are -1, 0 and 1, shift them: y + 1"
    if y.ndim == 2:
        is_missing = np.asarray(is_missing.all(axis=1))
    if is_named is not None and is_missing.any() and not is_missing.all():
        warn(
            f"{is_missing.sum():,} of the {len(y):,} {role} nodes are skipped as unlabelled, since "
            f"'y' is {reason}"
        )
    return nodes[~is_missing], y[~is_missing]


def read_labels(all_nodes: Nodes, train: Any = None, val: Any = None) -> Labels:
    """For ``tune``: the classes of the training and validation nodes, under any names."""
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
    if (y := read_y(all_nodes)).ndim == 2:
        raise ValueError(
            f"'y' has shape {list(y.shape)}, not one class for each node; if it is one-hot, use "
            "y.argmax(dim=1), and if a node can have several labels, take one column at a time"
        )
    nodes, y = read_targets(y, in_train | in_val, "training and validation", allows_negative=None)
    _, classes = _number_classes(y)
    if len(np.unique(classes[in_train[nodes]])) < 2:
        raise ValueError("'y' has only one class, or none, on the training nodes")
    return Labels(nodes, classes, in_train[nodes])


def read_classes_or_tags(all_nodes: Nodes, train: Any) -> Targets:
    """For ``classify``: whole numbers from 0, or a matrix of 0 and 1."""
    nodes, y = _read_training_labels(all_nodes, train, allows_negative=False)
    if y.dtype.kind not in "biuf":
        raise ValueError(
            f"'y' holds {y.dtype}, but classes must be whole numbers from 0; number them, as "
            "pandas.factorize does"
        )
    if not len(nodes):
        raise ValueError(
            "no training node has a label; choose nodes with nodes_to_label, put their classes "
            "in 'y' as whole numbers from 0, and pass those nodes as train="
        )
    if y.ndim == 1:
        return _classes(nodes, y)
    tags = y.astype(float)
    if len(others := tags[~np.isnan(tags) & (tags != 0) & (tags != 1)]):
        raise ValueError(
            f"'y' is a matrix, so it must hold tags, as 0, 1 or NaN, but it holds {others[0]:g}; "
            "use regress for numbers, and classify one column of classes at a time"
        )
    return _checked_columns(nodes, tags)


def read_numbers(all_nodes: Nodes, train: Any) -> Targets:
    """For ``regress``: a number or a row of numbers."""
    nodes, y = _read_training_labels(all_nodes, train, allows_negative=True)
    if y.dtype.kind not in "iuf":
        raise ValueError(f"'y' holds {y.dtype}, and not numbers; use classify for classes and tags")
    if not len(nodes):
        raise ValueError("no training node has a number in 'y'; give some one, and the rest NaN")
    numbers = y.astype(float).reshape(len(nodes), -1)
    if (is_infinite := np.isinf(numbers).any(axis=1)).any():
        raise ValueError(f"'y' is infinite for node {nodes[is_infinite][0]}; write NaN if unknown")
    if (numbers == -1).mean() > 0.1 and (numbers[numbers < 0] == -1).all() and numbers.max() > 1:
        warn("-1 in 'y' counts as a number; if it means unlabelled, write NaN, or pass train=")
    return _checked_columns(nodes, numbers)


def _read_training_labels(
    all_nodes: Nodes, train: Any, allows_negative: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Without ``train`` or a ``train_mask``, the nodes are all that have a label."""
    in_train = read_nodes(all_nodes, "train", train)
    is_named = in_train if train is not None or "train_mask" in all_nodes.store else None
    return read_targets(read_y(all_nodes), is_named, "training", allows_negative)


def _checked_columns(nodes: np.ndarray, values: np.ndarray) -> Targets:
    if not (np.fmax.reduce(values) > np.fmin.reduce(values)).any():
        raise ValueError(
            f"'y' is the same on all {len(nodes):,} labelled nodes, so nothing can be learnt; "
            "label more nodes, and write NaN for the others"
        )
    if (is_scarce := np.count_nonzero(~np.isnan(values), axis=0) < 2).any():
        raise ValueError(
            f"column {is_scarce.argmax()} of 'y' is known on fewer than two training nodes; "
            "label more nodes, or leave it out"
        )
    return Targets(nodes, values)


def _classes(nodes: np.ndarray, y: np.ndarray) -> Targets:
    values, classes = _number_classes(y, ". To predict a number, use regress")
    if values[-1] >= _MOST_CLASSES:
        raise ValueError(
            f"'y' holds the class {values[-1]:,.0f}, and each class below it would get a column; "
            "number the classes from 0, as y.unique(return_inverse=True) does, or use regress"
        )
    if len(values) < 2:
        raise ValueError(
            f"all {len(nodes):,} labels are of the class {values[0]:.0f}, and two classes are "
            "needed; label more nodes, such as nodes_to_label(data, count, labelled=...)"
        )
    return Targets(nodes, one_hot(classes, len(values)), values.astype(np.int64))


def _number_classes(y: np.ndarray, advice: str = "") -> tuple[np.ndarray, np.ndarray]:
    """The distinct values of ``y``, and each label's place among them, if they are classes."""
    values, classes, counts = np.unique(y, return_inverse=True, return_counts=True)
    if values.dtype.kind == "f" and not (np.isfinite(values) & (values == values.round())).all():
        raise ValueError(f"'y' does not hold classes: some values are not whole numbers{advice}")
    if _are_quantities(values, counts):
        raise ValueError(
            f"'y' does not hold classes: it has {len(values):,} values on {counts.sum():,} nodes, "
            f"as counts or ids do{advice}"
        )
    return values, classes


def read_y(nodes: Nodes) -> np.ndarray:
    """A value for each node, or a row of several."""
    if nodes.store.get("y") is None:
        owner = "the graph" if nodes.type is None else f"the type '{nodes.type}'"
        raise ValueError(f"{owner} has no 'y' that holds the nodes' labels")
    y = as_array(nodes.store["y"])
    if y.shape[:1] != (nodes.size,):
        raise ValueError(f"'y' has shape {list(y.shape)}, but there are {nodes.size} nodes")
    if y.ndim > 2 or y.shape[1:] == (0,):
        raise ValueError(f"'y' has shape {list(y.shape)}, not a value or a row for each node")
    return y.ravel() if y.shape[1:] == (1,) else y


def _is_missing(y: np.ndarray) -> np.ndarray:
    if y.dtype == object:  # Class names, as pandas holds them.
        import pandas as pd

        return pd.isna(y)
    return np.isnan(y) if y.dtype.kind == "f" else np.zeros(y.shape, dtype=bool)


def _negatives_are_classes(y: np.ndarray) -> bool:
    """They are, unless the classes start at 0."""
    if (y == 0).any() and (y > 0).any():
        return False
    if len(np.unique(y[y < 0])) == 1 and len(np.unique(y[y > 0])) > 1:
        warn(
            "a negative value in 'y' counts as a class, since there is no class 0; "
            "if it means unlabelled, leave those nodes out with train= and val="
        )
    return True


def _are_quantities(values: np.ndarray, counts: np.ndarray) -> bool:
    """Whether the distinct ``values`` of ``y``, which occur ``counts`` times, are ids or counts.

    A few labels of many classes seldom repeat too, and leave gaps. But ids never repeat, and counts
    crowd at the low end, so they fill far fewer places than classes would.
    """
    num_values, num_labels = len(values), counts.sum()
    hardly_repeat = num_values > max(100, num_labels / 2)
    if num_values > _MOST_CLASSES or values.dtype.kind not in "iuf":
        return hardly_repeat or num_values > _MOST_CLASSES
    places = max(float(values[-1]) + 1, num_values)
    have_gaps = places > 2 * num_values + 1
    if hardly_repeat:
        return have_gaps or num_values == num_labels
    filled_by_classes = -places * np.expm1(-num_labels / places)
    could_be_classes = places <= _MOST_CLASSES and num_values > 0.75 * filled_by_classes
    many_occur_once = np.mean(counts == 1) > 0.05
    return num_values > 20 and have_gaps and many_occur_once and not could_be_classes
