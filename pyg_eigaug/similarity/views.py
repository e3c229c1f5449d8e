"""Short unit vectors whose cosines say how alike two nodes are. See docs/evidence/matchings.md."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pyg_eigaug.similarity.columns import NARROW
from pyg_eigaug.similarity.gaps import WholeFeatures, read_gaps
from pyg_eigaug.similarity.groups import Groups, roles
from pyg_eigaug.similarity.matrix import Matrix, column_means, held_as, squared_lengths
from pyg_eigaug.similarity.propagation import Smoother
from pyg_eigaug.similarity.reduction import blended_pca, sketch, unit_rows

DIMENSIONS = 16

#: No more columns than this are smoothed.
_SMOOTHED_COLUMNS = 2 * DIMENSIONS
#: The length of a node's own view beside a smoothed one of length 1. At equal lengths, noisy or
#: weak features lead to worse partners.
_OWN_LENGTH = 0.75
#: On more nodes, both views of narrow features share one sketch: a second would double the time.
_LARGE_GRAPH = 50_000
#: Long enough that a single column's values span a narrow arc, where angle follows distance.
_CONSTANT_BESIDE_ONE_COLUMN = 4
#: With groups, the length of a node's role beside those views.
_ROLE_LENGTH = 0.5
#: Of the ranks by degree, by the neighbours' degrees and by clustering. The last two carry over
#: less well between networks, but without them all nodes of one degree would tie.
_ROLE_WEIGHTS = 1, 0.25, 0.25


def embed(graph: Smoother, x: Matrix, groups: Groups | None = None) -> np.ndarray:
    """See each node twice, by its own features and by the smoothed ones.

    Smoothing removes noise where neighbours are alike, and the signal where they are not. Unknown
    values are filled from the neighbours. A node of which nothing is known gets a row of zeros.
    """
    features = read_gaps(graph, x)
    return embed_scaled(features, features.scaled()[0], groups)


def embed_scaled(features: WholeFeatures, x: Matrix, groups: Groups | None = None) -> np.ndarray:
    """:func:`embed`, where ``x`` holds the scaled rows of ``features``."""
    num_nodes, width = features.x.shape[0], x.shape[1]
    is_empty = features.stays_zero(squared_lengths(x) == 0) if width > DIMENSIONS else None
    # The name x is used again and again, so that each large matrix is freed.
    if width <= _SMOOTHED_COLUMNS:
        x = features.for_all_nodes(_centred_with_constant(x))
        _centre(x[:, :width], groups)
        own = _view(x.copy())
    elif width <= NARROW and num_nodes > _LARGE_GRAPH:
        x = _centre(features.for_all_nodes(sketch(x, _SMOOTHED_COLUMNS)), groups)
        own = _view(x.copy())
    else:
        own = _view(_reduced(features, x, _SMOOTHED_COLUMNS, groups))
        x = _reduced(features, x, _SMOOTHED_COLUMNS, groups, features.smooth)

    own *= _OWN_LENGTH
    # Zeros in a few columns describe a node. An empty bag of words does not, and would make all
    # such nodes look alike.
    if is_empty is not None:
        own[is_empty] *= DIMENSIONS / width
    x = features.graph.smooth(x)
    _centre(x[:, :width], groups)  # Not the constant column.
    x = _view(x)
    x = np.concatenate([own, x], axis=1)
    if groups is not None:
        x = np.concatenate([x, _ROLE_LENGTH * role_view(features.graph, groups)], axis=1)
    x = unit_rows(blended_pca(x, DIMENSIONS))
    if features.is_unknown is not None:
        x[features.is_unknown] = 0
    return x


def role_view(graph: Smoother, groups: Groups) -> np.ndarray:
    """Unit rows that say what part each node plays in its own network."""
    z = _centred_with_constant(roles(graph, groups) * np.array(_ROLE_WEIGHTS, np.float32))
    return unit_rows(z if z.any() else np.ones_like(z))  # In rings, all nodes play the same part.


class ScaledFeatures(NamedTuple):
    """Features that were filled and scaled once, for several uses. None may write to them."""

    features: WholeFeatures
    #: The scaled rows that are not blank. ``features.for_all_nodes`` adds the others.
    rows: Matrix

    @classmethod
    def of(cls, graph: Smoother, x: Matrix) -> "ScaledFeatures":
        features = read_gaps(graph, x)
        return cls(features, features.scaled()[0])

    def reduced(self, columns: int, groups: Groups | None = None) -> np.ndarray:
        """Centred, in at most ``columns``. A node of which nothing is known gets a row of zeros."""
        features, z = self
        if z.shape[1] > columns:
            return _reduced(features, z, columns, groups)
        return _centre(features.for_all_nodes(held_as(z, is_dense=True) - column_means(z)), groups)


def centred_lengths(x: Matrix) -> np.ndarray:
    """The length of each scaled row once it is centred and has the constant column."""
    mean = column_means(x)
    squares = np.maximum(squared_lengths(x) - 2 * (x @ mean) + mean @ mean, 0)
    return np.sqrt(squares + _constant_column_size(x.shape[1]) ** 2 * squares.mean())


def _reduced(
    features: WholeFeatures,
    x: Matrix,
    columns: int,
    groups: Groups | None,
    smooth: Callable[[np.ndarray], np.ndarray] | None = None,
) -> np.ndarray:
    """A :func:`sketch` of the scaled rows ``x``, for all nodes and centred in each group."""
    if groups is None:
        return features.for_all_nodes(sketch(x, columns, smooth))

    def within_groups(z: np.ndarray) -> np.ndarray:
        """Or the few directions that are kept would go to the differences between groups."""
        z = features.for_all_nodes(smooth(z) if smooth else z)
        return groups.centre(z)[features.described]

    return groups.centre(features.for_all_nodes(sketch(x, columns, within_groups)))


def _centre(z: np.ndarray, groups: Groups | None) -> np.ndarray:
    return z if groups is None else groups.centre(z)


def _constant_column_size(width: int) -> float:
    """The value of an appended constant column, in units of the rows' root mean square length.

    A cosine sees only direction. With a constant column, it sees distance too, which among a few
    columns is most of what there is. The column fades out at ``DIMENSIONS`` columns.
    """
    return _CONSTANT_BESIDE_ONE_COLUMN * max(0, 1 / width - 1 / DIMENSIONS)


def _centred_with_constant(x: np.ndarray) -> np.ndarray:
    z = x - column_means(x)
    if size := _constant_column_size(z.shape[1]):
        value = size * np.sqrt(squared_lengths(z).sum() / len(z))
        z = np.concatenate([z, np.full((len(z), 1), value, z.dtype)], axis=1)
    return z


def _view(z: np.ndarray) -> np.ndarray:
    """Unit rows, whose components are weighted once more by their spread: weak ones are noisy."""
    z = unit_rows(z)
    if z.shape[1] <= DIMENSIONS:
        return z
    return unit_rows(blended_pca(z, DIMENSIONS, weighted=True))
