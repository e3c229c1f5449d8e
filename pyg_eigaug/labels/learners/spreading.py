"""Label spreading on the real edges. It wins where features say little, and in dense graphs."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from pyg_eigaug.labels.kinds import Classes
from pyg_eigaug.labels.smoothing import pagerank
from pyg_eigaug.labels.task import Scores, Task
from pyg_eigaug.similarity.matrix import squared_lengths
from pyg_eigaug.support.products import gcn_matrix

#: Of personalised PageRank. In a dense graph, a longer walk forgets where it began.
_TELEPORT, _STEPS = 0.3, 8
#: There the classes' shares differ only faintly, so rows of scores are magnified to this mean
#: length, but no more than so many times.
_USUAL_LENGTH, _MOST_MAGNIFIED = 0.5, 5
_TINY = 1e-30


def learn(task: Task) -> Scores:
    """A node gets the mean of the labels that reach it, each weighed by how strongly it does."""
    matrix, component_of = gcn_matrix(task.adjacency), task.graph.component_of

    def scorer(is_shown: np.ndarray, wanted: np.ndarray | slice) -> np.ndarray:
        nodes, targets = task.nodes[is_shown], task.kind.targets[is_shown]
        given = task.padded(np.c_[targets, np.ones(len(nodes))], nodes)
        spread = pagerank(matrix, given, _TELEPORT, _STEPS)[: len(component_of)]
        sums, mass = spread[:, :-1], spread[:, -1:]
        is_reached = mass[:, 0] > _TINY
        if isinstance(task.kind, Classes):
            centre = np.full(targets.shape[1], 1 / targets.shape[1], np.float32)
            scores = _class_scores(sums, centre, is_reached, nodes)
        else:
            centre = task.kind.centre(is_shown)
            scores = (sums / np.maximum(mass, _TINY) - centre) * is_reached[:, None]

        is_too_far = ~is_reached & np.isin(component_of, component_of[nodes])
        if is_too_far[wanted].any():
            options = {"unweighted": True, "min_only": True, "return_predecessors": True}
            nearest = dijkstra(task.adjacency, indices=nodes, **options)[2][: len(scores)]
            is_too_far &= nearest >= 0  # An edge of weight 0 is no path.
            scores[is_too_far] = given[nearest[is_too_far], :-1] - centre
        return scores[wanted]

    return task.scores(scorer)


def _class_scores(
    sums: np.ndarray, centre: np.ndarray, is_reached: np.ndarray, labelled: np.ndarray
) -> np.ndarray:
    """Each class gets the same mass, or one with a label on a hub would win everywhere."""
    scores = sums / np.maximum(sums.sum(axis=0), _TINY)
    scores /= np.maximum(scores.sum(axis=1, keepdims=True), _TINY)
    scores -= centre
    scores[~is_reached] = 0
    lengths = np.delete(squared_lengths(scores) ** 0.5, labelled)
    mean_length = lengths.sum() / max(np.count_nonzero(lengths), 1)
    scores *= np.clip(_USUAL_LENGTH / max(mean_length, _TINY), 1, _MOST_MAGNIFIED)
    return scores
