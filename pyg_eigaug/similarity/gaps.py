"""Features with unknown values, which are written as NaN.

A *gap* is an unknown value, and a *blank* row has nothing else. A node is *unknown* if all rows of
its component are blank. Gaps start at their column's median and are then filled from the
neighbours. Blank rows of a bag of words would be dense once filled, so the embedding sets them
aside, and fills them when only a few columns are left.
"""

from collections.abc import Callable, Iterator

import numpy as np
import scipy.sparse as sp

from pyg_eigaug.similarity.columns import NARROW, is_mostly_zero, select_columns, sorted_columns
from pyg_eigaug.similarity.matrix import Matrix, add_to_columns, has_nan, held_as, stored_values
from pyg_eigaug.similarity.mean_rows import warn_of_mean_rows
from pyg_eigaug.similarity.propagation import Propagation, Smoother
from pyg_eigaug.similarity.scaling import Scaling, scale
from pyg_eigaug.support.notices import warn

#: So many values are read at a time, and so many columns are filled. Both bound the memory.
_BLOCK_VALUES, _BLOCK_COLUMNS = 2**20, 32


class WholeFeatures:
    """The features of a graph's nodes, if they have no gap."""

    #: Whether each node is unknown, or ``None`` if none is.
    is_unknown: np.ndarray | None = None

    def __init__(self, graph: Smoother, x: Matrix) -> None:
        self.graph, self.x = graph, x

    @property
    def num_unknown(self) -> int:
        return 0 if self.is_unknown is None else int(np.count_nonzero(self.is_unknown))

    def at_medians(self) -> Matrix:
        """The rows that are not blank, with each gap at the median of its column's known values."""
        return self.x

    def filled(self) -> Matrix:
        """A row for each node, in the user's own units."""
        return self.x

    def scaled(self) -> Matrix:
        """The rows that are not blank, scaled by their known values, and filled."""
        return self.scale(self.at_medians(), None)[0]

    def scale(self, x: Matrix, columns: np.ndarray | None) -> tuple[Matrix, Scaling]:
        """``scaled``, from all or some ``columns`` of ``at_medians``, and the scaling of those."""
        return scale(x)

    def for_all_nodes(self, z: np.ndarray) -> np.ndarray:
        """From a linear reduction of the ``scaled`` rows, a row for each node."""
        return z

    def of_scaled_rows(self, z: np.ndarray) -> np.ndarray:
        """From a row for each node, those that ``scaled`` has."""
        return z

    def smooth(self, z: np.ndarray) -> np.ndarray:
        """``graph.smooth`` among the ``scaled`` rows."""
        return self.graph.smooth(z)

    def is_empty(self, is_zero: np.ndarray) -> np.ndarray:
        """From the ``scaled`` rows that are zero, the nodes that stay so when all is filled."""
        return is_zero


