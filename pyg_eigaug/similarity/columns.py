"""Choosing and measuring the columns of a matrix, with the same result for dense and sparse."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from pyg_eigaug.similarity.matrix import Matrix, held_as, nonzeros

#: Up to this many columns, a dense copy is cheap.
NARROW = 128
#: A matrix with a smaller share of non-zeros is mostly zero.
_SPARSE_BELOW = 0.25
#: Order statistics are taken from about this many stored values, and at least this many rows.
_SAMPLE_VALUES, _SAMPLE_ROWS = 2**20, 2000
#: A block of this many values fits the processor's cache.
BLOCK_VALUES = 2**16


def is_mostly_zero(x: Matrix) -> bool:
    count = np.count_nonzero(x != 0) if isinstance(x, np.ndarray) else x.nnz
    return bool(count < _SPARSE_BELOW * x.shape[0] * x.shape[1])


def sparse_if_mostly_zero(x: Matrix) -> Matrix:
    """A wide array as a sparse matrix, if a sample of its rows is mostly zero."""
    is_wide_array = isinstance(x, np.ndarray) and x.shape[1] > NARROW
    if is_wide_array and is_mostly_zero(x[:: 1 + x.shape[0] // 100]):
        return held_as(x, is_dense=False)
    return x


def compact(x: Matrix) -> tuple[Matrix, np.ndarray, np.ndarray]:
    """The columns that are not all zero, their numbers, and how many non-zeros each has.

    They are held sparse if they are many and mostly zero, and else dense. So the user's storage
    changes no digit. The result may share memory with ``x``.
    """
    x = sparse_if_mostly_zero(x)  # Only since the non-zeros are quicker to count.
    if isinstance(x, np.ndarray):
        counts = (x != 0).sum(axis=0, dtype=np.uint32)
        columns = counts.nonzero()[0]
        counts = counts[columns]
    else:  # Not bincount, which would take memory for each of a billion hashed words.
        columns, counts = np.unique(x.indices, return_counts=True)
    x = select_columns(x, columns)
    is_dense = len(columns) <= NARROW or counts.mean() >= _SPARSE_BELOW * x.shape[0]
    return held_as(x, is_dense), columns.astype(np.int64), counts.astype(np.int64)


def select_columns(x: Matrix, columns: np.ndarray) -> Matrix:
    """``x[:, columns]`` for rising ``columns``, in memory that does not grow with the width."""
    if len(columns) == x.shape[1]:
        return x
    if isinstance(x, np.ndarray):
        return x.take(columns, axis=1)
    rows, old, values = nonzeros(x)
    new = columns.searchsorted(old)
    kept = np.append(columns, -1)[new] == old
    return sp.csr_array((values[kept], (rows[kept], new[kept])), (x.shape[0], len(columns)))


def sample_rows(x: Matrix, size: int | None = None) -> Matrix:
    """All rows, or a fixed random sample of a large matrix. Every k-th row might be of one kind."""
    num_rows = x.shape[0]
    size = size or max(_SAMPLE_ROWS, num_rows * _SAMPLE_VALUES // max(x.size, 1))
    if num_rows <= size:
        return x
    return x[np.sort(np.random.default_rng(0).choice(num_rows, size, replace=False))]


def medians(x: Matrix, is_wanted: np.ndarray) -> np.ndarray:
    """The median of each wanted column, and 0 for the others."""
    result = np.zeros(x.shape[1], x.dtype)
    if is_wanted.any():
        ordered = sorted_columns(held_as(x[:, is_wanted], is_dense=True))
        middle = x.shape[0] // 2
        result[is_wanted] = (ordered[:, middle] + ordered[:, -1 - middle]) / 2
    return result


def mean_magnitudes(x: Matrix) -> np.ndarray:
    """Each column's mean absolute value. No sum overflows."""
    num_rows, width = x.shape
    if not isinstance(x, np.ndarray):
        return np.bincount(x.indices, np.abs(x.data, dtype=float) / num_rows, width)
    means, height = np.zeros(width), 1 + BLOCK_VALUES // width
    shares = np.full(min(height, num_rows), 1 / num_rows, x.dtype)
    for start in range(0, num_rows, height):
        block = np.abs(x[start : start + height])
        means += shares[: len(block)] @ block
    return means


class Maxima(NamedTuple):
    """The top of each column's distinct non-zero absolute values.

    >>> Maxima.of(np.array([[1.0, 0, 0], [-2, 1, 0], [-999, 1, 0], [-999, 0, 0]])).usual.tolist()
    [2.0, 1.0, 0.0]
    """

    #: After dropping the largest and the top 1%, unless there is only one. A sentinel such as -999
    #: is one distinct value, however many rows hold it.
    usual: np.ndarray
    largest: np.ndarray
    num_distinct: np.ndarray

    @classmethod
    def of(cls, x: Matrix) -> "Maxima":
        magnitudes, num_distinct = _distinct_magnitudes(x)
        magnitudes = np.concatenate([[0.0], magnitudes])  # For the columns that have none.
        last = num_distinct.cumsum() * (num_distinct > 0)
        skipped = np.minimum(1 + num_distinct // 100, np.maximum(num_distinct - 1, 0))
        return cls(magnitudes[last - skipped], magnitudes[last], num_distinct)


def _distinct_magnitudes(x: Matrix) -> tuple[np.ndarray, np.ndarray]:
    """The distinct non-zero absolute values, rising, column after column; and how many each has."""
    if isinstance(x, np.ndarray):
        ordered = sorted_columns(np.abs(x))
        is_new = ordered > 0
        is_new[:, 1:] = ordered[:, 1:] > ordered[:, :-1]
        return ordered[is_new], is_new.sum(axis=1)
    magnitudes = _distinct(np.abs(x.data))
    ranks = magnitudes.searchsorted(np.abs(x.data))
    keys = _distinct(x.indices.astype(np.int64) * len(magnitudes) + ranks)
    columns, ranks = np.divmod(keys, len(magnitudes))
    return magnitudes[ranks], np.bincount(columns, minlength=x.shape[1])


def _distinct(values: np.ndarray) -> np.ndarray:
    """``np.unique`` of values from 0 up, which in recent NumPy hashes and is far slower."""
    ordered = np.sort(values)
    return ordered[np.diff(ordered, prepend=-1) > 0]


def sorted_columns(x: np.ndarray) -> np.ndarray:
    """Each column as a sorted row."""
    ordered = x.T.copy()
    ordered.sort()
    return ordered
