"""A linear classifier on several views of the nodes, which weighs the views by the labels."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from pyg_eigaug.labels.regression import log_evidence, one_hot
from pyg_eigaug.labels.smoothing import added_edges, feature_views, graph_views, spread_errors
from pyg_eigaug.method.graph import Graph
from pyg_eigaug.similarity.views import ScaledFeatures
from pyg_eigaug.support.ridge import Ridge


class Mixture(NamedTuple):
    """Some views side by side, each with a length."""

    lengths: Mapping[str, float]
    #: The log of its weight before any label is seen.
    log_prior: float = 0.0

    def rows(self, views: Mapping[str, np.ndarray], nodes: np.ndarray) -> np.ndarray:
        """The rows of some nodes, of length 1."""
        total = sum(length**2 for length in self.lengths.values()) ** 0.5
        return np.hstack(
            [views[name][nodes] * (each / total) for name, each in self.lengths.items()]
        )


#: For neighbours that are alike, partly alike and not alike; for features that say little; and for
#: classes that go by a node's role.
WITH_FEATURES = (
    Mixture({"joined": 1, "structure": 0.5}),
    Mixture({"joined": 1, "similar": 1, "structure": 0.5}),
    Mixture({"similar": 1, "own": 1}, log_prior=-1),
    Mixture({"joined": 0.5, "structure": 1}, log_prior=-2),
    Mixture({"degree": 1, "joined": 0.5, "own": 0.5}, log_prior=-3),
)
WITHOUT_FEATURES = (Mixture({"structure": 1}), Mixture({"degree": 1, "structure": 0.5}, -3))
#: A mixture with less weight is not fitted.
_LEAST_WEIGHT = 0.05
_PENALTY = 1.0
#: A class weighs as if it had this many more labels. So few labels count each class about equally,
#: since their shares are chance, and many labels tell the shares.
_EXTRA_LABELS = 4

#: Self-training: how often the surest share of each predicted class is added to the labels.
_ROUNDS, _SUREST_SHARE = 2, 0.8
#: Together these pseudo-labels weigh so many labels per real one, and at most so many per class.
_PSEUDO_WEIGHT_PER_LABEL, _PSEUDO_WEIGHT_PER_CLASS = 3, 6
#: With more labels per class, they would change nothing.
_MOST_LABELS_TO_SELF_TRAIN = 100
#: They come from a sample of this many nodes per class.
_SAMPLED_PER_CLASS = 300
#: Nodes are scored this many at a time, which bounds the memory.
_BLOCK = 2**15


def linear_scores(
    graph: Graph, features: ScaledFeatures, nodes: np.ndarray, classes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """:func:`fit_and_score` on all views, and then its errors spread to the nodes nearby."""
    views = feature_views(graph, added_edges(graph, features), features) | graph_views(graph)
    scores, held_out = fit_and_score(views, WITH_FEATURES, nodes, classes)
    del views
    errors = one_hot(classes, scores.shape[1]) - scores[nodes]
    scores += spread_errors(graph.smooth, graph.num_nodes, nodes, errors)
    return scores, held_out


def fit_and_score(
    views: Mapping[str, np.ndarray],
    mixtures: tuple[Mixture, ...],
    nodes: np.ndarray,
    classes: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """A score for each node and class, and those of the labelled ``nodes`` without their label.

    The ``classes`` are numbered from 0, and each has a label.
    """
    targets, num_nodes = one_hot(classes, classes.max() + 1), len(views["structure"])
    log_weights = [
        each.log_prior + log_evidence(each.rows(views, nodes), targets) for each in mixtures
    ]
    weights = softmax(log_weights)
    weights[weights < _LEAST_WEIGHT] = 0
    weights /= weights.sum()

    unlabelled = np.random.default_rng(0).permutation(np.delete(np.arange(num_nodes), nodes))
    unlabelled = unlabelled[: _SAMPLED_PER_CLASS * targets.shape[1]]
    scores, held_out = np.zeros((num_nodes, targets.shape[1]), np.float32), np.zeros_like(targets)
    for mixture, weight in zip(mixtures, weights.tolist(), strict=True):
        if not weight:
            continue
        rows, others = mixture.rows(views, nodes), mixture.rows(views, unlabelled)
        ridge, own_held_out = self_trained(rows, targets, others)
        held_out += weight * own_held_out
        for block in np.array_split(np.arange(num_nodes), 1 + num_nodes // _BLOCK):
            scores[block] += weight * ridge.predict(mixture.rows(views, block))
    return scores, held_out


def self_trained(
    rows: np.ndarray, targets: np.ndarray, unlabelled: np.ndarray
) -> tuple[Ridge, np.ndarray]:
    """A ridge regression that also learns from its own pseudo-labels on the ``unlabelled`` rows.

    Also returns the scores of each labelled row without its label. Those are from the first fit,
    since the pseudo-labels would give the label away.
    """
    num_labels, num_classes = targets.shape
    counts = targets.sum(axis=0, dtype=float)
    shares = (counts + _EXTRA_LABELS) / (counts + _EXTRA_LABELS).sum()
    weights = targets @ (num_labels * shares / counts)
    ridge = first = Ridge(rows, targets, weights, _PENALTY)
    if len(unlabelled) and num_labels <= _MOST_LABELS_TO_SELF_TRAIN * num_classes:
        worth = min(_PSEUDO_WEIGHT_PER_LABEL * num_labels, _PSEUDO_WEIGHT_PER_CLASS * num_classes)
        for _ in range(_ROUNDS):
            surest, predicted = _surest_of_each_class(ridge.predict(unlabelled))
            pseudo_weights = worth * shares[predicted] / np.bincount(predicted)[predicted]
            ridge = Ridge(
                np.vstack([rows, unlabelled[surest]]),
                np.vstack([targets, one_hot(predicted, num_classes)]),
                np.concatenate([weights, pseudo_weights]),
                _PENALTY,
            )
    return ridge, first.held_out(rows, targets, weights)


def _surest_of_each_class(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows whose best score leads the second by most, within each class, and their classes."""
    predicted = scores.argmax(axis=1)
    second, best = np.partition(scores, -2, axis=1)[:, -2:].T
    order = np.lexsort((second - best, predicted))
    predicted = predicted[order]
    rank_in_class = np.arange(len(order)) - predicted.searchsorted(predicted)
    is_sure = rank_in_class < _SUREST_SHARE * np.bincount(predicted)[predicted]
    return order[is_sure], predicted[is_sure]
