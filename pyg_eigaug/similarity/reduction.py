"""From many feature columns to a few.

Principal components alone would put all rare categories of a one-hot feature on one point. So a
faint random projection of all columns is added, which keeps different rows apart.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from pyg_eigaug.similarity.columns import NARROW
from pyg_eigaug.similarity.matrix import Matrix, column_means

#: Few on purpose. At convergence, some of many equally weak directions, such as rare categories,
#: would be lost entirely. These find the strong ones, and leave a random mixture of the others.
_SKETCH_PASSES = 4
#: The length of the random projection, as a share of the row's own. It is fainter in a sketch,
#: which keeps a far smaller part of the row.
_RANDOM_SHARE, _RANDOM_SHARE_IN_SKETCH = 0.03, 0.005
#: A kept direction that ties with a dropped one gets this much of the dropped ones. The power of
#: their variances' ratio makes that fade fast, so that a clear lead is left alone.
_BLEND_AT_TIE, _BLEND_POWER = 0.3, 8


def unit_rows(z: np.ndarray) -> np.ndarray:
    """Scale each row to length 1, in place. A zero row stays zero."""
    z /= np.maximum(np.sqrt(np.einsum("ij,ij->i", z, z)), 1e-12)[:, None]
    return z


def blended_pca(z: np.ndarray, count: int, weighted: bool = False) -> np.ndarray:
    """At most ``count`` principal components, with a little of the dropped ones blended in.

    If ``weighted``, each is multiplied by its standard deviation. ``z`` may be centred in place.
    """
    width = z.shape[1]
    if width <= count:
        return z
    z -= column_means(z)
    squares, directions = np.linalg.eigh((z.T @ z).astype(float))
    squares = np.maximum(squares, np.finfo(float).tiny)
    first_dropped, dropped = squares[-count - 1], directions[:, :-count]
    squares, directions = squares[-count:], directions[:, -count:]
    random = _small_random_projection(width, count)
    directions *= np.copysign(1, random[:, 0] @ directions)  # Or rounding would choose the signs.
    # Where kept and dropped directions are about equally strong, the cut between them is chance.
    tie = (first_dropped / squares) ** _BLEND_POWER
    random_mix = _small_random_projection(width, width) @ directions * (width / count) ** 0.5
    directions += _BLEND_AT_TIE * tie * (dropped @ (dropped.T @ random_mix))
    weights = np.sqrt(squares) if weighted else np.ones(count)
    projection = directions * weights + _RANDOM_SHARE * weights.sum() / count * random
    return z @ projection.astype(z.dtype)


def sketch(
    x: Matrix, count: int, smooth: Callable[[np.ndarray], np.ndarray] | None = None
) -> np.ndarray:
    """The centred ``x`` along about its ``count`` leading directions, or those of ``smooth(x)``.

    This is subspace iteration, which never forms the centred or the smoothed matrix. Its start
    is fixed and lies in feature space, so neither the seed nor node order changes the result.
    """
    mean = column_means(x)
    covariance = None
    if smooth is None and x.shape[1] <= NARROW:  # One pass over the rows is then enough.
        covariance = x.T @ x - x.shape[0] * np.outer(mean, mean)

    def project(basis: np.ndarray) -> np.ndarray:
        z = x @ basis
        z -= mean @ basis
        return z

    def times_covariance(basis: np.ndarray) -> np.ndarray:
        if covariance is not None:
            return covariance @ basis
        z = project(basis) if smooth is None else smooth(smooth(project(basis)))
        return x.T @ z - np.outer(mean, z.sum(axis=0))

    basis = random = _random_projection(x.shape[1], count)
    for _ in range(_SKETCH_PASSES):
        basis = _orthonormal(times_covariance(basis))
    return project(basis + _RANDOM_SHARE_IN_SKETCH * random)


def _random_projection(width: int, count: int) -> np.ndarray:
    """A fixed matrix that roughly keeps the length of a row."""
    return np.random.default_rng(0).standard_normal((width, count), np.float32) / count**0.5


_small_random_projection = cache(_random_projection)


def _orthonormal(columns: np.ndarray) -> np.ndarray:
    """The nearest orthonormal basis of the columns' span. QR takes ten times as long."""
    y = columns.astype(float)
    squares, directions = np.linalg.eigh(y.T @ y)
    squares[squares <= 1e-12 * squares[-1]] = np.inf
    return (y @ (directions / np.sqrt(squares) @ directions.T)).astype(np.float32)
