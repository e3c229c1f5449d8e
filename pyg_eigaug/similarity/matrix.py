"""Operations that work alike on a dense array and on a sparse matrix."""

from typing import TypeAlias

import numpy as np
import scipy.sparse as sp

Matrix: TypeAlias = np.ndarray | sp.csr_array


def varies(x: Matrix) -> bool:
    """Whether any two rows differ."""
    if not isinstance(x, np.ndarray):
        row_sizes = np.diff(x.indptr)
        if varies(row_sizes):
            return True
        shape = len(row_sizes), row_sizes.max(initial=0)
        return varies(x.indices.reshape(shape)) or varies(x.data.reshape(shape))
    # The first rows usually settle it, which spares a pass over a large matrix.
    return bool((x[:64] != x[:1]).any() or (x != x[:1]).any())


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
