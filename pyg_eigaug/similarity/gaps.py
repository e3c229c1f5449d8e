"""Features with *gaps*: unknown values, which are written as NaN.

A node is *described* if it has at least one known value, and *unknown* if no node of its component
is described. Gaps are filled in three steps:

1. The described nodes' rows are scaled, with each gap at its column's median.
2. Each of those gaps becomes the mean of the neighbours' values.
3. Once the caller has reduced the rows to a few columns, the other nodes get their neighbours'
   mean too. Any earlier, that would make a bag of words dense.

If more than ``NARROW`` columns have gaps, step 2 would cost more than all the rest. It is then left
out, and in step 3 each described row gains from its neighbours by the share of it that is unknown.
"""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from pyg_eigaug.similarity.columns import NARROW, select_columns
from pyg_eigaug.similarity.gap_map import GapMap, in_blocks
from pyg_eigaug.similarity.matrix import Matrix, add_to_columns, has_nan, held_as
from pyg_eigaug.similarity.mean_rows import warn_of_mean_rows
from pyg_eigaug.similarity.propagation import Propagation, Smoother
from pyg_eigaug.similarity.scaling import Scaling, scale
from pyg_eigaug.support.notices import warn


class WholeFeatures:
    """The features of a graph's nodes, if they have no gap. Then every node is described."""

    #: Whether each node is unknown, or ``None`` if none is.
    is_unknown: np.ndarray | None = None
    #: Selects the described nodes' rows from those of all nodes.
    described: slice | np.ndarray = slice(None)

    def __init__(self, graph: Smoother, x: Matrix) -> None:
        self.graph, self.x = graph, x

    def at_medians(self) -> Matrix:
        """The described rows, with each gap at its column's median."""
        return self.x

    def scaled(self) -> tuple[Matrix, Scaling]:
        """Steps 1 and 2: the described rows, scaled and filled, and how they were scaled."""
        return scale(self.x)

    def for_all_nodes(self, z: np.ndarray) -> np.ndarray:
        """Step 3: a row for each node, from a linear reduction of the scaled rows."""
        return z

    def filled(self) -> Matrix:
        """A row for each node with every gap filled, neither scaled nor reduced."""
        return self.x

    def smooth(self, z: np.ndarray) -> np.ndarray:
        """``graph.smooth`` for the described rows alone. The other nodes count as zeros."""
        return self.graph.smooth(z)

    def stays_zero(self, is_zero: np.ndarray) -> np.ndarray:
        """Given which scaled rows are zero, selects the nodes that gain nothing in step 3."""
        return is_zero


class FeaturesWithGaps(WholeFeatures):
    """The same, for features of which some values are known and some are not."""

    described: np.ndarray

    def __init__(self, graph: Smoother, x: Matrix) -> None:
        self.graph, self.x, self._gaps = graph, x, GapMap(x)
        self.described = self._gaps.described
        self._propagation = Propagation(graph, self.described, num_nodes=x.shape[0])
        is_reached = self._propagation.is_reached
        self.is_unknown = None if is_reached.all() else ~is_reached
        self._skips_step_2 = len(self._gaps.columns) > NARROW
        #: The share of each described row that step 3 has yet to fill.
        self._left_to_fill = self._gaps.row_shares * self._skips_step_2

    def at_medians(self) -> Matrix:
        return self._gaps.at_medians()

    def scaled(self) -> tuple[Matrix, Scaling]:
        z, scaling = scale(self.at_medians(), (self._gaps.columns, self._gaps.column_shares))
        return (z if self._skips_step_2 else self._fill(z, scaling.columns)), scaling

    def for_all_nodes(self, z: np.ndarray) -> np.ndarray:
        return self._propagation.spread(z, self._left_to_fill[:, None])

    def filled(self) -> Matrix:
        x, all_columns = self.at_medians(), np.arange(self.x.shape[1])
        if len(self.described) == self.x.shape[0]:  # Then only the columns with gaps change.
            return self._fill(x, all_columns)
        is_dense, blocks = isinstance(x, np.ndarray), []
        for columns in in_blocks(all_columns):
            block = held_as(select_columns(x, columns), is_dense=True)
            block = self._propagation.spread(block, self._gaps.is_gap(columns))
            blocks.append(held_as(block, is_dense))
        return np.hstack(blocks) if is_dense else sp.hstack(blocks, format="csr")

    def smooth(self, z: np.ndarray) -> np.ndarray:
        rows = np.zeros((self.x.shape[0], z.shape[1]), z.dtype)
        rows[self.described] = z
        return self.graph.smooth(rows)[self.described]

    def stays_zero(self, is_zero: np.ndarray) -> np.ndarray:
        return self.described[is_zero & (self._left_to_fill == 0)]

    def _fill(self, z: Matrix, column_in_x: np.ndarray) -> Matrix:
        """Step 2, on described rows whose column i stands for ``column_in_x[i]`` of ``x``."""
        for columns in in_blocks(np.flatnonzero(np.isin(column_in_x, self._gaps.columns))):
            block = held_as(select_columns(z, columns), is_dense=True)
            filled = self._propagation.spread(block, self._gaps.is_gap(column_in_x[columns]))
            z = add_to_columns(z, columns, filled[self.described] - block)
        return z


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
    report_unknown(0 if features.is_unknown is None else int(features.is_unknown.sum()))
    return features
