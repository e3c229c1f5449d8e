"""From many feature columns to a few."""

from collections.abc import Callable

import numpy as np

from pyg_eigaug.method.embedding.features import Matrix

_SKETCH_PASSES = 4


def unit_rows(z: np.ndarray) -> np.ndarray:
    """Scale each row to length 1, in place. A zero row stays zero."""
    z /= np.maximum(np.sqrt(np.einsum("ij,ij->i", z, z)), 1e-12)[:, None]
    return z


def main_directions(z: np.ndarray, count: int, weighted: bool = False) -> np.ndarray:
    """The top principal components of ``z``, which is centred in place, unless it is narrow."""
    if z.shape[1] <= count:
        return z
    z -= np.full(len(z), 1 / len(z), dtype=z.dtype) @ z  # The mean, several times faster.
    squares, directions = np.linalg.eigh((z.T @ z).astype(float))
    if weighted:
        directions *= np.sqrt(np.maximum(squares, 0))
    return z @ directions[:, -count:].astype(z.dtype)


def sketch(
    x: Matrix, count: int, smooth: Callable[[np.ndarray], np.ndarray] = lambda z: z
) -> np.ndarray:
    """The centred ``x`` along ``count`` leading right singular vectors of ``smooth`` applied to it.

    This is subspace iteration, which never forms the centred or the smoothed matrix. Its start
    is fixed and lies in feature space, so neither the seed nor node order changes the result.
    """
    mean = np.asarray(x.mean(axis=0), dtype=np.float32)

    def project(basis: np.ndarray) -> np.ndarray:
        return x @ basis - mean @ basis

    basis = np.random.default_rng(0).standard_normal((x.shape[1], count), np.float32)
    for _ in range(_SKETCH_PASSES):
        z = smooth(smooth(project(basis)))
        basis = _orthonormal(x.T @ z - np.outer(mean, z.sum(axis=0)))
    return project(basis)


def _orthonormal(columns: np.ndarray) -> np.ndarray:
    """An orthonormal basis of the columns' span, padded with zeros. QR takes ten times as long."""
    y = columns.astype(float)
    squares, directions = np.linalg.eigh(y.T @ y)
    squares[squares <= 1e-12 * squares[-1]] = np.inf
    return (y @ (directions / np.sqrt(squares))).astype(np.float32)
