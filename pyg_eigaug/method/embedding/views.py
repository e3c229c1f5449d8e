"""Short unit vectors whose cosines say how alike two nodes are. See docs/evidence/matchings.md."""

from typing import Protocol

import numpy as np

from pyg_eigaug.method.embedding.features import Matrix
from pyg_eigaug.method.embedding.reduction import main_directions, sketch, unit_rows
from pyg_eigaug.method.embedding.weighing import NARROW, weigh

DIMENSIONS = 16

#: Up to this many columns are coordinates, where distance matters and not only direction.
_COORDINATES = 3
#: No more columns than this are smoothed.
_SMOOTHED_COLUMNS = 2 * DIMENSIONS
#: The length of a node's own view beside a smoothed one of length 1. At equal lengths, noisy or
#: weak features lead to worse partners.
_OWN_LENGTH = 0.7


class Smoother(Protocol):
    """All that the embedding needs of a graph."""

    def smooth(self, z: np.ndarray) -> np.ndarray:
        """Mix each row of the float32 ``z`` with those of nearby nodes. It may overwrite ``z``."""


def embed(graph: Smoother, features: Matrix) -> np.ndarray:
    """See each node twice, by its own features and by the smoothed ones.

    Smoothing removes noise where neighbours are alike, and the signal where they are not.
    """
    return pair_up(two_views(graph, weigh(features)[0]))


def pair_up(views: np.ndarray) -> np.ndarray:
    """One unit vector for each node, from its two views."""
    return unit_rows(main_directions(views, DIMENSIONS))


def two_views(graph: Smoother, x: Matrix) -> np.ndarray:
    """The own view beside the smoothed one, of weighed features, which it may overwrite."""
    if x.shape[1] > NARROW:
        own_view = _view(sketch(x, _SMOOTHED_COLUMNS))
        if not isinstance(x, np.ndarray):
            # An empty bag of words says nothing, and would make all such nodes look alike.
            own_view[np.diff(x.indptr) == 0] = 0
        x = sketch(x, _SMOOTHED_COLUMNS, graph.smooth)
    else:
        x = _few_columns(x)  # Under the same name, so that the wide matrix is freed.
        own_view = _view(x.copy())
    x = _view(graph.smooth(x))
    return np.concatenate([_OWN_LENGTH * own_view, x], axis=1)


def _few_columns(x: np.ndarray) -> np.ndarray:
    """Centred features in a width that is quick to smooth."""
    if x.shape[1] <= _COORDINATES:
        # Lifted off the origin, points that are close make a small angle.
        return np.concatenate([x, np.ones((len(x), 1), dtype=np.float32)], axis=1)
    return main_directions(x, _SMOOTHED_COLUMNS)


def _view(z: np.ndarray) -> np.ndarray:
    """Unit rows, whose components are weighted once more by their spread: weak ones are noisy."""
    z = unit_rows(z)
    if z.shape[1] <= DIMENSIONS:
        return z
    return unit_rows(main_directions(z, DIMENSIONS, weighted=True))
