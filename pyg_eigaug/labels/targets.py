"""What is to be learnt: ``y`` on the nodes that the user names. No other label is read."""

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


def read_targets(
    all_nodes: Nodes, is_named: np.ndarray | None, role: str, allows_negative: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The named nodes that have a label, and their ``y``. NaN and ``None`` mean unlabelled.

    Args:
        all_nodes: The nodes that hold ``y``.
        is_named: The mask of the nodes to read, which are expected to have a label. ``None``
            reads all nodes.
        role: What a warning calls those nodes, such as "training".
        allows_negative: Whether a negative number can be a class, as in -1 and +1. If not, or if
            the classes start at 0, it means unlabelled.
    """
    nodes = np.arange(all_nodes.size) if is_named is None else np.flatnonzero(is_named)
    y = _read_y(all_nodes)[nodes]
    is_missing = _is_missing(y)
    if y.dtype.kind in "if" and not (allows_negative and _negatives_are_classes(y)):
        is_missing |= y < 0
    if is_named is not None and is_missing.any() and not is_missing.all():
        warn(
            f"{is_missing.sum():,} of the {len(y):,} {role} nodes are skipped as unlabelled, since "
            "'y' is NaN or negative there. If your classes are -1, 0 and 1, shift them: y + 1"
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
    role = "training and validation"
    nodes, y = read_targets(all_nodes, in_train | in_val, role, allows_negative=True)
    _, classes = _number_classes(y)
    if len(np.unique(classes[in_train[nodes]])) < 2:
        raise ValueError("'y' has only one class, or none, on the training nodes")
    return Labels(nodes, classes, in_train[nodes])


def read_classes(all_nodes: Nodes, train: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For ``classify``: the labelled nodes, the values of ``y``, and each one's place in those.

    The values must be whole numbers from 0. Without ``train`` or a ``train_mask``, the nodes are
    all that have a label.
    """
    in_train = read_nodes(all_nodes, "train", train)
    is_named = in_train if train is not None or "train_mask" in all_nodes.store else None
    nodes, y = read_targets(all_nodes, is_named, "training", allows_negative=False)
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
    values, classes = _number_classes(
        y, ". For a real target, cut it into ranges with torch.bucketize"
    )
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
    return nodes, values.astype(np.int64), classes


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
