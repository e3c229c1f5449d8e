"""Label spreading on the real edges. It wins where features say little, and in dense graphs."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from pyg_eigaug.labels.kinds import Classes
from pyg_eigaug.labels.smoothing import pagerank
from pyg_eigaug.labels.task import Scores, Task
from pyg_eigaug.support.products import gcn_matrix

#: Of personalised PageRank. In a dense graph, a longer walk forgets where it began.
_TELEPORT, _STEPS = 0.3, 8
_TINY = 1e-30


def learn(task: Task) -> Scores:
    """A node gets the mean of the labels that reach it, each weighed by how strongly it does."""
    matrix, component_of = gcn_matrix(task.adjacency), task.graph.component_of

    def scorer(is_shown: np.ndarray, wanted: np.ndarray | slice) -> np.ndarray:
        nodes, targets = task.nodes[is_shown], task.kind.targets[is_shown]
        given = task.padded(np.c_[targets, np.ones(len(nodes))], nodes)
        spread = pagerank(matrix, given, _TELEPORT, _STEPS)
        sums, mass = spread[wanted, :-1], spread[wanted, -1:]
        mean = task.kind.centre(is_shown)
        if isinstance(task.kind, Classes):
            # Each class gets the same mass, or one with a label on a hub would win everywhere.
            sums /= np.maximum(spread[:, :-1].sum(axis=0), _TINY)
            mass, mean = sums.sum(axis=1, keepdims=True), np.full_like(mean, 1 / len(mean))
        is_reached = mass[:, 0] > _TINY
        scores = (sums / np.where(is_reached[:, None], mass, 1) - mean) * is_reached[:, None]

        is_too_far = ~is_reached & np.isin(component_of[wanted], component_of[nodes])
        if is_too_far.any():
            options = {"unweighted": True, "min_only": True, "return_predecessors": True}
            nearest = dijkstra(task.adjacency, indices=nodes, **options)[2][wanted]
            is_too_far &= nearest >= 0  # An edge of weight 0 is no path.
            scores[is_too_far] = given[nearest[is_too_far], :-1] - mean
        return scores

    return task.scores(scorer)
