"""Partners for nodes that arrive after a graph was learnt from. This is ours, not the paper's."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from pyg_eigaug.method.embedding.features import Matrix
from pyg_eigaug.method.embedding.placement import Placement, learn_placement
from pyg_eigaug.method.graph import Graph
from pyg_eigaug.method.options import MAX_EDGES
from pyg_eigaug.method.search.index import Index
from pyg_eigaug.method.search.scan import FEW_QUERIES
from pyg_eigaug.method.support.notices import heartbeat, warn
from pyg_eigaug.method.support.threads import single_threaded_products


class KnownNodes(NamedTuple):
    """The nodes 0 to N - 1, among which new ones find their partners."""

    placement: Placement
    points: Index

    @classmethod
    def learn(cls, graph: Graph, features: Matrix, metric: str) -> "KnownNodes":
        with _as_long_work(f"Learning from {graph.num_nodes:,} nodes"):
            points, placement = learn_placement(graph, features, metric)
            return cls(placement, Index.of(points))

    def attach(self, x: Matrix, edges: np.ndarray, level: int) -> np.ndarray:
        """Edges from known nodes that top each new node up to ``level`` of them, best first.

        Row i of ``x`` is node N + i. Of ``edges``, only those between a known and a new node count.
        """
        num_new = x.shape[0]
        if num_new <= FEW_QUERIES:  # A request to a server: no clock, and no limit on threads.
            return self._attach(x, edges, level)
        with _as_long_work(f"Attaching {num_new:,} nodes"):
            return self._attach(x, edges, level)

    def _attach(self, x: Matrix, edges: np.ndarray, level: int) -> np.ndarray:
        num_known, num_new = len(self.points), x.shape[0]
        level = min(level, num_known)
        incoming = _keys_from_known(edges, num_known)
        quota = np.maximum(level - np.bincount(incoming // num_known, minlength=num_new), 0)
        if quota.sum() > MAX_EDGES:
            raise ValueError(
                f"this request would add {quota.sum():,} edges, above the limit of {MAX_EDGES:,}; "
                "lower level, or attach fewer nodes at a time"
            )
        if not quota.any():
            return np.empty((2, 0), dtype=np.int64)

        either_way = np.union1d(incoming, _keys_from_known(edges[::-1], num_known))
        rows, lists = self._most_similar(x, either_way, quota > 0, level)
        # A list of this length holds enough others, even if the node's own edges lead it.
        is_free = ~np.isin(rows[:, None] * num_known + lists, incoming)
        is_chosen = is_free & (is_free.cumsum(axis=1) <= quota[rows, None])
        return np.stack([lists[is_chosen], num_known + rows.repeat(is_chosen.sum(axis=1))])

    def _most_similar(
        self, x: Matrix, links: np.ndarray, is_asked: np.ndarray, count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The rows that are asked for and can be placed, and each one's most similar known nodes.

        ``links`` are the keys of the new nodes' edges to and from known nodes.
        """
        owners, neighbours = np.divmod(links, len(self.points))
        vectors, is_blank = self.placement.place(
            x, self.points.mean_vectors(owners, neighbours, x.shape[0])
        )
        is_blank[owners] = False
        if is_blank.any():
            warn(
                "a new node has no edge to a known node, and no feature that one of them has, as "
                "with an empty bag of words; with nothing to go by, it gets no partner"
            )
        rows = np.flatnonzero(is_asked & ~is_blank)
        return rows, self.points.nearest(vectors[rows], count)


@contextmanager
def _as_long_work(task: str) -> Iterator[None]:
    with heartbeat(task), single_threaded_products():
        yield


def _keys_from_known(edges: np.ndarray, num_known: int) -> np.ndarray:
    """Each edge from a known node to the new node N + i, once, as i * N + the known node."""
    source, target = edges.compress((edges[0] < num_known) & (edges[1] >= num_known), axis=1)
    return np.unique((target - num_known) * num_known + source)
