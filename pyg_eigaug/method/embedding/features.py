"""Node features, from whatever the user holds to a checked matrix."""

from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
import torch
from torch import Tensor

from pyg_eigaug.method.support.lazy import lazy_property

Matrix: TypeAlias = np.ndarray | sp.csr_array


class Features:
    """The user's features ``x``, which errors call ``name``. They end with the ``advice``.

    They are read only when rows are asked for, so a fault in them does not stop a graph that
    needs no edge.
    """

    def __init__(self, x: Any, num_nodes: int, name: str, advice: str = "") -> None:
        self._x, self._num_nodes, self.name, self._advice = x, num_nodes, name, advice

    def rows(self, nodes: np.ndarray | None = None) -> Matrix:
        """The finite, floating-point rows of ``nodes``, or of all. Sparse stays sparse.

        The result may share memory with ``x``, and must not be written to.
        """
        x = self._matrix if nodes is None else self._matrix[nodes]
        finite = np.isfinite(x if isinstance(x, np.ndarray) else x.data)
        if finite.all():
            return x
        row = (
            finite.all(axis=1).argmin()
            if isinstance(x, np.ndarray)
            else x.tocoo().row[finite.argmin()]
        )
        raise ValueError(
            f"'{self.name}' holds NaN or infinity in row {row if nodes is None else nodes[row]}; "
            f"fill it in{self._advice}"
        )

    @lazy_property
    def _matrix(self) -> Matrix:
        x = _from_tensor(self._x) if isinstance(self._x, Tensor) else self._x
        if is_pandas(x):
            x = _from_pandas(x, self.name, self._advice)
        if not (isinstance(x, np.ndarray) or sp.issparse(x)) or x.dtype.kind not in "biuf":
            raise TypeError(
                f"'{self.name}' must be a tensor or an array of real numbers, got "
                f"{getattr(x, 'dtype', type(x).__name__)}{self._advice}"
            )
        if x.shape[:1] != (self._num_nodes,):
            raise ValueError(
                f"'{self.name}' has shape {list(x.shape)}, but there are {self._num_nodes} nodes"
            )
        dtype = np.result_type(x.dtype, np.float32)
        if isinstance(x, np.ndarray):
            return np.asarray(x, dtype=dtype).reshape(len(x), x.size // max(len(x), 1))
        x = sp.csr_array(x.reshape((-1, 1)) if x.ndim == 1 else x, dtype=dtype, copy=True)
        x.sum_duplicates()
        x.eliminate_zeros()
        return x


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


def _from_tensor(x: Tensor) -> np.ndarray | sp.coo_array:
    x = x.detach().cpu()
    if x.is_floating_point() and x.dtype != torch.float64:
        x = x.float()  # NumPy has no bfloat16.
    if x.layout == torch.strided:
        return x.numpy(force=True)
    x = x.to_sparse_coo().coalesce()
    if x.dim() != 2 or x.dense_dim():
        return x.to_dense().numpy()
    return sp.coo_array((x.values().numpy(), tuple(x.indices().numpy())), shape=tuple(x.shape))


def is_pandas(x: Any) -> bool:
    """Whether ``x`` is a DataFrame or a Series. Importing pandas to find out would be slow."""
    return hasattr(x, "iloc") and hasattr(x, "dtypes")


def _from_pandas(x: Any, name: str, advice: str) -> np.ndarray:
    """The rows in their order, whatever the index. Missing values become NaN."""
    table = x.to_frame() if x.ndim == 1 else x
    for column, dtype in table.dtypes.items():
        if dtype.kind not in "biuf":
            raise TypeError(
                f"'{name}' must hold real numbers, but column {column!r} of this pandas "
                f"{type(x).__name__} holds {dtype}; drop it, or encode it with get_dummies{advice}"
            )
    is_single = all(dtype == np.float32 for dtype in table.dtypes)
    values = table.to_numpy(np.float32 if is_single else np.float64, na_value=np.nan)
    return np.ascontiguousarray(values)


def nonzeros(x: Matrix) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows, columns and values of the non-zeros, row by row."""
    if not isinstance(x, np.ndarray):
        entries = x.tocoo()
        return entries.row, entries.col, entries.data
    rows, columns = np.divmod((x != 0).ravel().nonzero()[0], x.shape[1])  # Ten times SciPy's speed.
    return rows, columns, x[rows, columns]


def less_row(x: Matrix, row: np.ndarray | float) -> Matrix:
    """``x`` with ``row`` taken from each of its own, in place if it is dense."""
    if not np.count_nonzero(row):
        return x
    if isinstance(x, np.ndarray):
        x -= row
        return x
    ones = sp.csr_array(np.ones((x.shape[0], 1), x.dtype))
    return sp.csr_array(x - ones @ sp.csr_array(np.broadcast_to(row, (1, x.shape[1]))))


def column_means(x: Matrix) -> np.ndarray:
    """As a product, which is several times faster than ``mean``."""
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
