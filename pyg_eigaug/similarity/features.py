"""Node features, from whatever the user holds to a checked matrix."""

from typing import Any

import numpy as np
import scipy.sparse as sp
import torch
from torch import Tensor

from pyg_eigaug.similarity.matrix import Matrix, stored_values
from pyg_eigaug.support.lazy import lazy_property
from pyg_eigaug.support.notices import warn
from pyg_eigaug.support.values import as_array


class Features:
    """The user's node features, converted and checked when rows are first asked for.

    So a fault in them does not stop a graph that needs no edge.

    Args:
        x: A tensor, an array, a sparse matrix or a pandas table, with a row for each node.
        num_nodes: How many rows it must have.
        name: The name of ``x`` in error messages.
        advice: Text that is appended to error messages, such as how to do without features.
    """

    def __init__(self, x: Any, num_nodes: int, name: str, advice: str = "") -> None:
        self._x, self._num_nodes, self.name, self._advice = x, num_nodes, name, advice

    def rows(self, nodes: np.ndarray | None = None) -> Matrix:
        """The floating-point rows of ``nodes``, or of all. NaN stays, and sparse stays sparse.

        The result may share memory with ``x``, and must not be written to.
        """
        x = self._matrix if nodes is None else self._matrix[nodes]
        is_infinite = np.isinf(stored_values(x))
        if not np.count_nonzero(is_infinite):
            return x
        if isinstance(x, np.ndarray):
            row = is_infinite.any(axis=1).argmax()
        else:
            row = x.tocoo().row[is_infinite.argmax()]
        raise ValueError(
            f"'{self.name}' holds infinity in row {row if nodes is None else nodes[row]}; "
            f"put NaN for a value that is unknown{self._advice}"
        )

    @lazy_property
    def _matrix(self) -> Matrix:
        x = _from_tensor(self._x) if isinstance(self._x, Tensor) else self._x
        if is_pandas(x):
            x = _from_pandas(x, self.name, self._advice)
        elif isinstance(x, np.ndarray):
            x = as_array(x)  # Its masked or missing values become NaN.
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
        x = sp.csr_array(x.reshape((-1, 1)) if x.ndim == 1 else x, dtype=dtype)
        if not (x.has_canonical_format and x.data.all()):
            x = x.copy()
            x.sum_duplicates()
            x.eliminate_zeros()
        return x


def _from_tensor(x: Tensor) -> np.ndarray | sp.coo_array:
    if x.dtype == torch.float32 and x.layout == torch.strided:
        return x.numpy(force=True)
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
    is_sparse = [hasattr(dtype, "fill_value") for dtype in table.dtypes]
    if len(values) and (np.isnan(values[:, is_sparse]).mean(axis=0) >= 0.5).any():
        warn(
            f"'{name}' has sparse columns that are mostly NaN, and so unknown. If those are zeros, "
            "as after from_spmatrix in pandas 3.0, use fillna(0); if not, use sparse.to_dense()"
        )
    return np.ascontiguousarray(values)
