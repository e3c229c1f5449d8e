"""A search for points from outside the table, whose answers depend on no other query.

A matrix product rounds differently with the number of its rows, which would tip near ties. So all
coordinates are first rounded to a grid on which products and their sums are exact.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp

from pyg_eigaug.method.embedding.features import Matrix
from pyg_eigaug.method.embedding.points import Points
from pyg_eigaug.method.search import nearest
from pyg_eigaug.method.search.cells import Cells, find_cells
from pyg_eigaug.method.search.scan import scan_in_parallel

#: Inner products of up to 2**9 then fit the 53 bits of a double.
_GRID = 2.0**-22


class Index:
    """The points of some nodes. It is never changed, so threads may share it.

    Args:
        vectors: A row for each node, on the grid.
        by_distance: Whether near means by distance, or by inner product.
        order: The node of each row. It is shuffled, since ties fall by row.
        centres: For the approximate search, the vectors of the cells' centres, on the grid.
        cell_of: The cell of each row.
    """

    def __init__(
        self,
        vectors: Matrix,
        by_distance: bool,
        order: np.ndarray,
        centres: np.ndarray | None = None,
        cell_of: np.ndarray | None = None,
    ) -> None:
        #: What it was made from, and can be made from again.
        self.parts: dict[str, Any] = {"vectors": vectors, "by_distance": by_distance}
        self.parts |= {"order": order, "centres": centres, "cell_of": cell_of}
        self._as_points = Points.by_distance if by_distance else Points
        self._table, self._order = self._as_points(vectors), order
        self._row_of = np.empty_like(order)
        self._row_of[order] = np.arange(len(order))
        self._cells = None
        if centres is not None and cell_of is not None:
            self._cells = Cells(self._table, self._as_points(centres), cell_of)

    @classmethod
    def of(cls, points: Points) -> "Index":
        """The search is approximate if it would be for joining these nodes to each other."""
        order = np.random.default_rng(0).permutation(points.vectors.shape[0])
        table = points.take(order)
        centres = cell_of = None
        if len(order) ** 2 > nearest.MAX_EXACT_PAIRS and nearest.allows_cells(table):
            found, cell_of = find_cells(table)
            centres = _on_grid(found.vectors)
        return cls(_on_grid(table.vectors), table.half_squares is not None, order, centres, cell_of)

    def __len__(self) -> int:
        return len(self._order)

    def mean_vectors(self, groups: np.ndarray, nodes: np.ndarray, num_groups: int) -> Matrix:
        """The mean vector of each group, to which ``groups[i]`` adds ``nodes[i]``; else zeros."""
        shares = 1 / np.bincount(groups)[groups]
        members = sp.csr_array((shares, (groups, self._row_of[nodes])), (num_groups, len(self)))
        return members @ self._table.vectors

    def nearest(self, vectors: Matrix, k: int) -> np.ndarray:
        """For each vector, a row of its k nearest nodes, best first."""
        found = np.empty((vectors.shape[0], k), dtype=np.int64)
        for part in nearest.chunks(len(found), k, is_exact=self._cells is None):
            queries = self._as_points(_on_grid(vectors[part]))
            limits = np.full(len(found[part]), len(self))
            if self._cells:
                top = self._cells.search(queries, limits, k)
            else:
                top = scan_in_parallel(queries, self._table, limits, k)
            found[part] = self._order[top.rows]
        return found


def _on_grid(vectors: Matrix) -> Matrix:
    rounded = vectors.astype(float)
    values = rounded if isinstance(rounded, np.ndarray) else rounded.data
    values /= _GRID
    np.rint(values, out=values)
    values *= _GRID
    return rounded
