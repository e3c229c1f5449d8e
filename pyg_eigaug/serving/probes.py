"""Made-up new nodes, with the kinds of edges on which a subgraph is likeliest to go wrong."""

from collections.abc import Callable

import numpy as np
import torch

from pyg_eigaug.pyg.edge_types import EdgeType
from pyg_eigaug.serving.known_graph import KnownGraph, NewEdges, Request
from pyg_eigaug.serving.stores import NodeType

#: An ordinary probe node's edges of each type: enough for a mean, a median and a maximum to differ.
_FEW_EDGES = 4
#: How many values of an integer edge attribute are tried. With more, it is hardly a category.
_MOST_CATEGORIES = 64

# The probe nodes, named for their incoming edges.
_ADDED, _REPEATED, _EACH_CATEGORY, _ORDINARY, _MUTUAL, _LOOPED = range(6)
_EXTREMES, _ONE_EDGE, _NO_EDGE = range(6, 9)
#: The edges among them, as (source, target).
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
        edge_index: Its edges.
        added_edges: Gives edges the attributes of added ones.
    """

    def __init__(
        self,
        known: KnownGraph,
        edge_index: dict[EdgeType, np.ndarray],
        added_edges: Callable[[EdgeType, np.ndarray], NewEdges],
    ) -> None:
        self._known, self._edge_index, self._added_edges = known, edge_index, added_edges
        self._rng = np.random.default_rng(0)

    def make(self) -> Request:
        num_nodes, node_type = GROUPS[-1].stop, self._known.node_type
        like = self._random_nodes(node_type, num_nodes)
        attributes = self._known.node_attributes[node_type]
        values = {key: attribute.take(like) for key, attribute in attributes.items()}
        edges = {
            edge_type: self._edges_of(edge_type)
            for edge_type in self._known.edges
            if edge_type[2] == node_type and self._known.counts[edge_type[0]]
        }
        return Request(num_nodes, values, edges)

    def _edges_of(self, edge_type: EdgeType) -> NewEdges:
        source_type, first = edge_type[0], self._known.counts[edge_type[2]]

        def into(node: int, sources: np.ndarray) -> np.ndarray:
            return np.stack([sources, np.full(len(sources), first + node)])

        def few() -> np.ndarray:
            return self._random_nodes(source_type, _FEW_EDGES)

        rare = self._edges_of_each_category(edge_type)
        parts = [
            self._added_edges(edge_type, into(_ADDED, few())),
            self._own(edge_type, into(_REPEATED, few().repeat(2))),
            self._own(
                edge_type, into(_EACH_CATEGORY, self._edge_index[edge_type][0, rare]), like=rare
            ),
            self._own(edge_type, into(_ORDINARY, few())),
            self._own(edge_type, into(_EXTREMES, self._extreme_nodes(source_type))),
            self._own(edge_type, into(_ONE_EDGE, few()[:1])),
        ]
        if source_type == edge_type[2]:
            parts.append(self._own(edge_type, first + np.transpose(_AMONG_NEW)))
        return NewEdges.concatenate(parts).sorted_by_target()

    def _own(
        self, edge_type: EdgeType, index: np.ndarray, like: np.ndarray | None = None
    ) -> NewEdges:
        """These edges, with the attributes of the known edges ``like``, or of random ones."""
        num_known = self._known.edges[edge_type].count
        if not num_known:
            return self._added_edges(edge_type, index)
        ids = self._rng.integers(num_known, size=index.shape[1:]) if like is None else like
        attributes = self._known.edge_attributes[edge_type]
        return NewEdges(index, {key: attribute.take(ids) for key, attribute in attributes.items()})

    def _random_nodes(self, name: NodeType, count: int) -> np.ndarray:
        return self._rng.integers(self._known.counts[name], size=count)

    def _extreme_nodes(self, name: NodeType) -> np.ndarray:
        """The last node, those with most and fewest edges in each relation, and one with a loop."""
        nodes = [self._known.counts[name] - 1]
        for (source_type, _, target_type), index in self._edge_index.items():
            for ends, end_type in zip(index, (source_type, target_type), strict=True):
                if end_type == name:
                    degree = np.bincount(ends, minlength=self._known.counts[name])
                    nodes += [int(degree.argmax()), int(degree.argmin())]
            if source_type == target_type == name:
                nodes += index[0, index[0] == index[1]][:1].tolist()
        return np.unique(nodes)

    def _edges_of_each_category(self, edge_type: EdgeType) -> np.ndarray:
        """A known edge for each value of an attribute such as ``edge_type``, however rare."""
        ids = [np.empty(0, dtype=np.int64)]
        every_edge = np.arange(self._known.edges[edge_type].count)
        for attribute in self._known.edge_attributes[edge_type].values():
            is_category = not attribute.dtype.is_floating_point and not attribute.row_shape
            if is_category and not attribute.is_sparse:
                values = attribute.take(every_edge).numpy(force=True)
                ids.append(np.unique(values, return_index=True)[1][:_MOST_CATEGORIES])
        return np.concatenate(ids)


def part_of(request: Request, group: range, known: KnownGraph) -> Request:
    """The request that holds only the probe nodes of one group."""
    first = known.counts[known.node_type]
    edges = {}
    for edge_type, new in request.edges.items():
        part = new.select(np.flatnonzero(np.isin(new.index[1] - first, group)))
        part.index[1] -= group.start
        part.index[0, part.index[0] >= known.counts[edge_type[0]]] -= group.start
        edges[edge_type] = part
    values = {
        key: value.index_select(0, torch.tensor(group, device=value.device))
        for key, value in request.values.items()
    }
    return Request(len(group), values, edges)
