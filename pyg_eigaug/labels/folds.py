"""Which labels are held out together, so that they stand for the nodes that are to be predicted."""

from typing import NamedTuple

import numpy as np

from pyg_eigaug.similarity.groups import Groups

_FOLDS = 5
#: The nodes that have no label in their part get folds of their own if their share is this much
#: higher among the unlabelled nodes than among the labelled ones. For random labels, it is equal.
_MISMATCH = 0.15
#: A part counts as unlabelled with at most this share of all labels, and of their usual density.
_STRAYS = 0.05
#: The other nodes then keep the usual folds, unless they are a smaller share than this.
_LEAST_SHARE = 0.01
#: With a larger share of the labels in one part, too few are left when it is held out.
MOST_IN_ONE_PART = 0.75


class Folds(NamedTuple):
    #: The unlabelled nodes that the held-out labels stand for.
    nodes: np.ndarray
    #: Each label's unit, numbered from 0. The labels of a unit are held out together.
    unit_of: np.ndarray
    #: What the units are: "nodes", "components" or "groups".
    units: str = "nodes"
    #: Whether the ``nodes`` have no label in their part.
    is_transfer: bool = False

    @property
    def is_misleading(self) -> bool:
        """Whether labels are held out within their parts, while other parts are to be predicted."""
        return self.is_transfer and self.units == "nodes"

    def masks(self) -> list[np.ndarray]:
        """For each fold, the labels that it holds out. It does not matter what the labels are."""
        fold_of = deal(self.unit_of, _FOLDS)
        return [fold_of == fold for fold in np.unique(fold_of)]


def choose_folds(
    labelled: np.ndarray,
    component_of: np.ndarray,
    groups: Groups | None,
    classes: np.ndarray | None,
) -> list[Folds]:
    """One way to hold out labels, or two: for the nodes with a label in their part, and the others.

    The parts are the groups, or without those the components. The way for more nodes comes first.
    """
    part_of = component_of if groups is None else groups.of
    sizes = np.bincount(part_of)
    counts = np.bincount(part_of[labelled], minlength=len(sizes))
    usual_density = np.median((counts / sizes)[part_of[labelled]])
    are_strays = (counts <= _STRAYS * len(labelled)) & (counts < _STRAYS * usual_density * sizes)
    labels_in_part = np.where(are_strays, 0, counts)[part_of]
    others, each_alone = np.delete(np.arange(len(part_of)), labelled), np.arange(len(labelled))
    is_beyond = labels_in_part[others] == 0
    share_beyond = is_beyond.sum() / max(len(others), 1)
    share_beyond_once_held_out = np.mean(labels_in_part[labelled] <= 1)
    if share_beyond < share_beyond_once_held_out + _MISMATCH:
        return [Folds(others, each_alone)]

    within = Folds(others[~is_beyond], each_alone)
    beyond = Folds(others[is_beyond], each_alone, is_transfer=True)
    if _can_hold_out(part_of[labelled], classes):
        unit_of = np.unique(part_of[labelled], return_inverse=True)[1]
        beyond = beyond._replace(unit_of=unit_of, units="groups" if groups else "components")
    if share_beyond > 1 - _LEAST_SHARE:
        return [beyond]
    return [beyond, within] if share_beyond >= 0.5 else [within, beyond]


def _can_hold_out(part_of: np.ndarray, classes: np.ndarray | None) -> bool:
    """Whether the other parts have enough labels, and for most labels one of the same class."""
    if np.bincount(part_of).max() > MOST_IN_ONE_PART * len(part_of):
        return False
    if classes is None:
        return True
    distinct_pairs = np.unique([classes, part_of], axis=1)
    parts_with_class = np.bincount(distinct_pairs[0])
    return bool(np.mean(parts_with_class[classes] > 1) > 0.5)


def deal(unit_of: np.ndarray, num_piles: int) -> np.ndarray:
    """Each label's pile. Units are dealt out in turn, the largest first, equal ones at random."""
    sizes = np.bincount(unit_of)
    order = np.lexsort((np.random.default_rng(0).random(len(sizes)), -sizes))
    return (order.argsort() % num_piles)[unit_of]
