"""The exact search: every query is scored against every row that it may choose."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pyg_eigaug.similarity.points import Points
from pyg_eigaug.support.threads import for_each

# A block of scores should fit the processor's cache.
_ROW_BLOCK = 4096
_BLOCK_SCORES = 2**20
#: So few queries are not worth a thread.
FEW_QUERIES = 128
# A thread takes at least this much work at a time.
_PIECE_SCORES = 2**21
_MERGED_SCORES = 2**18
#: Up to this k, taking the maximum k times is quicker than any partial sort. Ties then go to the
#: earlier column.
SMALL_K = 32


class Top(NamedTuple):
    """The best rows for each query and their scores, best first. A gap scores minus infinity."""

    scores: np.ndarray
    rows: np.ndarray

    @classmethod
    def empty(cls, num_queries: int, k: int, dtype: np.dtype) -> "Top":
        shape = (num_queries, k)
        return cls(np.full(shape, -np.inf, dtype), np.zeros(shape, np.int64))

    def put(self, where: slice | np.ndarray, other: "Top") -> None:
        """Store the results of the queries ``where``."""
        width = other.rows.shape[1]
        self.scores[where, :width], self.rows[where, :width] = other

    def best(self, k: int) -> "Top":
        """The best k of unsorted results. It overwrites their scores."""
        scores, columns = _largest(self.scores, k)
        return Top(scores, np.take_along_axis(self.rows, columns, axis=1))

    def best_in_parallel(self, k: int) -> "Top":
        """:meth:`best`, in pieces that stay in the cache and are shared among the threads."""
        top = Top.empty(len(self.rows), k, self.scores.dtype)
        size = max(1, _MERGED_SCORES // self.rows.shape[1])
        top.fill_in_parallel(size, lambda piece: Top(self.scores[piece], self.rows[piece]).best(k))
        return top

    def fill_in_parallel(self, size: int, results_of: Callable[[slice], "Top"]) -> None:
        """Store the results of all queries, which the threads take ``size`` at a time."""
        pieces = [slice(start, start + size) for start in range(0, len(self.rows), size)]
        for_each(lambda piece: self.put(piece, results_of(piece)), pieces)


def scan(queries: Points, table: Points, limits: np.ndarray, k: int) -> Top:
    """For query i, the k best of the first ``limits[i]`` rows. ``limits`` must be sorted."""
    top = Top.empty(len(limits), k, table.vectors.dtype)
    width = max(1, min(max(_ROW_BLOCK, k), int(limits[-1])))
    height = max(1, min(_BLOCK_SCORES // width, len(limits)))
    # Used again for every block, since fresh memory costs more than the product that fills it.
    buffer = np.empty(height * width, table.vectors.dtype)
    for start in range(0, len(limits), height):
        block = slice(start, start + height)
        points, limit = queries.take(block), limits[block]
        parts = []
        for first in range(0, limit[-1], width):
            last = min(first + width, limit[-1])
            out = buffer[: len(limit) * (last - first)].reshape(len(limit), -1)
            scores = points.scores(table.take(slice(first, last)), out)
            _apply_limits(scores, limit - first)
            best, columns = _largest(scores, k)
            parts.append(Top(best, columns + first))
        if len(parts) > 1:
            parts = [Top(*map(np.hstack, zip(*parts, strict=True))).best(k)]
        if parts:
            top.put(block, parts[0])
    return top


def best_of_all(queries: Points, table: Points, k: int) -> Top:
    """Up to k best rows for each query, in one product. It suits a small table."""
    return Top(*_largest(queries.scores(table), k))


def scan_in_parallel(queries: Points, table: Points, limits: np.ndarray, k: int) -> Top:
    """:func:`scan`, with the queries shared among the threads."""
    size = max(FEW_QUERIES, _PIECE_SCORES // max(1, int(limits[-1])))
    if len(limits) <= size:
        return scan(queries, table, limits, k)
    top = Top.empty(len(limits), k, table.vectors.dtype)
    top.fill_in_parallel(size, lambda piece: scan(queries.take(piece), table, limits[piece], k))
    return top


def _apply_limits(scores: np.ndarray, limits: np.ndarray) -> None:
    """Set ``scores[i, limits[i]:]`` to minus infinity."""
    shared = max(limits[0], 0)
    if shared < scores.shape[1]:
        scores[:, shared:][np.arange(shared, scores.shape[1]) >= limits[:, None]] = -np.inf


def _largest(scores: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray]:
    """The k largest of each row and their columns. It may overwrite ``scores``."""
    k = min(k, scores.shape[1])
    if len(scores) == 1 and k <= SMALL_K:
        return _largest_of_one_row(scores[0], k)
    each = np.arange(len(scores))
    if k > SMALL_K:
        columns = scores.argpartition(-k, axis=1)[:, -k:]
        by_score = (-scores[each[:, None], columns]).argsort(axis=1)
        columns = columns[each[:, None], by_score]
        return scores[each[:, None], columns], columns
    values, columns = np.empty((len(scores), k), scores.dtype), np.empty((len(scores), k), np.int64)
    for place in range(k):
        column = columns[:, place] = scores.argmax(axis=1)
        values[:, place] = scores[each, column]
        scores[each, column] = -np.inf
    return values, columns


def _largest_of_one_row(scores: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray]:
    """As taking the maximum k times, with ties to the earlier column, but in a few NumPy calls."""
    is_beaten = scores < np.partition(scores, -k)[-k]
    contenders = np.flatnonzero(~is_beaten)
    columns = contenders[(-scores[contenders]).argsort(kind="stable")[:k]]
    return scores[None, columns], columns[None]
