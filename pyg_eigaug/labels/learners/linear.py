"""A linear model on smoothed views of the nodes, with the added edges. It wins with few labels."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from pyg_eigaug.labels.kinds import Classes, class_shares
from pyg_eigaug.labels.learners.ridge import choose_penalty
from pyg_eigaug.labels.regression import log_evidence, one_hot
from pyg_eigaug.labels.smoothing import spread_errors
from pyg_eigaug.labels.task import Scores, Task
from pyg_eigaug.similarity.columns import sample_rows
from pyg_eigaug.support.ridge import Ridge

Views = Mapping[str, np.ndarray]
#: From some nodes to their scores.
Model = Callable[[np.ndarray], np.ndarray]


class Mixture(NamedTuple):
    """Some views side by side, each with a length. A view that the graph lacks is left out."""

    lengths: Mapping[str, float]
    #: The log of its weight before any label is seen.
    log_prior: float = 0.0

    def rows(self, views: Views, nodes: np.ndarray) -> np.ndarray:
        """The rows of some nodes, of length 1."""
        lengths = {name: length for name, length in self.lengths.items() if name in views}
        total = sum(length**2 for length in lengths.values()) ** 0.5
        return np.hstack([views[name][nodes] * (each / total) for name, each in lengths.items()])


#: For neighbours that are alike, partly alike and not alike; for features that say little; and for
#: classes that go by a node's role.
_WITH_FEATURES = (
    Mixture({"joined": 1, "structure": 0.5}),
    Mixture({"joined": 1, "similar": 1, "structure": 0.5}),
    Mixture({"similar": 1, "own": 1}, log_prior=-1),
    Mixture({"joined": 0.5, "structure": 1}, log_prior=-2),
    Mixture({"role": 1, "joined": 0.5, "own": 0.5}, log_prior=-3),
)
_WITHOUT_FEATURES = (Mixture({"structure": 1}), Mixture({"role": 1, "structure": 0.5}, -3))
#: A mixture with less weight is not fitted. So many labels are enough to weigh them.
_LEAST_WEIGHT, _MOST_TO_WEIGH = 0.05, 10_000
_PENALTY = 1.0

#: Self-training: how often the surest share of each predicted class is added to the labels.
_ROUNDS, _SUREST_SHARE = 2, 0.8
#: Together these pseudo-labels weigh so many labels per real one, and at most so many per class.
_PSEUDO_WEIGHT_PER_LABEL, _PSEUDO_WEIGHT_PER_CLASS = 3, 6
#: With more labels per class, they would change nothing.
_MOST_LABELS_TO_SELF_TRAIN = 100
#: They come from a sample of this many nodes per class, and of at most this many.
_SAMPLED_PER_CLASS, _MOST_SAMPLED = 300, 12_000
#: Nodes are scored this many at a time, which bounds the memory.
_BLOCK = 2**13


def learn(task: Task, views: Views) -> Scores:
    """The model's scores, and then its errors on the labelled nodes, spread to the nodes nearby.

    It predicts at once, so that the views can be freed. It has held-out scores even with few
    labels, since those set how sure the blend is.
    """
    models = (_Classifier if isinstance(task.kind, Classes) else _Regression)(task, views)
    graph, all_nodes = task.graph, np.arange(task.graph.num_nodes)

    def scorer(is_shown: np.ndarray, wanted: np.ndarray | slice) -> np.ndarray:
        model, centre = models.fit(is_shown)
        scores = _in_blocks(model, all_nodes[wanted]) - centre
        if "structure" in views:
            nodes = task.nodes[is_shown]
            errors = task.kind.targets[is_shown] - _in_blocks(model, nodes)
            scores += spread_errors(graph.smooth, graph.num_nodes, nodes, errors)[wanted]
        return scores

    scores = scorer(np.ones(len(task.nodes), bool), all_nodes)
    if task.has_few_labels and isinstance(models, _Classifier):
        return Scores(models.leave_one_out(), lambda: scores)
    return Scores(task.held_out(scorer), lambda: scores)


def _in_blocks(model: Model, nodes: np.ndarray) -> np.ndarray:
    return np.vstack([model(block) for block in np.array_split(nodes, 1 + len(nodes) // _BLOCK)])


class _Regression:
    """For tags and numbers: one ridge regression on all views."""

    def __init__(self, task: Task, views: Views) -> None:
        self._views, self._mixture = views, Mixture(dict.fromkeys(views, 1))
        self._rows, self._kind = self._mixture.rows(views, task.nodes), task.kind
        self._penalty, _ = choose_penalty(self._rows, np.arange(len(task.nodes)), task.kind.targets)

    def fit(self, is_shown: np.ndarray) -> tuple[Model, np.ndarray]:
        """The model from the shown labels, and its guess where the views say nothing."""
        rows, targets = self._rows[is_shown], self._kind.targets[is_shown]
        ridge = Ridge(rows, targets, np.ones(len(rows)), self._penalty)

        def model(wanted: np.ndarray) -> np.ndarray:
            return ridge.predict(self._mixture.rows(self._views, wanted))

        return model, self._kind.centre(is_shown)


class _Classifier:
    """For classes: a self-trained ridge regression on each mixture, weighed by its evidence."""

    def __init__(self, task: Task, views: Views) -> None:
        self._views, self._nodes, self._targets = views, task.nodes, task.kind.targets
        candidates = _WITH_FEATURES if "own" in views else _WITHOUT_FEATURES
        mixtures = [each for each in candidates if each.lengths.keys() & views.keys()]
        labels = sample_rows(np.arange(len(task.nodes)), _MOST_TO_WEIGH)
        nodes, targets = task.nodes[labels], self._targets[labels]
        weights = softmax(
            [each.log_prior + log_evidence(each.rows(views, nodes), targets) for each in mixtures]
        )
        kept = np.flatnonzero(weights >= _LEAST_WEIGHT)
        self._mixtures = [(mixtures[i], float(weights[i] / weights[kept].sum())) for i in kept]

        others = np.delete(np.arange(task.graph.num_nodes), task.nodes)
        count = min(_SAMPLED_PER_CLASS * targets.shape[1], _MOST_SAMPLED)
        self._unlabelled = np.random.default_rng(0).permutation(others)[:count]

    def fit(self, is_shown: np.ndarray) -> tuple[Model, np.ndarray]:
        """The model from the shown labels, and its guess where the views say nothing."""
        views, nodes, targets = self._views, self._nodes[is_shown], self._targets[is_shown]
        ridges = [
            _self_trained(each.rows(views, nodes), targets, each.rows(views, self._unlabelled))
            for each, _ in self._mixtures
        ]

        def model(wanted: np.ndarray) -> np.ndarray:
            scores = np.zeros((len(wanted), targets.shape[1]), np.float32)
            for (mixture, weight), ridge in zip(self._mixtures, ridges, strict=True):
                scores += weight * ridge.predict(mixture.rows(views, wanted))
            return scores

        return model, class_shares(targets).astype(np.float32)

    def leave_one_out(self) -> np.ndarray:
        """Held-out scores in closed form, and so without self-training or the errors' spread."""
        targets, weights = self._targets, _label_weights(self._targets)
        scores = np.zeros_like(targets) - class_shares(targets)
        for mixture, share in self._mixtures:
            rows = mixture.rows(self._views, self._nodes)
            scores += share * Ridge(rows, targets, weights, _PENALTY).held_out(
                rows, targets, weights
            )
        return scores


def _label_weights(targets: np.ndarray) -> np.ndarray:
    """Weights with a mean of about 1, under which each class has its ``class_shares``."""
    return targets @ (len(targets) * class_shares(targets) / np.maximum(targets.sum(axis=0), 1))


def _self_trained(rows: np.ndarray, targets: np.ndarray, unlabelled: np.ndarray) -> Ridge:
    """A ridge regression that also learns from its own pseudo-labels on the ``unlabelled`` rows."""
    num_labels, num_classes = targets.shape
    shares, weights = class_shares(targets), _label_weights(targets)
    ridge = Ridge(rows, targets, weights, _PENALTY)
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
    return ridge


def _surest_of_each_class(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows whose best score leads the second by most, within each class, and their classes."""
    predicted = scores.argmax(axis=1)
    second, best = np.partition(scores, -2, axis=1)[:, -2:].T
    order = np.lexsort((second - best, predicted))
    predicted = predicted[order]
    rank_in_class = np.arange(len(order)) - predicted.searchsorted(predicted)
    is_sure = rank_in_class < _SUREST_SHARE * np.bincount(predicted)[predicted]
    return order[is_sure], predicted[is_sure]
