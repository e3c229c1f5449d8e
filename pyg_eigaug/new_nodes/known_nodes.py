"""Partners for nodes that arrive after a graph was learnt from. This is ours, not the paper's."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple, TypeAlias

import numpy as np

from pyg_eigaug.method.graph import Graph
from pyg_eigaug.method.options import MAX_EDGES
from pyg_eigaug.new_nodes.borrowing import Senders
from pyg_eigaug.new_nodes.placement import Placement, learn_placement
from pyg_eigaug.pyg.edge_types import EdgeType, similar_type
from pyg_eigaug.similarity.gaps import read_gaps
from pyg_eigaug.similarity.matrix import Matrix
from pyg_eigaug.similarity.search.index import Index
from pyg_eigaug.similarity.search.scan import FEW_QUERIES
from pyg_eigaug.support.notices import heartbeat, warn
from pyg_eigaug.support.threads import single_threaded_products

EdgesByType: TypeAlias = Mapping[EdgeType, np.ndarray]

_NO_KEYS = np.empty(0, dtype=np.int64)


class KnownNodes(NamedTuple):
    """The nodes 0 to N - 1 of one type, and the relations in which new ones get partners."""

    placement: Placement
    points: Index
    #: The number of known nodes of each type.
    sizes: dict[str | None, int]
    #: For each relation that ends in the type, whom to borrow. ``None`` stands for similar nodes.
    senders: dict[EdgeType, Senders | None]

    @classmethod
    def learn(
        cls,
        graph: Graph,
        x: Matrix,
        metric: str,
        sizes: dict[str | None, int],
        senders: dict[EdgeType, Senders | None],
    ) -> "KnownNodes":
        with _as_long_work(f"Learning from {graph.num_nodes:,} nodes"):
            features = read_gaps(graph, x)
            points, placement = learn_placement(features, metric)
            index = Index.of(points, by_angle=metric == "cosine", is_hidden=features.is_unknown)
            return cls(placement, index, sizes, senders)

    @property
    def to_borrow_from(self) -> list[Senders]:
        """The senders of the relations in which partners are borrowed."""
        return [each for each in self.senders.values() if each is not None]

    def with_similar_partners(self) -> "KnownNodes":
        """What would have been learnt with ``partners="similar"``."""
        senders = dict(self.senders)
        for edge_type, each in self.senders.items():
            source, _, target = edge_type
            is_empty = each is not None and each.is_empty
            stays_empty = is_empty and edge_type == similar_type(target)
            if source == target and not stays_empty:
                senders[edge_type] = None
        return self._replace(senders=senders)

    def attach(
        self, x: Matrix, own_edges: EdgesByType, level: int, real_edges: EdgesByType | None = None
    ) -> dict[EdgeType, np.ndarray]:
        """For each relation, the edges that top each new node up to ``level`` of them, best first.

        Args:
            x: The features of the new nodes. Row i is node N + i.
            own_edges: The edges so far. Only those between a known and a new node are read.
            level: How many edges from known nodes each new node should have.
            real_edges: Those that help to place a node, by default all of ``own_edges``.
        """
        real_edges = own_edges if real_edges is None else real_edges
        num_new = x.shape[0]
        if num_new <= FEW_QUERIES:  # A request to a server: no clock, and no limit on threads.
            return self._attach(x, own_edges, level, real_edges)
        with _as_long_work(f"Attaching {num_new:,} nodes"):
            return self._attach(x, own_edges, level, real_edges)

    def _attach(
        self, x: Matrix, own_edges: EdgesByType, level: int, real_edges: EdgesByType
    ) -> dict[EdgeType, np.ndarray]:
        num_known, num_new = len(self.points), x.shape[0]
        needs = {
            edge_type: _Need.of(
                own_edges.get(edge_type), self.sizes[edge_type[0]], num_known, num_new, level
            )
            for edge_type in self.senders
        }
        lacking = sum(need.quota for need in needs.values())
        if (total := int(np.sum(lacking))) > MAX_EDGES:
            raise ValueError(
                f"this request would add {total:,} edges, above the limit of {MAX_EDGES:,}; "
                "lower level, or attach fewer nodes at a time"
            )
        if total == 0:
            return {edge_type: np.empty((2, 0), dtype=np.int64) for edge_type in needs}

        links = self._links_within_type(real_edges)
        count = min(level, num_known - self.points.num_hidden)
        rows, similar = self._most_similar(x, links, np.greater(lacking, 0), count)
        added = {}
        for edge_type, need in needs.items():
            # ``level`` candidates are enough: each existing neighbour also lowers the need.
            if (senders := self.senders[edge_type]) is None:
                owners, partners = rows.repeat(similar.shape[1]), similar.ravel()
            else:
                places, partners = senders.vote(similar, min(level, need.num_sources))
                owners = rows[places]
            owners, partners = need.take_from(owners, partners)
            added[edge_type] = np.stack([partners, num_known + owners])
        return added

    def _links_within_type(self, own_edges: EdgesByType) -> np.ndarray:
        """The keys of the edges between a new node and a known one of its type, either way."""
        size = len(self.points)
        keys = [
            _keys_from_known(edges, size, size)
            for edge_type, both in own_edges.items()
            if edge_type in self.senders and edge_type[0] == edge_type[2]
            for edges in (both, both[::-1])
        ]
        return np.unique(np.concatenate(keys)) if keys else _NO_KEYS

    def _most_similar(
        self, x: Matrix, links: np.ndarray, is_asked: np.ndarray, count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The rows that are asked for and can be placed, and the known nodes most like each."""
        if self.points.num_hidden:  # A neighbour of which nothing is known says nothing.
            links = links[~self.points.is_hidden(links % len(self.points))]
        owners, neighbours = np.divmod(links, len(self.points))
        vectors, is_blank = self.placement.place(
            x, self.points.mean_vectors(owners, neighbours, x.shape[0])
        )
        is_blank[owners] = False
        if is_blank.any():
            warn(
                "a new node has no edge to a known node of its type, and no feature that one of "
                "them has, as with an empty bag of words or a row of NaN; with nothing to go by, "
                "it gets no partner"
            )
        rows = np.flatnonzero(is_asked & ~is_blank)
        return rows, self.points.nearest(vectors[rows], count)


