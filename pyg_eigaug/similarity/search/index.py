"""A search for points from outside the table, whose answers depend on no other query.

A matrix product rounds differently with the number of its rows, which would tip near ties. So all
coordinates are first rounded to a grid on which products and their sums are exact.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp

from pyg_eigaug.similarity.matrix import Matrix, squared_lengths
from pyg_eigaug.similarity.points import Points
from pyg_eigaug.similarity.search import nearest
from pyg_eigaug.similarity.search.inverted_file import Cells, find_cells
from pyg_eigaug.similarity.search.scan import scan_in_parallel

#: Coordinates are rounded to multiples of this, so inner products up to 2**9 are exact.
_GRID = 2.0**-22
#: Unit vectors allow a finer one.
_ANGLE_GRID = 2.0**-25


class Index:
    """The points of some nodes. It is never changed, so threads may share it.

    Args:
        vectors: A row for each node, on the grid.
        by_distance: Whether near means by distance, or by inner product.
        order: The node of each row. It is shuffled, since row order decides ties.
        centres: For the approximate search, the vectors of the cells' centres, on the grid.
        cell_of: The cell of each row.
        by_angle: Whether the vectors have length 1 or 0, and small angles must be told apart.
        num_hidden: So many of the last rows are never found.
    """

    def __init__(
        self,
        vectors: Matrix,
        by_distance: bool,
        order: np.ndarray,
        centres: np.ndarray | None = None,
        cell_of: np.ndarray | None = None,
        by_angle: bool = False,
        num_hidden: int = 0,
    ) -> None:
        #: What it was made from, and can be made from again.
        self.parts: dict[str, Any] = {"vectors": vectors, "by_distance": by_distance}
        self.parts |= {"order": order, "centres": centres, "cell_of": cell_of, "by_angle": by_angle}
        self.parts["num_hidden"] = self.num_hidden = num_hidden
        self._grid = _ANGLE_GRID if by_angle else _GRID
        self._as_points: Callable[[Matrix], Points] = Points.by_distance if by_distance else Points
        if by_angle:
            self._as_points = _by_angle
        self._table, self._order = self._as_points(vectors), order
        self._row_of = np.empty_like(order)
        self._row_of[order] = np.arange(len(order))
        self._cells = None
        if centres is not None and cell_of is not None:
            self._cells = Cells(self._table, self._as_points(centres), cell_of)

    @classmethod
    def of(
        cls, points: Points, by_angle: bool = False, is_hidden: np.ndarray | None = None
    ) -> "Index":
        """The search is approximate if it would be for joining these nodes to each other."""
        order = np.random.default_rng(0).permutation(points.vectors.shape[0])
        num_hidden = 0
        if is_hidden is not None:
            order, num_hidden = order[is_hidden[order].argsort(kind="stable")], int(is_hidden.sum())
        table, grid = points.take(order), _ANGLE_GRID if by_angle else _GRID
        vectors = _on_grid(table.vectors, grid)
        centres = cell_of = None
        if len(order) ** 2 > nearest.MAX_EXACT_PAIRS and nearest.allows_cells(table):
            found, cell_of = find_cells(table)
            centres = _on_grid(found.vectors, grid)
            cell_of[_excess_duplicates(vectors, cell_of)] = len(centres)  # In no cell.
            cell_of[len(order) - num_hidden :] = len(centres)
        by_distance = table.half_squares is not None
        return cls(vectors, by_distance, order, centres, cell_of, by_angle, num_hidden)

    def __len__(self) -> int:
        return len(self._order)

    def is_hidden(self, nodes: np.ndarray) -> np.ndarray:
        return self._row_of[nodes] >= len(self) - self.num_hidden

    def mean_vectors(self, groups: np.ndarray, nodes: np.ndarray, num_groups: int) -> Matrix:
        """The mean vector of each group, to which ``groups[i]`` adds ``nodes[i]``; else zeros."""
        if not len(groups) and isinstance(self._table.vectors, np.ndarray):  # The usual request.
            return np.zeros((num_groups, self._table.vectors.shape[1]))
        shares = 1 / np.bincount(groups)[groups]
        members = sp.csr_array((shares, (groups, self._row_of[nodes])), (num_groups, len(self)))
        return members @ self._table.vectors

    def nearest(self, vectors: Matrix, k: int) -> np.ndarray:
        """For each vector, a row of its k nearest nodes, best first."""
        found = np.empty((vectors.shape[0], k), dtype=np.int64)
        for part in nearest.chunks(len(found), k, is_exact=self._cells is None):
            queries = self._as_points(_on_grid(vectors[part], self._grid))
            limits = np.full(len(found[part]), len(self) - self.num_hidden)
            if self._cells:
                top = self._cells.search(queries, limits, k)
            else:
                top = scan_in_parallel(queries, self._table, limits, k)
            found[part] = self._order[top.rows]
        return found


def _on_grid(vectors: Matrix, grid: float) -> Matrix:
    rounded = vectors.astype(float)
    values = rounded if isinstance(rounded, np.ndarray) else rounded.data
    values /= grid
    np.rint(values, out=values)
    values *= grid
    return rounded


def _by_angle(vectors: Matrix) -> Points:
    """Points that score their cosine less 1, computed as minus half their squared distance.

    The grid changes a vector's length. That would swamp a small angle in an inner product, but it
    cancels in a distance. A zero vector counts as long as the others, so its cosine stays 0.
    """
    squares = squared_lengths(vectors)
    return Points(vectors, np.where(squares > 0, squares, 1) / 2)


def _excess_duplicates(vectors: np.ndarray, cell_of: np.ndarray) -> np.ndarray:
    """In oversized cells, the copies of a vector beyond its first sqrt(N).

    Ties go to earlier rows, so these would not be chosen, and would only slow their cell.
    """
    usual_size = math.isqrt(len(vectors))
    rows = np.flatnonzero(np.bincount(cell_of)[cell_of] > 2 * usual_size)
    # On the grid, a product with whole numbers is exact, so equal rows get equal keys.
    keys = vectors[rows] @ np.random.default_rng(0).integers(2**20, size=vectors.shape[1])
    order = keys.argsort(kind="stable")
    earlier_copies = np.arange(len(rows)) - keys[order].searchsorted(keys[order])
    return rows[order[earlier_copies >= usual_size]]
