"""Made-up new nodes, with the kinds of edges on which a subgraph is likeliest to go wrong.

Their subgraph also comes with odd values in its dummy nodes and edges, which must change nothing.
"""

from collections.abc import Callable, Iterator

import numpy as np
from torch_geometric.data.storage import BaseStorage

from pyg_eigaug.pyg.edge_types import EdgeType
from pyg_eigaug.pyg.entries import reorder
from pyg_eigaug.serving.known_graph import NUM_DUMMIES, KnownGraph, NewEdges, Request, Subgraph
from pyg_eigaug.serving.known_rows import Attribute
from pyg_eigaug.serving.stores import AnyGraph, NodeType, edge_stores, node_stores

#: An ordinary probe node's edges of each type: enough for a mean, a median and a maximum to differ.
_FEW_EDGES = 4
#: How many values of an integer edge attribute are tried. With more, it is hardly a category.
_MOST_CATEGORIES = 64

# The probe nodes, named for their incoming edges.
_ADDED, _REPEATED, _EACH_CATEGORY, _ORDINARY, _MUTUAL, _LOOPED = range(6)
_EXTREMES, _ONE_EDGE, _NO_EDGE = range(6, 9)
#: The edges among them, as (source, target), within a type and between two.
_AMONG_NEW = [
    (_ORDINARY, _MUTUAL),
    (_MUTUAL, _ORDINARY),
    (_MUTUAL, _LOOPED),
    (_LOOPED, _LOOPED),
    (_ORDINARY, _ORDINARY),
]
#: Runs that share no edge with the others, so each is also a request. The first is the most varied.
GROUPS = [range(_EXTREMES), *(range(node, node + 1) for node in (_EXTREMES, _ONE_EDGE, _NO_EDGE))]


class ProbeMaker:
    """Probe nodes copy the attributes of known nodes, and their edges those of known edges.

    Args:
        known: The known graph.
        graph: What that was made from.
        added_edges: Gives edges the attributes of added ones.
    """

    def __init__(self, known: KnownGraph, graph: AnyGraph, added_edges: Callable) -> None:
        self.known, self._added_edges = known, added_edges
        self.edge_index = {
            edge_type: store.edge_index.long().numpy(force=True)
            for edge_type, store in edge_stores(graph).items()
        }
        self._extremes = {name: self._extreme_nodes(name) for name, n in known.counts.items() if n}

    def make(self, types: list[NodeType]) -> Request:
        """A request with all probe nodes, in each of these types."""
        self._rng = np.random.default_rng(0)
        counts, values = dict.fromkeys(types, GROUPS[-1].stop), {}
        for name, count in counts.items():
            like, attributes = self._random_nodes(name, count), self.known.node_attributes[name]
            values[name] = {key: attribute.take(like) for key, attribute in attributes.items()}
        edges = {
            edge_type: self._edges_of(edge_type, has_new_sources=edge_type[0] in types)
            for edge_type in self.known.edges
            if edge_type[2] in types and self.known.counts[edge_type[0]]
        }
        return Request(counts, values, edges)

    def _edges_of(self, edge_type: EdgeType, has_new_sources: bool) -> NewEdges:
        source_type, first = edge_type[0], self.known.counts[edge_type[2]]
        added_edges = self._added_edges if edge_type[2] == self.known.node_type else self._own

        def into(node: int, sources: np.ndarray) -> np.ndarray:
            return np.stack([sources, np.full(len(sources), first + node)])

        def few() -> np.ndarray:
            return self._random_nodes(source_type, _FEW_EDGES)

        rare = self._edges_of_each_category(edge_type)
        rare_sources = self.edge_index[edge_type][0, rare]
        parts = [
            added_edges(edge_type, into(_ADDED, few())),
            self._own(edge_type, into(_REPEATED, few().repeat(2))),
            self._own(edge_type, into(_EACH_CATEGORY, rare_sources), like=rare),
            self._own(edge_type, into(_ORDINARY, few())),
            self._own(edge_type, into(_EXTREMES, self._extremes[source_type])),
            self._own(edge_type, into(_ONE_EDGE, few()[:1])),
        ]
        if has_new_sources:
            among_new = np.add(_AMONG_NEW, [self.known.counts[source_type], first]).T
            parts.append(self._own(edge_type, among_new))
        return NewEdges.concatenate(parts).sorted_by_target()

    def _own(
        self, edge_type: EdgeType, index: np.ndarray, like: np.ndarray | None = None
    ) -> NewEdges:
        """These edges, with the attributes of the known edges ``like``, or of random ones."""
        num_known = self.known.edges[edge_type].count
        if not num_known:
            return self._added_edges(edge_type, index)
        ids = self._rng.integers(num_known, size=index.shape[1:]) if like is None else like
        attributes = self.known.edge_attributes[edge_type]
        return NewEdges(index, {key: attribute.take(ids) for key, attribute in attributes.items()})

    def _random_nodes(self, name: NodeType, count: int) -> np.ndarray:
        return self._rng.integers(self.known.counts[name], size=count)

    def _extreme_nodes(self, name: NodeType) -> np.ndarray:
        """The last node, those with most and fewest edges in each relation, and one with a loop."""
        nodes = [self.known.counts[name] - 1]
        for (source_type, _, target_type), index in self.edge_index.items():
            for ends, end_type in zip(index, (source_type, target_type), strict=True):
                if end_type == name:
                    degree = np.bincount(ends, minlength=self.known.counts[name])
                    nodes += [int(degree.argmax()), int(degree.argmin())]
            if source_type == target_type == name:
                nodes += index[0, index[0] == index[1]][:1].tolist()
        return np.unique(nodes)

    def _edges_of_each_category(self, edge_type: EdgeType) -> np.ndarray:
        """A known edge for each value of an attribute such as ``edge_type``, however rare."""
        ids = [np.empty(0, dtype=np.int64)]
        every_edge = np.arange(self.known.edges[edge_type].count)
        for attribute in self.known.edge_attributes[edge_type].values():
            if attribute.holds_integers and not attribute.row_shape:
                values = attribute.take(every_edge).numpy(force=True)
                ids.append(np.unique(values, return_index=True)[1][:_MOST_CATEGORIES])
        return np.concatenate(ids)


