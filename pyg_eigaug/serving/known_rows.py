"""An attribute of the known nodes or edges, to which a request adds rows."""

from typing import Any

import numpy as np
import scipy.sparse as sp
import torch
from torch import Tensor

from pyg_eigaug.pyg.entries import reorder
from pyg_eigaug.support.indices import concatenated_ranges
from pyg_eigaug.support.values import as_array


class Attribute:
    """A private copy of a dense or sparse tensor with a row for each known node, or each edge."""

    def __init__(self, name: str, value: Any) -> None:
        """Errors call it ``name``."""
        if not isinstance(value, Tensor):
            raise TypeError(
                f"the model reads {name}, so it must be a tensor, got {type(value).__name__}"
            )
        self.name, self.layout, self.row_shape = name, value.layout, value.shape[1:]
        self.dtype, self.device = value.dtype, value.device
        self.is_sparse = value.layout != torch.strided
        is_fraction = value.is_floating_point() or value.is_complex()
        self.holds_integers = not self.is_sparse and not is_fraction
        self._value = value.detach().clone()
        if self.is_sparse:
            self._value = self._value.to_sparse_coo().coalesce()
            rows = self._value.indices()[0].numpy(force=True)
            self._row_starts = np.searchsorted(rows, np.arange(len(value) + 1))

    def holds_ids(self) -> bool:
        """Whether each row is one integer that no other row has."""
        is_one_number = self.holds_integers and self.row_shape.numel() == 1
        return is_one_number and len(self._value.unique()) == len(self._value)

    def bounds(self, widened: bool) -> tuple[Tensor, Tensor]:
        """Each integer column's lowest and highest value. Any other may be no valid index.

        If ``widened``, a constant column gets its neighbour towards 0, or 1, as a second value.
        """
        low, high = self._value.amin(dim=0).long(), self._value.amax(dim=0).long()
        is_widened = (low == high) & widened
        return low - (is_widened & (low > 0)).long(), high + (is_widened & (low <= 0)).long()

    def holds_nan(self) -> bool:
        return bool((self._value.values() if self.is_sparse else self._value).isnan().any())

    def take(self, ids: np.ndarray) -> Tensor:
        """The known rows ``ids``. Like all sparse rows on their way to ``join``, these are COO."""
        if not self.is_sparse:
            return self._value.index_select(0, torch.from_numpy(ids).to(self.device))
        # A sparse tensor's own index_select would read all its entries.
        starts, ends = self._row_starts[ids], self._row_starts[ids + 1]
        rows, entries = concatenated_ranges(starts, ends - starts)
        indices = reorder(self._value.indices(), 1, entries)
        indices[0] = torch.from_numpy(rows)
        values = reorder(self._value.values(), 0, entries)
        return _sparse(indices, values, (len(ids), *self.row_shape))

    def join(self, parts: list[Tensor]) -> Tensor:
        """All rows of ``parts`` in one new tensor, in the layout that the model expects."""
        rows = torch.cat(parts)
        return rows.coalesce().to_sparse(layout=self.layout) if self.is_sparse else rows

    def filled(self, count: int, fill: Any) -> Tensor:
        """``count`` rows that hold ``fill``, which is a number or a row."""
        row = torch.from_numpy(np.array(fill)).to(self.device, self.dtype)
        rows = row.expand(count, *self.row_shape)
        return rows.to_sparse_coo() if self.is_sparse else rows

    def checked(self, given: Any, count: int, each: str) -> Tensor:
        """The user's ``count`` rows, one for ``each`` new node or edge, in the known rows' form."""
        rows = self._as_tensor(given)
        if rows.shape != (count, *self.row_shape):
            count = 1 if self.row_shape and rows.shape == self.row_shape else count
            raise ValueError(
                f"{self.name} has shape {list(rows.shape)}, but must have shape "
                f"{[count, *self.row_shape]}: a row for each {each}, even for a single one, "
                "with as many columns as in the known graph"
            )
        if self.is_sparse:
            rows = rows.to_sparse_coo().coalesce()
            return _sparse(rows.indices(), self._cast(rows.values()), rows.shape)
        return self._cast(rows.to_dense())

    def _as_tensor(self, given: Any) -> Tensor:
        if isinstance(given, Tensor):
            return given.detach()
        if sp.issparse(given):
            given = given.tocoo()
            indices = torch.from_numpy(np.stack([given.row, given.col][-given.ndim :]))
            return _sparse(indices, torch.tensor(given.data, device="cpu"), given.shape)
        try:
            return torch.from_numpy(np.array(as_array(given)))
        except (TypeError, ValueError) as error:
            raise TypeError(
                f"{self.name} must be a tensor or an array of numbers, got {type(given).__name__}"
            ) from error

    def _cast(self, values: Tensor) -> Tensor:
        cast = values.to(self.dtype)  # Checked where they are, so that no GPU is waited for.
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
        return cast.to(self.device)


def _sparse(indices: Tensor, values: Tensor, shape: tuple[int, ...]) -> Tensor:
    device = values.device  # The indices follow.
    return torch.sparse_coo_tensor(indices, values, shape, device=device, check_invariants=False)
