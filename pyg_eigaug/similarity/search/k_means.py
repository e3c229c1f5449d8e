"""Lloyd's k-means, under the points' own score."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from pyg_eigaug.similarity.points import Points
from pyg_eigaug.similarity.search.scan import Top, scan_in_parallel


def nearest_centres(points: Points, centres: Points) -> Top:
    """For each point, its best centre and their score, by an exact search."""
    limits = np.full(len(points.vectors), len(centres.vectors))
    return scan_in_parallel(points, centres, limits, 1)


def k_means(
    points: Points,
    centres: Points,
    passes: int,
    num_fixed: int = 0,
    nearest: Callable[[Points, Points], Top] = nearest_centres,
) -> Points:
    """Move each centre to the mean of its points, ``passes`` times. One with none is dropped.

    The first ``num_fixed`` centres stay as they are.

    >>> line = Points.by_distance(np.array([[0.0], [1.0], [8.0], [10.0]]))
    >>> k_means(line, line.take(slice(2)), passes=2).vectors.tolist()
    [[0.5], [9.0]]
    """
    as_points = Points.by_cosine if points.half_squares is None else Points.by_distance
    fixed = centres.vectors[:num_fixed]
    for _ in range(passes):
        centre_of = nearest(points, centres).rows[:, 0]
        members = np.flatnonzero(centre_of >= num_fixed)
        in_use, cluster_of = np.unique(centre_of[members], return_inverse=True)
        shares = 1 / np.bincount(cluster_of)[cluster_of]
        averaging = sp.csr_array((shares, (cluster_of, members)), (len(in_use), len(centre_of)))
        means = (averaging @ points.vectors).astype(fixed.dtype)
        centres = as_points(np.vstack([fixed, means]))
    return centres
