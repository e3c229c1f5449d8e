"""Ridge regression on all columns. It wins where neighbours differ, or a few of many matter."""

import numpy as np
import scipy.sparse as sp

from pyg_eigaug.labels.task import Scores, Task
from pyg_eigaug.similarity.columns import NARROW, sample_rows
from pyg_eigaug.similarity.matrix import Matrix, column_means, held_as, squared_lengths
from pyg_eigaug.support.products import sparse_times

#: The penalties to choose from, in units of the total variance of the rows.
_PENALTIES = np.logspace(-2, 2, 9)
#: So many labels are enough to choose one. The cost grows with their cube.
_MOST_TO_CHOOSE = 600
#: The scales of the neighbours' means, which vary less than the columns, and of relative degree.
_NEIGHBOURS_SCALE, _DEGREE_SCALE = 2, 0.5


def learn(task: Task) -> Scores:
    """The columns get some from the graph beside them, if leave-one-out favours that."""
    from sklearn.linear_model import Ridge

    tables, targets = _tables(task), task.kind.targets
    choices = [choose_penalty(each, task.nodes, targets) for each in tables]
    best = int(np.argmin([error for _, error in choices]))
    rows, penalty = tables[best], choices[best][0]

    def scorer(is_shown: np.ndarray, wanted: np.ndarray | slice) -> np.ndarray:
        shown = targets[is_shown] - task.kind.centre(is_shown)
        model = Ridge(penalty, tol=1e-3).fit(rows[task.nodes[is_shown]], shown)
        scores = (rows @ np.atleast_2d(model.coef_).T + model.intercept_).astype(np.float32)
        return task.centred(scores)[wanted]  # Words would be dense once centred, so scores are.

    return task.scores(scorer)


def _tables(task: Task) -> list[Matrix]:
    """The node's own columns; and those with its relative degree and, if few, their means."""
    assert task.features is not None
    own = task.features.columns
    from_graph = [] if task.groups else [_DEGREE_SCALE * task.relative_degree]
    if own.shape[1] <= NARROW:
        own = task.centred(held_as(own, is_dense=True).copy())
        means = sparse_times(task.neighbours_mean, task.padded(own))[: len(own)]
        from_graph.append(_NEIGHBOURS_SCALE * means)
    if not from_graph:
        return [own]
    if isinstance(own, np.ndarray):
        return [own, np.hstack([own, *from_graph])]
    return [own, sp.hstack([own, *map(sp.csr_array, from_graph)], format="csr")]


def choose_penalty(rows: Matrix, nodes: np.ndarray, targets: np.ndarray) -> tuple[float, float]:
    """The penalty with the least leave-one-out error on the labelled ``nodes``, and that error."""
    from sklearn.linear_model import RidgeCV

    labels = sample_rows(np.arange(len(nodes)), _MOST_TO_CHOOSE)
    sample = rows[nodes[labels]].astype(float)
    variance = squared_lengths(sample).mean() - np.square(column_means(sample)).sum()
    model = RidgeCV(max(variance, 1e-3) * _PENALTIES).fit(sample, targets[labels].astype(float))
    return model.alpha_, -model.best_score_
