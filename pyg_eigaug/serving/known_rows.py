"""An attribute of the known nodes or edges, to which a request adds rows."""

from typing import Any

import numpy as np
import scipy.sparse as sp
import torch
from torch import Tensor

from pyg_eigaug.support.groups import concatenated_ranges


class Attribute:
    """A private copy of a dense or sparse tensor that has a row for each node, or for each edge.

    Args:
        name: What errors call it.
        value: The rows of the known nodes or edges.
    """

    def __init__(self, name: str, value: Any) -> None:
        if not isinstance(value, Tensor):
            raise TypeError(
                f"the model reads {name}, so it must be a tensor, got {type(value).__name__}"
            )
        self.name, self.layout, self.row_shape = name, value.layout, value.shape[1:]
        self.dtype, self.device = value.dtype, value.device
        self.is_sparse = value.layout != torch.strided
        self._value = value.detach().clone()
        if self.is_sparse:
            self._value = self._value.to_sparse_coo().coalesce()
            rows = self._value.indices()[0].numpy(force=True)
            self._row_starts = np.searchsorted(rows, np.arange(len(value) + 1))

    def take(self, ids: np.ndarray) -> Tensor:
        """The known rows ``ids``. Like all sparse rows on their way to ``join``, these are COO."""
        if not self.is_sparse:
            return self._value.index_select(0, self._on_device(ids))
        # A sparse tensor's own index_select would read all its entries.
        starts, ends = self._row_starts[ids], self._row_starts[ids + 1]
        rows, entries = map(self._on_device, concatenated_ranges(starts, ends - starts))
        indices = self._value.indices()[:, entries]
        indices[0] = rows
        shape = (len(ids), *self.row_shape)
        return _sparse(indices, self._value.values()[entries], shape)

    def join(self, parts: list[Tensor]) -> Tensor:
        """All rows of ``parts`` in one new tensor, in the layout that the model expects."""
        rows = torch.cat(parts)
        return rows.coalesce().to_sparse(layout=self.layout) if self.is_sparse else rows

    def filled(self, count: int, fill: Any) -> Tensor:
        """``count`` rows that hold ``fill``, which is a number or a row."""
        rows = (
            torch.from_numpy(np.array(fill))
            .to(self.device, self.dtype)
            .expand(count, *self.row_shape)
        )
        return rows.to_sparse_coo() if self.is_sparse else rows

    def checked(self, given: Any, count: int, each: str) -> Tensor:
        """The user's ``count`` rows, one for ``each`` new node or edge, in the known rows' form."""
        rows = self._as_tensor(given)
        if rows.shape != (count, *self.row_shape):
            raise ValueError(
                f"{self.name} has shape {list(rows.shape)}, but must have shape "
                f"{[count, *self.row_shape]}: a row for each {each}, even for a single one, "
                "with as many columns as in the known graph"
            )
        if self.is_sparse:
            rows = rows.to_sparse_coo().coalesce()
            return _sparse(rows.indices(), self._cast(rows.values()), rows.shape).to(self.device)
        return self._cast(rows.to_dense())

    def _as_tensor(self, given: Any) -> Tensor:
        if isinstance(given, Tensor):
            return given.detach()
        if sp.issparse(given):
            given = given.tocoo()
            indices = np.stack([given.row, given.col][-given.ndim :])
            return _sparse(torch.tensor(indices), torch.tensor(given.data), given.shape)
        try:
            return torch.from_numpy(np.array(given))
        except (TypeError, ValueError) as error:
            raise TypeError(
                f"{self.name} must be a tensor or an array of numbers, got {type(given).__name__}"
            ) from error

    def _cast(self, values: Tensor) -> Tensor:
        cast = values.to(self.device, self.dtype)
        if cast.is_floating_point():
            # The sum is the quicker test, but it may overflow.
            if not np.isfinite(cast.sum().item()) and not cast.isfinite().all():
                raise ValueError(
                    f"{self.name} holds NaN, infinity or a value too large for {self.dtype}"
                )
        elif values.dtype != self.dtype and not torch.equal(cast.to(values), values):
            raise ValueError(
                f"{self.name} has values that do not fit {self.dtype}, its type in the known graph"
            )
        return cast

    def _on_device(self, ids: np.ndarray) -> Tensor:
        return torch.from_numpy(ids).to(self.device)


def _sparse(indices: Tensor, values: Tensor, shape: tuple[int, ...]) -> Tensor:
    return torch.sparse_coo_tensor(indices, values, shape, check_invariants=False)
