"""Nearest neighbours, where each query may see only the rows before a limit of its own.

The limits are there because a component may link only to those before it in the order of size.
"""

from collections.abc import Iterable

import numpy as np

from pyg_eigaug.similarity.points import Points
from pyg_eigaug.similarity.search.inverted_file import Cells, find_cells
from pyg_eigaug.similarity.search.scan import scan_in_parallel
from pyg_eigaug.similarity.search.shortlists import Shortlists
from pyg_eigaug.support.lazy import lazy_property
from pyg_eigaug.support.notices import progress, warn

#: The search is exact up to this many pairs of a query and a row that it may choose.
MAX_EXACT_PAIRS = 2_000_000_000

#: Among this few rows, one full sort is quickest.
_FEW_ROWS = 128
# Queries go in chunks that bound the memory, and that are large enough to fill the cells.
_CHUNK_RESULTS = 2**21
_EXACT_CHUNK = 2**12


class Search:
    """A search among the points of the nodes ``order``, which become rows 0, 1, ...

    Row order decides ties, so ``order`` should be shuffled. Up to ``noise`` is added to each score.
    """

    def __init__(self, points: Points, order: np.ndarray, noise: float = 0) -> None:
        self.order = order
        self._table = points.take(order).with_tie_break(noise)
        self._past: list[tuple[np.ndarray, np.ndarray, Shortlists]] = []

    def nearest(self, counts: np.ndarray, limits: np.ndarray) -> Shortlists:
        """For each row i, the ``counts[i]`` best of the first ``limits[i]`` rows.

        ``limits`` must be sorted. An earlier answer is reused if its lists are long enough.
        """
        counts = np.minimum(counts, limits)
        for past_counts, past_limits, lists in self._past:
            if np.array_equal(limits, past_limits) and (counts <= past_counts).all():
                return lists.first(counts)
        is_little = len(counts) <= _FEW_ROWS or not counts.any()
        search = self._sort_all if is_little else self._search
        lists = search(counts, limits)
        self._past.append((counts, limits, lists))
        return lists

    def _sort_all(self, counts: np.ndarray, limits: np.ndarray) -> Shortlists:
        queries, columns = counts.nonzero()[0], np.arange(len(counts))
        scores = self._table.take(queries).scores(self._table)
        scores[columns >= limits[queries, None]] = -np.inf
        query, place = (columns < counts[queries, None]).nonzero()
        partners = (-scores).argsort(axis=1, kind="stable")[query, place]
        return Shortlists(queries[query], partners, scores[query, partners])

    def _search(self, counts: np.ndarray, limits: np.ndarray) -> Shortlists:
        queries = counts.nonzero()[0].astype(np.min_scalar_type(-len(counts)))
        cells = self._cells if limits[queries].sum() > MAX_EXACT_PAIRS else None
        partners, scores = [], []
        for part in chunks(len(queries), int(counts.max()), is_exact=cells is None):
            chunk = queries[part]
            points, limit, count = self._table.take(chunk), limits[chunk], counts[chunk]
            k = int(count.max())
            if cells:
                top = cells.search(points, limit, k)
            else:
                top = scan_in_parallel(points, self._table, limit, k)
            wanted = np.arange(k) < count[:, None]
            partners.append(top.rows[wanted].astype(queries.dtype))
            scores.append(top.scores[wanted])
        owners = queries.repeat(counts[queries])
        return Shortlists(owners, np.concatenate(partners), np.concatenate(scores))

    @lazy_property
    def _cells(self) -> Cells | None:
        return Cells(self._table, *find_cells(self._table)) if allows_cells(self._table) else None


def allows_cells(table: Points) -> bool:
    """Whether a table that is too large for the exact search can have the approximate one."""
    if not isinstance(table.vectors, np.ndarray):
        warn(
            "the search in sparse features is exact, and slow on a graph this large; "
            "dense features or metric='auto' allow an approximate one"
        )
    return isinstance(table.vectors, np.ndarray)


def chunks(num_queries: int, k: int, is_exact: bool) -> Iterable[slice]:
    """The queries, a chunk at a time and with a progress bar."""
    size = max(1, _CHUNK_RESULTS // k)
    size = min(size, _EXACT_CHUNK) if is_exact else size
    parts = [slice(start, start + size) for start in range(0, num_queries, size)]
    return progress(parts, "Finding partners")
