"""Operations that work alike on a dense array and on a sparse matrix."""

import math
from typing import TypeAlias

import numpy as np
import scipy.sparse as sp

Matrix: TypeAlias = np.ndarray | sp.csr_array

#: So many rows usually show that a matrix varies, which spares a pass over all of it.
_FIRST_ROWS = 64


def varies(x: Matrix) -> bool:
    """Whether any column holds two different values. NaN is no value."""
    if x.shape[0] > _FIRST_ROWS and varies(x[:_FIRST_ROWS]):
        return True
    if isinstance(x, np.ndarray):
        if np.count_nonzero(x < x[:1]):
            return True
        return len(x) > 1 and bool((np.fmax.reduce(x) > np.fmin.reduce(x)).any())
    is_known = ~np.isnan(x.data)
    values = x.data[is_known]
    columns, first, places = np.unique(x.indices[is_known], return_index=True, return_inverse=True)
    has_zeros = np.count_nonzero(np.isin(x.indices, columns)) < len(columns) * x.shape[0]
    return bool(has_zeros or (values != values[first][places]).any())


def has_nan(x: Matrix) -> bool:
    return math.isnan(stored_values(x).max(initial=0))


def is_all_nan(x: Matrix) -> np.ndarray:
    """Whether each row has nothing but NaN."""
    if isinstance(x, np.ndarray):
        return np.isnan(np.fmax.reduce(x, axis=1))
    row_sizes = np.diff(x.indptr)
    is_full = row_sizes == x.shape[1]
    is_full[row_sizes > 0] &= np.isnan(np.fmax.reduceat(x.data, x.indptr[:-1][row_sizes > 0]))
    return is_full


def zero_gaps(x: Matrix) -> Matrix:
    """Put 0 for NaN, in place."""
    values = stored_values(x)
    np.putmask(values, np.isnan(values), 0)
    if not isinstance(x, np.ndarray):
        x.eliminate_zeros()
    return x


def stored_values(x: Matrix) -> np.ndarray:
    return x if isinstance(x, np.ndarray) else x.data


def nonzeros(x: Matrix) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows, columns and values of the non-zeros, row by row."""
    if not isinstance(x, np.ndarray):
        entries = x.tocoo()
        return entries.row, entries.col, entries.data
    rows, columns = np.divmod((x != 0).ravel().nonzero()[0], x.shape[1])  # Ten times SciPy's speed.
    return rows, columns, x[rows, columns]


def subtract_row(x: Matrix, row: np.ndarray | float) -> Matrix:
    """``x - row``, in place if ``x`` is dense. A sparse ``x`` stays sparse."""
    if not np.count_nonzero(row):
        return x
    if isinstance(x, np.ndarray):
        x -= row
        return x
    ones = sp.csr_array(np.ones((x.shape[0], 1), x.dtype))
    return sp.csr_array(x - ones @ sp.csr_array(np.broadcast_to(row, (1, x.shape[1]))))


def add_to_columns(x: Matrix, columns: np.ndarray, block: np.ndarray) -> Matrix:
    """``x[:, columns] += block``, in place if ``x`` is dense. A sparse ``x`` stays sparse."""
    if isinstance(x, np.ndarray):
        is_run = columns[-1] - columns[0] == len(columns) - 1
        x[:, slice(columns[0], columns[-1] + 1) if is_run else columns] += block
        return x
    rows, places, values = nonzeros(block)
    return x + sp.csr_array((values, (rows, columns[places])), x.shape)


def column_means(x: Matrix) -> np.ndarray:
    """``x.mean(axis=0)``, computed as a product, which is several times faster."""
    return x.T @ np.full(x.shape[0], 1 / x.shape[0], dtype=x.dtype)


def squared_lengths(x: Matrix) -> np.ndarray:
    return np.einsum("ij,ij->i", x, x) if isinstance(x, np.ndarray) else (x * x).sum(axis=1)


def with_unit_rows(x: Matrix) -> Matrix:
    """A copy whose rows have length 1, or are zero."""
    lengths = np.sqrt(squared_lengths(x))
    return scale_rows(x, 1 / np.where(lengths > 0, lengths, 1))


def scale_rows(x: Matrix, scale: np.ndarray) -> Matrix:
    """A copy with each row multiplied by its entry of ``scale``."""
    if isinstance(x, np.ndarray):
        return x * scale[:, None]
    return sp.csr_array((x.data * scale.repeat(np.diff(x.indptr)), x.indices, x.indptr), x.shape)


def held_as(x: Matrix, is_dense: bool) -> Matrix:
    """The same values in an array, or in a sparse matrix."""
    if not isinstance(x, np.ndarray):
        return x.toarray() if is_dense else x
    if is_dense:
        return np.ascontiguousarray(x)
    rows, columns, values = nonzeros(x)
    return sp.csr_array((values, (rows, columns)), x.shape)


def for_entries(z: Matrix, by_column: np.ndarray | float) -> np.ndarray:
    """One number per column, repeated to match ``z.data`` if ``z`` is sparse."""
    numbers = np.asarray(by_column, z.dtype)
    return numbers if isinstance(z, np.ndarray) or not numbers.ndim else numbers[z.indices]
