"""A linear map from features to points."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from pyg_eigaug.similarity.matrix import Matrix, column_means, squared_lengths
from pyg_eigaug.support.ridge import Ridge

#: The penalty, in units of the mean squared length of a centred row.
PENALTY = 3.0

#: Up to this many dense columns, the normal equations are formed and solved outright.
_SOLVED_OUTRIGHT = 2048
# Every iterate is a usable map, and is only smoother than the exact one.
_TOLERANCE, _MAX_ITERATIONS = 1e-4, 100


def fit_ridge(x: Matrix, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The slopes and the intercept that bring ``x @ slopes + intercept`` close to ``points``."""
    count, width = x.shape
    x_mean = column_means(x)
    # Each column's sum of squares, once it is centred.
    squares = np.maximum(squared_lengths(x.T) - count * x_mean**2, 0).astype(float)
    penalty = max(PENALTY * squares.sum() / count, 1e-12)
    intercept = points.mean(axis=0, dtype=float)
    if isinstance(x, np.ndarray) and width <= _SOLVED_OUTRIGHT:
        slopes = Ridge(x, points, np.ones(count), penalty).slopes.astype(float)
    else:
        moments = x.T @ points - count * np.outer(x_mean, intercept)
        slopes = _solve_iteratively(x, x_mean, squares, penalty, moments)
    return slopes, intercept - x_mean @ slopes


def _solve_iteratively(
    x: Matrix, x_mean: np.ndarray, squares: np.ndarray, penalty: float, moments: np.ndarray
) -> np.ndarray:
    """Conjugate gradients, on all outputs at once, with nothing of the size F x F."""

    def normal_equations(flat: np.ndarray) -> np.ndarray:
        slopes = flat.reshape(moments.shape).astype(np.float32)
        outputs = x @ slopes - x_mean @ slopes
        return (x.T @ outputs).ravel() + penalty * flat

    diagonal, shape = (squares + penalty).repeat(moments.shape[1]), (moments.size, moments.size)
    flat, _ = cg(
        LinearOperator(shape, normal_equations, dtype=float),
        moments.ravel(),
        rtol=_TOLERANCE,
        maxiter=_MAX_ITERATIONS,
        M=LinearOperator(shape, lambda residual: residual / diagonal, dtype=float),
    )
    return flat.reshape(moments.shape)
