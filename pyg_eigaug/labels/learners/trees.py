"""Extremely randomised trees. They win on tables, and with many labels.

A node's row holds its columns, their means over one and two hops, its role, and the means of the
labels over one and two hops. Each fold has its own forest, for which the fold's labels are hidden
from every row. Out-of-bag scores would not do: a label shows in the rows of its neighbours, and
trees can read it back from there. All forests together predict the unlabelled nodes.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp

from pyg_eigaug.labels.kinds import Classes, Tags
from pyg_eigaug.labels.task import Scores, Task
from pyg_eigaug.similarity.matrix import Matrix, column_means, held_as
from pyg_eigaug.support.products import sparse_times
from pyg_eigaug.support.threads import for_each

_TREES = 100
#: Of more columns, a forest reads this many that go best with its labels, and some components.
_MOST_COLUMNS, _COMPONENTS = 64, 32
#: A split is the best of so many random ones.
_SPLITS_TRIED = 20
#: A tree learns from at most so many labels, and its leaves grow by one with every so many.
_MOST_LABELS, _LABELS_PER_LEAF_SIZE = 10_000, 2000
#: A tag is rare, so a leaf needs more labels to tell how likely it is.
_LEAST_LEAF_FOR_TAGS = 4
#: Nodes are scored this many at a time, which keeps their rows in the cache.
_BLOCK = 4096


def learn(task: Task) -> Scores:
    num_nodes, masks = task.graph.num_nodes, task.folds.masks()
    two_hops = _TwoHops(task)
    table = _table(task, two_hops)
    all_labels = two_hops.label_means(np.ones(len(task.nodes), bool))
    held_out = np.zeros_like(task.kind.targets)
    scores = np.zeros((num_nodes, held_out.shape[1]), np.float32)

    for fold, is_held_out in enumerate(masks):
        is_shown = ~is_held_out
        shared = [*table, *_telling_columns(task, is_shown)]
        rows = _rows([*shared, *two_hops.label_means(is_shown)], task.nodes)
        forest = _Forest(task, rows, is_shown, _TREES // len(masks), seed=fold)
        held_out[is_held_out] = forest.predict(rows[is_held_out])
        forest.add_predictions([*shared, *all_labels], scores)
    scores /= len(masks)
    return Scores(held_out, lambda: scores)


class _TwoHops:
    """Means over a node's neighbours, and over theirs. The node itself never counts."""

    def __init__(self, task: Task) -> None:
        self._task, mean = task, task.neighbours_mean
        #: The weight with which a node returns to itself in two hops.
        self._back = (mean * mean.T).sum(axis=1).astype(np.float32)[:, None]

    def means(self, rows: np.ndarray, nodes: np.ndarray | None = None) -> list[np.ndarray]:
        """Of the ``rows`` of all or some ``nodes``. They are zero where none of those is near."""
        task, size = self._task, self._task.graph.num_nodes
        values = task.padded(np.c_[rows, np.ones(len(rows), np.float32)], nodes)
        first = sparse_times(task.neighbours_mean, values)
        second = sparse_times(task.neighbours_mean, first)
        values *= self._back
        second -= values
        for sums, rounding in (first, 0), (second, 1e-4 * self._back):
            sums /= np.where(sums[:, -1:] > rounding, sums[:, -1:], np.float32(np.inf))
        return [first[:size, :-1], second[:size, :-1]]

    def label_means(self, is_shown: np.ndarray) -> list[np.ndarray]:
        task = self._task
        if task.folds.is_transfer:  # No label is near the nodes that are to be predicted.
            return []
        targets = task.kind.targets[is_shown] - task.kind.centre(is_shown)
        return self.means(targets, task.nodes[is_shown])


