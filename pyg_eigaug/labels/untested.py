"""The weight of label spreading, where held-out labels cannot test it.

With one label in each household, holding that label out leaves nothing to spread. Yet spreading is
then the best learner, if neighbours are alike.
"""

import numpy as np

from pyg_eigaug.labels.task import Scores, Task

#: The share that spreading gains if it is wholly untested, and the other learners explain nothing.
_SHARE_IF_UNTESTED = 0.6
#: A correlation of fewer standard errors than this leaves it open whether neighbours are alike.
_STANDARD_ERRORS = 2


def labels_apart(task: Task) -> float:
    """How much more often an unlabelled node has a labelled neighbour than a labelled one does."""
    is_labelled = task.padded(np.ones((len(task.nodes), 1)), task.nodes)[:, 0]
    is_near = task.adjacency @ is_labelled > 0
    share_of_others = is_near[task.folds.nodes].sum() / max(len(task.folds.nodes), 1)
    return max(share_of_others - is_near[task.nodes].mean(), 0.0)


def extra_weight(task: Task, learners: dict[str, Scores], held_out: np.ndarray) -> float:
    """What spreading gains. ``held_out`` holds the blend's predictions of the labels."""
    values, apart = task.kind.values, labels_apart(task)
    if apart < 0.1:  # The gain would be too small to be worth the work below.
        return 0.0
    squared_error, variance = np.square(values - held_out).mean(), values.var(axis=0).mean()
    unexplained = squared_error / variance if squared_error < variance else 1
    doubt = apart**2 * unexplained * _neighbours_alike(task, learners) ** 2
    return float(task.kind.usual_weight * _SHARE_IF_UNTESTED * doubt)


def _neighbours_alike(task: Task, learners: dict[str, Scores]) -> float:
    """From 0 to 1: whether features go as well with the neighbours' labels as with a node's own.

    Where features say nothing, neighbours are taken to be alike.
    """
    ridge, others = learners.get("ridge"), task.folds.nodes
    if ridge is None or ridge.held_out is None:
        return 1.0
    chance = _STANDARD_ERRORS / len(task.nodes) ** 0.5
    with_own = max(_correlation(ridge.held_out, task.kind.targets) - chance, 0)
    with_neighbours = _correlation(ridge.predict()[others], learners["spreading"].predict()[others])
    ratio = (with_own * with_neighbours + chance**2) / (with_own**2 + chance**2)
    return float(np.clip(ratio, 0, 1))


def _correlation(first: np.ndarray, second: np.ndarray) -> float:
    first, second = first - first.mean(axis=0), second - second.mean(axis=0)
    return float(
        np.vdot(first, second) / max(np.linalg.norm(first) * np.linalg.norm(second), 1e-30)
    )
