"""Short unit vectors whose cosines say how alike two nodes are. See docs/evidence/matchings.md."""

from functools import partial

import numpy as np

from pyg_eigaug.method.embedding.features import Matrix
from pyg_eigaug.method.embedding.reduction import main_directions, sketch, unit_rows
from pyg_eigaug.method.embedding.weighing import NARROW, weigh
from pyg_eigaug.method.graph import Graph

DIMENSIONS = 16
HOPS = 3

#: Up to this many columns are coordinates, where distance matters and not only direction.
_COORDINATES = 3
#: No more columns than this are smoothed.
_SMOOTHED_COLUMNS = 2 * DIMENSIONS
#: The length of a node's own view beside a smoothed one of length 1. At equal lengths, noisy or
#: weak features lead to worse partners.
_OWN_LENGTH = 0.7


def embed(graph: Graph, features: Matrix) -> np.ndarray:
    """See each node twice, by its own features and by the smoothed ones.

    Smoothing removes noise where neighbours are alike, and the signal where they are not.
    """
    return pair_up(two_views(graph, weigh(features)[0]))


def pair_up(views: np.ndarray) -> np.ndarray:
    """One unit vector for each node, from its two views."""
    return unit_rows(main_directions(views, DIMENSIONS))


def two_views(graph: Graph, x: Matrix) -> np.ndarray:
    """The own view beside the smoothed one, of weighed features, which it may overwrite."""
    if x.shape[1] > NARROW:
        own_view = _view(sketch(x, _SMOOTHED_COLUMNS))
        if not isinstance(x, np.ndarray):
            # An empty bag of words says nothing, and would make all such nodes look alike.
            own_view[np.diff(x.indptr) == 0] = 0
        x = sketch(x, _SMOOTHED_COLUMNS, partial(_smooth, graph))
    else:
        x = _few_columns(x)  # Under the same name, so that the wide matrix is freed.
        own_view = _view(x.copy())
    x = _view(_smooth(graph, x))
    return np.concatenate([_OWN_LENGTH * own_view, x], axis=1)


def _few_columns(x: np.ndarray) -> np.ndarray:
    """Centred features in a width that is quick to smooth."""
    if x.shape[1] <= _COORDINATES:
        # Lifted off the origin, points that are close make a small angle.
        return np.concatenate([x, np.ones((len(x), 1), dtype=np.float32)], axis=1)
    return main_directions(x, _SMOOTHED_COLUMNS)


def _smooth(graph: Graph, z: np.ndarray) -> np.ndarray:
    """Multiply by the GCN's matrix D^-1/2 (A + I) D^-1/2, ``HOPS`` times, in place."""
    scale = (graph.degree[:, None] + 1).astype(np.float32) ** -0.5
    for _ in range(HOPS):
        z *= scale
        z += graph.sum_over_neighbours(z)
        z *= scale
    return z


def _view(z: np.ndarray) -> np.ndarray:
    """Unit rows, whose components are weighted once more by their spread: weak ones are noisy."""
    z = unit_rows(z)
    if z.shape[1] <= DIMENSIONS:
        return z
    return unit_rows(main_directions(z, DIMENSIONS, weighted=True))
