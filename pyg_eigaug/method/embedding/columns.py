"""Choosing and measuring the columns of a matrix, with the same result for dense and sparse."""

import numpy as np
import scipy.sparse as sp

from pyg_eigaug.method.embedding.features import Matrix, held_as, nonzeros

#: Up to this many columns, a dense copy is cheap.
NARROW = 128
#: Order statistics are taken from about this many stored values, and at least this many rows.
_SAMPLE_VALUES, _SAMPLE_ROWS = 2**20, 2000
#: A block of this many values fits the processor's cache.
_BLOCK_VALUES = 2**16


def is_mostly_zero(counts: np.ndarray, num_rows: int) -> bool:
    """Whether columns with these ``counts`` of non-zeros are under a quarter full."""
    return bool(4 * counts.sum() < num_rows * len(counts))


def compact(x: Matrix) -> tuple[Matrix, np.ndarray, np.ndarray]:
    """The columns that are not all zero, their numbers, and how many non-zeros each has.

    They are held sparse if they are many and mostly zero, and else dense. So the user's storage
    changes no digit. The result may share memory with ``x``.
    """
    if isinstance(x, np.ndarray):
        counts = (x != 0).sum(axis=0, dtype=np.int32).astype(np.int64)
        columns = np.flatnonzero(counts)
        counts = counts[columns]
    else:  # Not bincount, which would take memory for each of a billion hashed words.
        columns, counts = np.unique(x.indices, return_counts=True)
    if len(columns) > NARROW and is_mostly_zero(counts, x.shape[0]):
        x = select_columns(held_as(x, is_dense=False), columns)
    else:
        x = held_as(select_columns(x, columns), is_dense=True)
    return x, columns.astype(np.int64), counts


def select_columns(x: Matrix, columns: np.ndarray) -> Matrix:
    """``x[:, columns]`` for rising ``columns``, in memory that does not grow with the width."""
    if len(columns) == x.shape[1]:
        return x
    if isinstance(x, np.ndarray):
        return x.take(columns, axis=1)
    rows, old, values = nonzeros(x)
    new = columns.searchsorted(old)
    kept = columns.take(new, mode="clip") == old
    return sp.csr_array((values[kept], (rows[kept], new[kept])), (x.shape[0], len(columns)))


def sample_rows(x: Matrix) -> Matrix:
    """All rows, or a fixed random sample of a large matrix. Every k-th row might be of one kind."""
    num_rows = x.shape[0]
    size = max(_SAMPLE_ROWS, num_rows * _SAMPLE_VALUES // max(x.size, 1))
    if num_rows <= size:
        return x
    return x[np.sort(np.random.default_rng(0).choice(num_rows, size, replace=False))]


def medians(x: Matrix, is_wanted: np.ndarray) -> np.ndarray:
    """The median of each wanted column, and 0 for the others."""
    result = np.zeros(x.shape[1], x.dtype)
    if is_wanted.any():
        ordered = _sorted_columns(held_as(x[:, is_wanted], is_dense=True))
        middle = x.shape[0] // 2
        result[is_wanted] = (ordered[:, middle] + ordered[:, -1 - middle]) / 2
    return result


def mean_magnitudes(x: Matrix) -> np.ndarray:
    """Each column's mean absolute value. No sum overflows."""
    num_rows, width = x.shape
    if not isinstance(x, np.ndarray):
        return np.bincount(x.indices, np.abs(x.data, dtype=float) / num_rows, width)
    means, height = np.zeros(width), 1 + _BLOCK_VALUES // width
    shares = np.full(min(height, num_rows), 1 / num_rows, x.dtype)
    for start in range(0, num_rows, height):
        block = np.abs(x[start : start + height])
        means += shares[: len(block)] @ block
    return means


def distinct_magnitudes(x: Matrix) -> tuple[np.ndarray, np.ndarray]:
    """The distinct non-zero absolute values, rising, column after column; and how many each has."""
    if isinstance(x, np.ndarray):
        ordered = _sorted_columns(np.abs(x))
        is_new = ordered > 0
        is_new[:, 1:] = ordered[:, 1:] > ordered[:, :-1]
        return ordered[is_new], is_new.sum(axis=1)
    magnitudes = np.abs(x.data)
    order = np.lexsort((magnitudes, x.indices))
    magnitudes, columns = magnitudes[order], x.indices[order]
    is_new = (np.diff(columns, prepend=-1) > 0) | (np.diff(magnitudes, prepend=0) > 0)
    return magnitudes[is_new], np.bincount(columns[is_new], minlength=x.shape[1])


def _sorted_columns(x: np.ndarray) -> np.ndarray:
    """Each column as a sorted row."""
    ordered = x.T.copy()
    ordered.sort()
    return ordered
