"""The approximate search: rows are grouped into cells, and a query scans only the nearest cells.

This is an inverted-file index. It is our own because each query has its own limit, and because
scoring all of a cell's queries in one product is several times faster than faiss's query by query.
"""

import math

import numpy as np

from pyg_eigaug.similarity.points import Points
from pyg_eigaug.similarity.search.k_means import k_means, nearest_centres
from pyg_eigaug.similarity.search.scan import (
    FEW_QUERIES,
    SMALL_K,
    Top,
    best_of_all,
    scan,
    scan_in_parallel,
)
from pyg_eigaug.support.indices import Buckets
from pyg_eigaug.support.threads import for_each

_TRAINING_ROWS_PER_CELL = 20
_TRAINING_PASSES = 5
#: A query scans a cell for every three dimensions, within these bounds.
_FEWEST_PROBES, _MOST_PROBES = 6, 32
_LEAST_ROWS_PER_RESULT = 4


class Cells:
    """The rows of a dense table, grouped around ``centres`` as :func:`find_cells` gives them.

    A row whose cell is one past the last is left out.
    """

    def __init__(self, table: Points, centres: Points, cell_of: np.ndarray) -> None:
        width = table.vectors.shape[1]
        # A query may use only the rows below its limit. With the cells sorted by their lowest
        # row, the cells that it may use come first.
        num_centres = len(centres.vectors)
        in_use, first_rows = np.unique(cell_of, return_index=True)
        in_use, first_rows = in_use[in_use < num_centres], first_rows[in_use < num_centres]
        order = first_rows.argsort()
        self._centres, self._first_rows = centres.take(in_use[order]), first_rows[order]
        rows_of = Buckets(cell_of, num_centres + 1)
        self._members = [rows_of[cell] for cell in in_use[order]]
        self._table = table
        self._probes = int(np.clip(width // 3, _FEWEST_PROBES, _MOST_PROBES))

    def search(self, queries: Points, limits: np.ndarray, k: int) -> Top:
        """As :func:`scan`, to which it leaves the queries whose cells offer too little choice."""
        is_single_request = len(limits) == 1 and limits[0] == len(self._table.vectors)
        if is_single_request and k <= SMALL_K:
            top = self._probe_once(queries, k)
        else:
            top = self._probe(queries, limits, k)
        expected_choice = limits * self._probes / len(self._members)
        saw_too_few_rows = expected_choice < _LEAST_ROWS_PER_RESULT * k
        found_fewer_than_k = np.isinf(top.scores[:, -1])
        redo = np.flatnonzero(saw_too_few_rows | found_fewer_than_k)
        if len(redo):
            top.put(redo, scan_in_parallel(queries.take(redo), self._table, limits[redo], k))
        return top

    def _probe_once(self, query: Points, k: int) -> Top:
        """What ``_probe`` gives one query that may choose any row, with all cells in one scan."""
        cells = best_of_all(query, self._centres, self._probes).rows[0]
        members = np.concatenate([self._members[cell] for cell in cells])
        found = best_of_all(query, self._table.take(members), k)
        top = Top.empty(1, k, found.scores.dtype)
        top.put(slice(None), Top(found.scores, members[found.rows]))
        return top

    def _probe(self, queries: Points, limits: np.ndarray, k: int) -> Top:
        open_cells = self._first_rows.searchsorted(limits)
        nearest = scan_in_parallel(queries, self._centres, open_cells, self._probes)
        # A probe is one query's look into one cell. Gaps go to a cell past the last.
        num_cells = len(self._members)
        cell_of_probe = np.where(np.isinf(nearest.scores), num_cells, nearest.rows).ravel()
        probes_of = Buckets(cell_of_probe, num_cells + 1)
        found = Top.empty(len(cell_of_probe), k, nearest.scores.dtype)

        def scan_cell(cell: int) -> None:
            members, probes = self._members[cell], probes_of[cell]
            asking = probes // self._probes
            admitted = members.searchsorted(limits[asking])
            top = scan(queries.take(asking), self._table.take(members), admitted, k)
            found.put(probes, Top(top.scores, members[top.rows]))

        probed = np.bincount(cell_of_probe)[:num_cells].nonzero()[0].tolist()
        for_each(scan_cell, probed, in_parallel=len(limits) > FEW_QUERIES)
        return Top(*(part.reshape(len(limits), -1) for part in found)).best_in_parallel(k)


def find_cells(table: Points) -> tuple[Points, np.ndarray]:
    """About sqrt(N) centres by k-means, and the nearest of them for each row."""
    num_rows, count = len(table.vectors), math.isqrt(len(table.vectors))
    size = min(num_rows, _TRAINING_ROWS_PER_CELL * count)
    sample = table.take(np.random.default_rng(0).choice(num_rows, size, replace=False))
    centres = k_means(sample, sample.take(slice(count)), _TRAINING_PASSES)
    return centres, nearest_centres(table, centres).rows[:, 0]
