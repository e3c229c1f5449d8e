"""Which labels are held out together, so that they stand for the nodes that are to be predicted."""

from typing import NamedTuple

import numpy as np

from pyg_eigaug.similarity.groups import Groups

_FOLDS = 5
#: Parts are held out whole if the share of nodes that have no label in their part is this much
#: higher among the unlabelled nodes than among the labelled ones. For random labels, it is equal.
_MISMATCH = 0.25
#: With a larger share of the labels in one part, too few are left when it is held out.
MOST_IN_ONE_PART = 0.75


class Folds(NamedTuple):
    #: Each label's fold.
    of: np.ndarray
    #: Each label's unit, numbered from 0. The labels of a unit are held out together.
    unit_of: np.ndarray
    #: What the units are: "nodes", "components" or "groups".
    units: str
    #: Whether most nodes to predict lie in groups, or without those in components, with no label.
    is_transfer: bool

    @property
    def is_misleading(self) -> bool:
        """Whether labels are held out within their parts, while other parts are to be predicted."""
        return self.is_transfer and self.units == "nodes"

    def masks(self) -> list[np.ndarray]:
        """For each fold, the labels that it holds out."""
        return [self.of == fold for fold in np.unique(self.of)]


def choose_folds(
    nodes: np.ndarray, component_of: np.ndarray, groups: Groups | None, classes: np.ndarray | None
) -> Folds:
    """Folds of the labelled ``nodes``. The parts are the groups, or without those the components.

    Folds are not stratified, so that a label does not affect which others are held out with it.
    """
    part_of = component_of if groups is None else groups.of
    labels_in_part = np.bincount(part_of[nodes], minlength=part_of.max() + 1)[part_of]
    others = np.delete(labels_in_part, nodes)
    unlabelled_beyond = np.count_nonzero(others == 0) / max(len(others), 1)
    labelled_alone = np.mean(labels_in_part[nodes] == 1)
    is_transfer = bool(unlabelled_beyond >= max(0.5, labelled_alone + _MISMATCH))

    unit_of, units = np.arange(len(nodes)), "nodes"
    if is_transfer and _can_hold_out(part_of[nodes], classes):
        unit_of = np.unique(part_of[nodes], return_inverse=True)[1]
        units = "components" if groups is None else "groups"
    return Folds(deal(unit_of, _FOLDS), unit_of, units, is_transfer)


def _can_hold_out(part_of: np.ndarray, classes: np.ndarray | None) -> bool:
    """Whether the other parts have enough labels, and for most labels one of the same class."""
    if np.bincount(part_of).max() > MOST_IN_ONE_PART * len(part_of):
        return False
    if classes is None:
        return True
    classes_of_parts, _ = np.unique([classes, part_of], axis=1)
    return bool(np.mean(np.bincount(classes_of_parts)[classes] > 1) > 0.5)


def deal(unit_of: np.ndarray, num_piles: int) -> np.ndarray:
    """Each label's pile. Units are dealt out in turn, the largest first, equal ones at random."""
    sizes = np.bincount(unit_of)
    order = np.lexsort((np.random.default_rng(0).random(len(sizes)), -sizes))
    return (order.argsort() % num_piles)[unit_of]
