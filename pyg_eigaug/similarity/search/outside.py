"""Nearest neighbours outside a node's own group, in two passes however many groups there are."""

import numpy as np

from pyg_eigaug.similarity.points import Points
from pyg_eigaug.similarity.search.nearest import Search
from pyg_eigaug.similarity.search.scan import Top
from pyg_eigaug.similarity.search.shortlists import Shortlists


def nearest_outside(
    points: Points, nodes: np.ndarray, group_of: np.ndarray, counts: np.ndarray, noise: float = 0
) -> Shortlists:
    """For node i of the shuffled ``nodes``, the ``counts[i]`` nearest of them in other groups.

    With the nodes lined up by group, each searches those before its group, and then, with the line
    reversed, those after it. Up to ``noise`` is added to each score.
    """
    line = nodes[group_of[nodes].argsort(kind="stable")]
    owners, width = np.flatnonzero(counts), int(counts.max())
    row_of = (counts > 0).cumsum() - 1
    found = Top.empty(len(owners), 2 * width, points.vectors.dtype)
    for first_column, order in (0, line), (width, line[::-1]):
        lists = Search(points, order, noise).nearest(counts[order], _run_starts(group_of[order]))
        entries = row_of[order[lists.owners]], first_column + lists.places()
        found.scores[entries], found.rows[entries] = lists.scores, order[lists.partners]
    best = found.best_in_parallel(width)
    lists = Shortlists(owners.repeat(width), best.rows.ravel(), best.scores.ravel())
    return lists.take(np.isfinite(lists.scores)).first(counts)


def _run_starts(values: np.ndarray) -> np.ndarray:
    """For each entry, where its run of equal values begins."""
    is_first = np.diff(values, prepend=-1) != 0
    return np.flatnonzero(is_first)[is_first.cumsum() - 1]