class _Need(NamedTuple):
    """What the new nodes have in one relation, and what they lack."""

    num_sources: int
    #: The keys of the edges that they have from known nodes.
    incoming: np.ndarray
    #: How many more edges each may get.
    quota: np.ndarray

    @classmethod
    def of(
        cls, edges: np.ndarray | None, num_sources: int, num_known: int, num_new: int, level: int
    ) -> "_Need":
        level = min(level, num_sources)
        if edges is None:
            return cls(num_sources, _NO_KEYS, np.full(num_new, level))
        incoming = _keys_from_known(edges, num_sources, num_known)
        in_degree = np.bincount(incoming // num_sources, minlength=num_new)
        return cls(num_sources, incoming, np.maximum(level - in_degree, 0))

    def take_from(self, owners: np.ndarray, partners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From each new node's list of up to ``level`` partners, the first that it still lacks."""
        if not len(self.incoming):
            return owners, partners
        is_free = ~np.isin(owners * self.num_sources + partners, self.incoming)
        owners, partners = owners[is_free], partners[is_free]
        is_chosen = np.arange(len(owners)) - owners.searchsorted(owners) < self.quota[owners]
        return owners[is_chosen], partners[is_chosen]


@contextmanager
def _as_long_work(task: str) -> Iterator[None]:
    with heartbeat(task), single_threaded_products():
        yield


def _keys_from_known(edges: np.ndarray, num_sources: int, num_known: int) -> np.ndarray:
    """Each edge from a known node s to the new node N + i, once, as the key i * num_sources + s."""
    source, target = edges.compress((edges[0] < num_sources) & (edges[1] >= num_known), axis=1)
    return np.unique((target - num_known) * num_sources + source)