class FeaturesWithGaps(WholeFeatures):
    """The same, for features of which some values are known and some are not."""

    def __init__(self, graph: Smoother, x: Matrix) -> None:
        self.graph, self.x, self._num_nodes = graph, x, x.shape[0]
        #: The nodes whose rows are not blank.
        self._nodes = np.flatnonzero(~is_all_nan(x))
        self._propagation = Propagation(graph, self._nodes)
        is_reached = self._propagation.is_reached[: self._num_nodes]
        self.is_unknown = None if is_reached.all() else ~is_reached
        # Blank rows are most of what a sparse matrix stores. A dense one is read in place.
        self._rows: Matrix = x if isinstance(x, np.ndarray) else x[self._nodes]
        columns, counts, row_counts = self._count_gaps()
        #: The columns that have both gaps and known values, and the share of gaps in each.
        is_in_use = counts < len(self._nodes)
        self._columns, self._gap_shares = columns[is_in_use], counts[is_in_use] / len(self._nodes)
        #: Past ``NARROW`` such columns, filling each would cost more than all the rest. Then a
        #: row gains from its neighbours by the share of it that is unknown, after the reduction.
        self._unknown_shares = np.zeros((len(self._nodes), 1), np.float32)
        if len(self._columns) > NARROW:
            num_dropped = np.count_nonzero(~is_in_use)
            self._unknown_shares[:, 0] = (row_counts - num_dropped) / (x.shape[1] - num_dropped)

    def at_medians(self) -> Matrix:
        x = self._with_zeros_in_gaps()
        num_nonzeros = np.asarray((select_columns(x, self._columns) != 0).sum(axis=0))
        num_known = np.rint(len(self._nodes) * (1 - self._gap_shares))
        for columns in _in_blocks(self._columns[2 * num_nonzeros >= num_known]):  # Else it is 0.
            block = self._read(columns)
            is_gap = np.isnan(block)
            counts, ordered = len(block) - is_gap.sum(axis=0), sorted_columns(block)  # NaN is last.
            middles = np.take_along_axis(ordered, np.c_[(counts - 1) // 2, counts // 2], axis=1)
            x = add_to_columns(x, columns, is_gap * (middles / 2).sum(axis=1))
        return x

    def filled(self) -> Matrix:
        x = self.at_medians()
        if len(self._nodes) == self._num_nodes:
            return self._fill_gaps(x, self._columns, self._columns)
        blocks = []
        for columns in _in_blocks(np.arange(x.shape[1])):
            block = held_as(select_columns(x, columns), is_dense=True)
            is_gap = np.isnan(self._read(columns)) & np.isin(columns, self._columns)
            block = self._propagation.spread(block, is_gap)[: self._num_nodes]
            blocks.append(held_as(block, isinstance(x, np.ndarray)))
        return np.hstack(blocks) if isinstance(x, np.ndarray) else sp.hstack(blocks, format="csr")

    def scale(self, x: Matrix, columns: np.ndarray | None) -> tuple[Matrix, Scaling]:
        gaps = self._columns, self._gap_shares
        if columns is not None:
            is_kept = np.isin(self._columns, columns)
            gaps = columns.searchsorted(self._columns[is_kept]), self._gap_shares[is_kept]
        z, scaling = scale(x, gaps)
        if len(self._columns) > NARROW:
            return z, scaling
        kept = scaling.columns if columns is None else columns[scaling.columns]
        places = np.flatnonzero(np.isin(kept, self._columns))
        return self._fill_gaps(z, places, kept[places]), scaling

    def for_all_nodes(self, z: np.ndarray) -> np.ndarray:
        return self._propagation.spread(z, self._unknown_shares)[: self._num_nodes]

    def of_scaled_rows(self, z: np.ndarray) -> np.ndarray:
        return z[self._nodes]

    def smooth(self, z: np.ndarray) -> np.ndarray:
        rows = np.zeros((self._num_nodes, z.shape[1]), z.dtype)
        rows[self._nodes] = z
        return self.graph.smooth(rows)[self._nodes]

    def is_empty(self, is_zero: np.ndarray) -> np.ndarray:
        return self._nodes[is_zero & (self._unknown_shares[:, 0] == 0)]

    def _fill_gaps(self, z: Matrix, places: np.ndarray, columns: np.ndarray) -> Matrix:
        """Fill the columns ``places`` of ``z``, which stand for the ``columns`` of ``x``."""
        for part in _in_blocks(np.arange(len(places))):
            block = held_as(select_columns(z, places[part]), is_dense=True)
            filled = self._propagation.spread(block, np.isnan(self._read(columns[part])))
            z = add_to_columns(z, places[part], filled[self._nodes] - block)
        return z

    def _read(self, columns: np.ndarray) -> np.ndarray:
        """A few columns of the rows that are not blank, with their NaN."""
        block = held_as(select_columns(self._rows, columns), is_dense=True)
        return block if len(block) == len(self._nodes) else block[self._nodes]

    def _dense_blocks(self) -> Iterator[np.ndarray]:
        """Copies of the rows that are not blank, some at a time."""
        height = 1 + _BLOCK_VALUES // self.x.shape[1]
        return (self.x.take(nodes, axis=0) for nodes in _in_blocks(self._nodes, height))

    def _count_gaps(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Among the rows that are not blank: the columns with gaps, their gaps, and each row's."""
        if not isinstance(self._rows, np.ndarray):
            gaps = np.flatnonzero(np.isnan(self._rows.data))
            columns, counts = np.unique(self._rows.indices[gaps], return_counts=True)
            return columns, counts, np.diff(gaps.searchsorted(self._rows.indptr))
        counts, row_counts = np.zeros(self.x.shape[1], np.int64), []
        for is_gap in map(np.isnan, self._dense_blocks()):
            row_counts.append(np.zeros(len(is_gap), np.uint32))
            if is_gap.any():
                counts += is_gap.sum(axis=0, dtype=np.uint32)
                is_gap.sum(axis=1, dtype=np.uint32, out=row_counts[-1])
        return np.flatnonzero(counts), counts[counts > 0], np.concatenate(row_counts)

    def _with_zeros_in_gaps(self) -> Matrix:
        if not isinstance(self.x, np.ndarray):
            return zero_gaps(self._rows.copy())
        some_rows = zero_gaps(self.x[self._nodes[:: 1 + len(self._nodes) // 100]])
        if self.x.shape[1] <= NARROW or not is_mostly_zero(some_rows):
            return zero_gaps(self.x.take(self._nodes, axis=0))
        blocks = [held_as(zero_gaps(block), is_dense=False) for block in self._dense_blocks()]
        return sp.vstack(blocks, format="csr")


def warn_of_unknown(num_nodes: int) -> None:
    if num_nodes:
        warn(
            f"nothing is known of {num_nodes:,} of the nodes: their features are missing, and so "
            "are those of every node that they can reach. They count as similar to no node; give "
            "them a value, or an edge to a node that has one"
        )


def read_gaps(
    graph: Smoother, x: Matrix, report_unknown: Callable[[int], None] = warn_of_unknown
) -> WholeFeatures:
    """The features ``x`` of the nodes of ``graph``. At least one value must be known.

    ``report_unknown`` is told of how many nodes nothing is known.
    """
    if not has_nan(x):
        warn_of_mean_rows(x)
        return WholeFeatures(graph, x)
    features = FeaturesWithGaps(graph, x)
    report_unknown(features.num_unknown)
    return features


def is_all_nan(x: Matrix) -> np.ndarray:
    """Whether each row is blank."""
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


def _in_blocks(indices: np.ndarray, size: int = _BLOCK_COLUMNS) -> Iterator[np.ndarray]:
    return (indices[start : start + size] for start in range(0, len(indices), size))