def part_of(request: Request, group: range, known: KnownGraph) -> Request:
    """The request of one group of probe nodes. The plainest groups are of a single type."""
    types = [known.node_type] if group.start in (_ONE_EDGE, _NO_EDGE) else list(request.counts)
    edges = {}
    for edge_type, new in request.edges.items():
        if edge_type[2] in types:
            places = np.flatnonzero(np.isin(new.index[1] - known.counts[edge_type[2]], group))
            edges[edge_type] = part = new.select(places)
            part.index[1] -= group.start
            part.index[0, part.index[0] >= known.counts[edge_type[0]]] -= group.start
    values = {
        name: {key: reorder(rows, 0, np.array(group)) for key, rows in request.values[name].items()}
        for name in types
    }
    return Request(dict.fromkeys(types, len(group)), values, edges)


def with_float(known: KnownGraph, request: Request, value: float) -> Subgraph:
    """With ``value`` in the floating-point attributes of the first dummy node and edge."""
    subgraph = known.around(request)
    for store, key, attribute, _ in _attributes(known, subgraph, NUM_DUMMIES):
        if attribute.dtype.is_floating_point:
            rows = store[key].to_sparse_coo() if attribute.is_sparse else store[key]
            others = reorder(rows, 0, np.arange(1, len(rows)))
            store[key] = attribute.join([attribute.filled(1, value), others])
    return subgraph


def with_integers(
    known: KnownGraph, request: Request, in_dummies: int, elsewhere: int, widened: bool
) -> Subgraph:
    """With each integer attribute at its lowest (0) or highest (1) value; see ``Attribute.bounds``.

    Most nodes are dummy nodes, so that they decide a median too.
    """
    extra = known.around(request).graph.num_nodes
    subgraph = known.around(request, dict.fromkeys(known.counts, extra))
    for store, key, attribute, num_dummies in _attributes(known, subgraph, NUM_DUMMIES + extra):
        if attribute.holds_integers:
            bounds = attribute.bounds(widened)
            store[key][:num_dummies] = bounds[in_dummies]
            store[key][num_dummies:] = bounds[elsewhere]
    return subgraph


def _attributes(
    known: KnownGraph, subgraph: Subgraph, num_dummy_nodes: int
) -> Iterator[tuple[BaseStorage, str, Attribute, int]]:
    """Each attribute that begins with some dummies' rows: its store, its key, and how many."""
    for name, store in node_stores(subgraph.graph).items():
        for key, attribute in known.node_attributes[name].items():
            if known.counts[name]:
                yield store, key, attribute, num_dummy_nodes
    for edge_type, store in edge_stores(subgraph.graph).items():
        for key, attribute in known.edge_attributes[edge_type].items():
            if known.edges[edge_type].count:
                yield store, key, attribute, NUM_DUMMIES
