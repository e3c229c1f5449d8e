"""The model by which ``tune`` scores edges: ridge regression on features smoothed as in a GCN."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.special import softmax

from pyg_eigaug.labels.regression import held_out_ridge, one_hot
from pyg_eigaug.labels.smoothing import spread_errors
from pyg_eigaug.labels.targets import Labels
from pyg_eigaug.similarity.reduction import unit_rows
from pyg_eigaug.support.products import gcn_matrix, sparse_times
from pyg_eigaug.support.threads import single_threaded_products

#: The softmax's temperature, as a share of the usual lead of the top output over the mean one.
_SOFTNESS = 0.15


class Scores(NamedTuple):
    """How well a model did on each of some examples."""

    values: np.ndarray
    #: The mean score of the same predictions, if they were shuffled among the examples.
    by_guessing: float = -np.inf
    #: Which examples are for validation, if not all.
    is_validation: np.ndarray | None = None
    #: The AUC of the rare classes, with a value for each of their nodes, if there are any.
    rare: "Scores | None" = None


class Adjacency(NamedTuple):
    """A relation, as a float32 matrix with a row for each target and a column for each source."""

    source_type: str | None
    target_type: str | None
    matrix: sp.csr_array


class LinearModel:
    """Scores the edges of a graph with one node type, by how well labelled nodes are classified.

    Args:
        features: A reduced row for every node of the graph.
        labels: The nodes to score. The model learns from the training ones.
    """

    #: The features are reduced to so many.
    COLUMNS = 256

    def __init__(self, features: np.ndarray, labels: Labels) -> None:
        self._x, self._labels = features, labels

    @single_threaded_products()
    def score(self, relations: Sequence[Adjacency]) -> Scores:
        ((_, _, adjacency),) = relations
        nodes, classes, is_training = self._labels
        smoothing = gcn_matrix(adjacency)
        rows = unit_rows(sparse_times(smoothing[nodes], sparse_times(smoothing, self._x)))
        outputs = held_out_ridge(rows, classes, is_training)
        # A GCN fits its training nodes closely, and so passes their labels on to their neighbours.
        # Without this, the model overrates new edges where features are noisy and labels many.
        errors = (one_hot(classes, outputs.shape[1]) - outputs) * is_training[:, None]
        outputs += _errors_of_others(smoothing, nodes, errors)
        return score_outputs(outputs, self._labels)


def score_outputs(outputs: np.ndarray, labels: Labels) -> Scores:
    """Each labelled node's softmax probability of its own class, from a row of outputs for each.

    Their mean is close to the accuracy, but does not jump when a near tie tips over.
    """
    usual_lead = np.mean(outputs.max(axis=1) - outputs.mean(axis=1))
    shares = softmax(outputs / max(_SOFTNESS * usual_lead, 1e-12), axis=1)
    right = shares[np.arange(len(shares)), labels.classes].astype(float)
    by_guessing = shares.mean(axis=0)[labels.classes].mean()
    return Scores(right, by_guessing, ~labels.is_training, _score_rare_classes(outputs, labels))


def _score_rare_classes(outputs: np.ndarray, labels: Labels) -> Scores | None:
    """A rare class is seldom predicted, so ask how well its output ranks its nodes."""
    if not len(labels.rare_classes):
        return None
    values = np.zeros(len(outputs))
    for rare in labels.rare_classes:
        is_member = labels.classes == rare
        values[is_member] = _share_outranked(outputs[is_member, rare], outputs[~is_member, rare])
    is_rare = np.isin(labels.classes, labels.rare_classes)
    return Scores(values[is_rare], by_guessing=0.5, is_validation=~labels.is_training[is_rare])


def _share_outranked(members: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each member, the share of ``others`` below it. A tie counts half. The mean is the AUC."""
    others = np.sort(others)
    below, not_above = (np.searchsorted(others, members, side) for side in ("left", "right"))
    return (below + not_above) / (2 * len(others))


def _errors_of_others(smoothing: sp.csr_array, nodes: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """The errors of the ``nodes``, spread over two hops to each of them from the others."""

    def two_hops(values: np.ndarray) -> np.ndarray:
        return sparse_times(smoothing, sparse_times(smoothing, values))

    own_share = (smoothing * smoothing.T).sum(axis=1) / (smoothing @ smoothing.sum(axis=1))
    spread = spread_errors(two_hops, smoothing.shape[0], nodes, errors)
    return spread[nodes] - own_share[nodes, None] * errors
