"""Where the NaN of a feature matrix lie, and a first guess at each: its column's median."""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from pyg_eigaug.similarity.columns import NARROW, is_mostly_zero, select_columns, sorted_columns
from pyg_eigaug.similarity.matrix import Matrix, add_to_columns, held_as, is_all_nan, zero_gaps

#: So many values, or so many columns, are copied at a time. Both bound the memory.
_BLOCK_VALUES, _BLOCK_COLUMNS = 2**20, 32


class GapMap:
    """The gaps of the *described* nodes, which are those with at least one known value.

    Every result has a row for each described node. A wide ``x`` is never copied whole.

    >>> gaps = GapMap(np.array([[1, 4], [np.nan, np.nan], [2, np.nan], [3, 8]]))
    >>> gaps.described.tolist(), gaps.columns.tolist(), gaps.at_medians().tolist()
    ([0, 2, 3], [1], [[1.0, 4.0], [2.0, 6.0], [3.0, 8.0]])
    """

    def __init__(self, x: Matrix) -> None:
        self._x, self.described = x, np.flatnonzero(~is_all_nan(x))
        # The other nodes' NaN are most of what a sparse matrix stores, so drop them once.
        self._sparse_rows = None if isinstance(x, np.ndarray) else x[self.described]
        columns, per_column, per_row = self._count()
        has_values = per_column < len(self.described)
        #: The columns that have both gaps and known values, and the share of gaps in each.
        self.columns = columns[has_values]
        self.column_shares = per_column[has_values] / len(self.described)
        num_void = np.count_nonzero(~has_values)
        #: The share of gaps in each row. Columns without any value do not count.
        self.row_shares = ((per_row - num_void) / (x.shape[1] - num_void)).astype(np.float32)

    def is_gap(self, columns: np.ndarray) -> np.ndarray:
        """A mask for a few columns. One without any value has nothing to fill from: no gaps."""
        return np.isnan(self._read(columns)) & np.isin(columns, self.columns)

    def at_medians(self) -> Matrix:
        """A copy with each gap at the median of its column's known values, or else at 0."""
        x = self._at_zeros()
        num_nonzeros = np.asarray((select_columns(x, self.columns) != 0).sum(axis=0))
        num_known = np.rint(len(self.described) * (1 - self.column_shares))
        median_is_zero = 2 * num_nonzeros < num_known
        for columns in in_blocks(self.columns[~median_is_zero]):
            block = self._read(columns)
            x = add_to_columns(x, columns, np.isnan(block) * _known_medians(block))
        return x

    def _at_zeros(self) -> Matrix:
        """A copy with each gap at 0, which is sparse if it is wide and mostly zero."""
        if self._sparse_rows is not None:
            return zero_gaps(self._sparse_rows.copy())
        sample = zero_gaps(self._x[self.described[:: 1 + len(self.described) // 100]])
        if self._x.shape[1] <= NARROW or not is_mostly_zero(sample):
            return zero_gaps(self._x.take(self.described, axis=0))
        blocks = [held_as(zero_gaps(block), is_dense=False) for block in self._dense_rows()]
        return sp.vstack(blocks, format="csr")

    def _count(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The columns that have NaN, how many each of them has, and how many each row has."""
        if (rows := self._sparse_rows) is not None:
            entries = np.flatnonzero(np.isnan(rows.data))
            columns, per_column = np.unique(rows.indices[entries], return_counts=True)
            return columns, per_column, np.diff(entries.searchsorted(rows.indptr))
        per_column, per_row = np.zeros(self._x.shape[1], np.int64), []
        for is_nan in map(np.isnan, self._dense_rows()):
            per_row.append(np.zeros(len(is_nan), np.uint32))
            if is_nan.any():
                per_column += is_nan.sum(axis=0, dtype=np.uint32)
                is_nan.sum(axis=1, dtype=np.uint32, out=per_row[-1])
        return np.flatnonzero(per_column), per_column[per_column > 0], np.concatenate(per_row)

    def _read(self, columns: np.ndarray) -> np.ndarray:
        """A few columns as an array, with their NaN."""
        if self._sparse_rows is not None:
            return held_as(select_columns(self._sparse_rows, columns), is_dense=True)
        return select_columns(self._x, columns).take(self.described, axis=0)

    def _dense_rows(self) -> Iterator[np.ndarray]:
        """Copies of the rows, some at a time."""
        height = 1 + _BLOCK_VALUES // self._x.shape[1]
        return (self._x.take(nodes, axis=0) for nodes in in_blocks(self.described, height))


def in_blocks(indices: np.ndarray, size: int = _BLOCK_COLUMNS) -> Iterator[np.ndarray]:
    return (indices[start : start + size] for start in range(0, len(indices), size))


def _known_medians(block: np.ndarray) -> np.ndarray:
    """As ``np.nanmedian`` of each column, but quicker, and without overflow."""
    counts, ordered = (~np.isnan(block)).sum(axis=0), sorted_columns(block)  # NaN sorts last.
    middles = np.take_along_axis(ordered, np.c_[(counts - 1) // 2, counts // 2], axis=1)
    return (middles / 2).sum(axis=1)