def _table(task: Task, two_hops: _TwoHops) -> list[np.ndarray]:
    """The columns that do not come from labels, in blocks."""
    if task.groups is None:
        degree = np.log1p(task.graph.total_degree, dtype=np.float32)[:, None]
        role = np.hstack([degree, *two_hops.means(degree), task.relative_degree])
    else:
        role = task.ranks_in_group
    if task.features is None:
        return [role]
    scaled, _, columns = task.features
    if columns.shape[1] > _MOST_COLUMNS:
        own = scaled.reduced(_COMPONENTS, task.groups)
    else:
        own = task.centred(held_as(columns, is_dense=True).copy())
    return [role, own, *two_hops.means(own)]


def _telling_columns(task: Task, is_shown: np.ndarray) -> list[Matrix]:
    """Of wide features, the columns that are most correlated with the shown labels."""
    if task.features is None or task.features.columns.shape[1] <= _MOST_COLUMNS:
        return []
    columns = task.features.columns
    rows, targets = columns[task.nodes[is_shown]], task.kind.targets[is_shown]
    targets = (targets - targets.mean(axis=0)) / (targets.std(axis=0) + 1e-6)
    variance = column_means(rows * rows) - column_means(rows) ** 2
    variance += variance.mean() / 5 + 1e-9  # Or the rarest words would lead by chance.
    strength = np.square(rows.T @ targets).sum(axis=1) / variance
    return [columns[:, np.argsort(-strength, kind="stable")[:_MOST_COLUMNS]]]


def _rows(blocks: list[Matrix], nodes: np.ndarray | slice) -> np.ndarray:
    return np.hstack([held_as(each[nodes], is_dense=True) for each in blocks], dtype=np.float32)


class _Forest:
    """scikit-learn's trees, grown on our threads. Its own would sum them in a changing order."""

    def __init__(
        self, task: Task, rows: np.ndarray, is_shown: np.ndarray, size: int, seed: int
    ) -> None:
        from sklearn.tree import ExtraTreeClassifier, ExtraTreeRegressor

        shown, targets = np.flatnonzero(is_shown), task.kind.targets
        are_classes, num_labels = isinstance(task.kind, Classes), min(len(shown), _MOST_LABELS)
        y = targets.argmax(axis=1) if are_classes else targets
        least_leaf = _LEAST_LEAF_FOR_TAGS if isinstance(task.kind, Tags) else 1
        self._trees: list[Any] = [None] * size

        def grow(index: int) -> None:
            rng = np.random.default_rng([seed, index])
            sample = np.sort(rng.choice(shown, num_labels, replace=False))
            tree = (ExtraTreeClassifier if are_classes else ExtraTreeRegressor)(
                max_features=min(_SPLITS_TRIED, rows.shape[1]),
                min_samples_leaf=least_leaf + num_labels // _LABELS_PER_LEAF_SIZE,
                random_state=int(rng.integers(2**31)),
            )
            self._trees[index] = tree.fit(np.asfortranarray(rows[sample]), y[sample])

        for_each(grow, range(size))
        #: The nodes of all trees, one tree after another: where each starts, and their scores.
        self._starts = np.cumsum([0] + [tree.tree_.node_count for tree in self._trees])
        self._values = np.zeros((self._starts[-1], targets.shape[1]), np.float32)
        for tree, start, stop in zip(self._trees, self._starts, self._starts[1:], strict=False):
            columns = tree.classes_ if are_classes else slice(None)
            self._values[start:stop, columns] = tree.tree_.value.reshape(stop - start, -1)
        self._values -= task.kind.centre(is_shown)

    def predict(self, rows: np.ndarray) -> np.ndarray:
        leaves = np.stack([tree.tree_.apply(rows) for tree in self._trees], axis=1)
        leaves += self._starts[:-1]
        shares = np.full(leaves.size, 1 / len(self._trees), np.float32)
        bounds = np.arange(0, leaves.size + 1, len(self._trees))
        shape = len(rows), len(self._values)
        return sp.csr_array((shares, leaves.ravel(), bounds), shape) @ self._values

    def add_predictions(self, blocks: list[Matrix], scores: np.ndarray) -> None:
        def add(start: int) -> None:
            nodes = slice(start, start + _BLOCK)
            scores[nodes] += self.predict(_rows(blocks, nodes))

        for_each(add, range(0, len(scores), _BLOCK))
