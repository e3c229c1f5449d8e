"""The known graph, stored so that the part around a few new nodes is quick to cut out."""

import copy
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
import torch
from torch import Tensor
from torch_geometric.data.storage import BaseStorage

from pyg_eigaug.new_nodes.known_nodes import EdgesByType
from pyg_eigaug.pyg.attributes import Fit, guess
from pyg_eigaug.pyg.edge_types import EdgeType, name_in
from pyg_eigaug.pyg.entries import length, reorder
from pyg_eigaug.pyg.incoming import IncomingEdges
from pyg_eigaug.serving.known_rows import Attribute
from pyg_eigaug.serving.stores import TABLE, AnyGraph, NodeType, edge_stores, node_stores
from pyg_eigaug.support.indices import concatenated_ranges

_NO_IDS = np.empty(0, dtype=np.int64)
NO_EDGES = np.empty((2, 0), dtype=np.int64)
#: With a single node of a type, a model's ``squeeze()`` would remove the node axis.
NUM_DUMMIES = 2
#: The ids of the known edges whose copies join the dummy nodes.
_DUMMY_EDGES = np.zeros(NUM_DUMMIES, dtype=np.int64)


class NewEdges(NamedTuple):
    """Edges of one type that end in new nodes, and their attributes."""

    index: np.ndarray  # type: ignore[assignment]
    values: dict[str, Tensor]

    @classmethod
    def concatenate(cls, parts: list["NewEdges"]) -> "NewEdges":
        if len(parts) == 1:
            return parts[0]
        values = {key: torch.cat([part.values[key] for part in parts]) for key in parts[0].values}
        return cls(np.concatenate([part.index for part in parts], axis=1), values)

    def select(self, places: np.ndarray) -> "NewEdges":
        values = {key: reorder(value, 0, places) for key, value in self.values.items()}
        return NewEdges(self.index[:, places], values)

    def sorted_by_target(self) -> "NewEdges":
        """Some aggregations need this order, in which each node's edges keep their own."""
        targets = self.index[1]
        is_sorted = (targets[:-1] <= targets[1:]).all()
        return self if is_sorted else self.select(targets.argsort(kind="stable"))


class Request(NamedTuple):
    """New nodes, numbered after the known ones of their type, with all that the model reads."""

    #: How many there are of the predictor's ``node_type``, and of each other type that has any.
    counts: dict[NodeType, int]
    values: dict[NodeType, dict[str, Tensor]]
    edges: dict[EdgeType, NewEdges]


class Subgraph(NamedTuple):
    """The small graph on which a request is answered.

    Each type's nodes are two dummy nodes, then the partners, and then any new nodes. A partner is
    a known node that sends an edge to a new one. It keeps its incoming edges, so that its degree is
    right, but they come from the first dummy node, unless they are self-loops.

    Dummy nodes stand for the rest of the graph, and are copies of node 0. Each relation begins with
    two copies of its edge 0 between them, since PyG's median aggregation fails on fewer edges.
    """

    graph: AnyGraph
    #: For each type, which known nodes the dummy nodes and the partners are.
    known_ids: dict[NodeType, np.ndarray]
    new_counts: dict[NodeType, int]

    def counts(self) -> dict[NodeType, int]:
        return {key: len(ids) + self.new_counts.get(key, 0) for key, ids in self.known_ids.items()}


class KnownRelation:
    """The known edges of one type. ``incoming`` holds their ids."""

    def __init__(self, edge_index: Tensor) -> None:
        self.dtype, self.device = edge_index.dtype, edge_index.device
        source, target = edge_index.numpy(force=True)
        self.count, self.has_equal_ends = len(target), source == target
        self.incoming = IncomingEdges.of(target, np.arange(self.count))


class KnownGraph:
    """A private copy of the known graph.

    Args:
        graph: Holds ``num_nodes`` and ``edge_index`` for each type, and what the model reads.
        node_type: The type of the new nodes whose rows are asked for.
    """

    def __init__(self, graph: AnyGraph, node_type: NodeType) -> None:
        self.node_type = node_type
        #: What is left once the nodes and edges are taken out: the attributes of the whole graph.
        self._template = copy.copy(graph)
        self.counts = {name: store.num_nodes for name, store in node_stores(graph).items()}
        self.edges: dict[EdgeType, KnownRelation] = {}
        self.edge_attributes: dict[EdgeType, dict[str, Attribute]] = {}
        self.node_attributes: dict[NodeType, dict[str, Attribute]] = {}

        for edge_type, store in edge_stores(self._template).items():
            edges = KnownRelation(store.pop("edge_index"))
            keys = [key for key in store if _is_per_edge(key, store, edges.count)]
            self.edges[edge_type] = edges
            self.edge_attributes[edge_type] = _take_out(store, keys, edge_type)
        for name, store in node_stores(self._template).items():
            keys = [key for key in store if _length(key, store) == self.counts[name]]
            self.node_attributes[name] = _take_out(store, keys, name)
        for store in self._template.stores:
            store.update({key: _snapshot(value) for key, value in store.items()})
        #: The attributes of the whole graph that the model reads.
        self.constant_keys = {key for store in self._template.stores for key in store}

    def why_none_is_new(self, name: NodeType) -> str | None:
        """Why a request can have no new nodes of another type than ``node_type``, if so."""
        attributes = self.node_attributes[name]
        are_ids = [key.startswith(TABLE) or each.holds_ids() for key, each in attributes.items()]
        if name != self.node_type and are_ids and all(are_ids):
            return (
                "the model knows that type only by a learned embedding, which has no row for a "
                "new node; train with features for it, or leave out those nodes and their edges"
            )
        return None if self.counts[name] else "the known graph has none like them"

    def around(
        self, request: Request, extra_dummies: dict[NodeType, int] | None = None
    ) -> Subgraph:
        """The request's subgraph. ``extra_dummies`` asks for more dummy nodes of some types."""
        partners, known_ids = {}, {}
        for name, count in self.counts.items():
            sources = [new.index[0] for each, new in request.edges.items() if each[0] == name]
            senders = np.unique(np.concatenate([_NO_IDS, *sources]))
            partners[name] = senders[: senders.searchsorted(count)]
            dummy = [0] * (NUM_DUMMIES + (extra_dummies or {}).get(name, 0))
            known_ids[name] = np.concatenate([dummy, partners[name]]) if count else _NO_IDS

        def renumber(ids: np.ndarray, name: NodeType) -> np.ndarray:
            first_new = len(known_ids[name])
            as_partners = first_new - len(partners[name]) + partners[name].searchsorted(ids)
            as_new = ids + (first_new - self.counts[name])
            return np.where(as_new < first_new, as_partners, as_new)

        edge_ids, edge_index = {}, {}
        for edge_type in self.edges:
            source_type, _, target_type = edge_type
            targets = partners[target_type]
            first = len(known_ids[target_type]) - len(targets)
            edge_ids[edge_type], index = self._edges_into(edge_type, targets, first)
            if edge_type in request.edges:
                source, target = request.edges[edge_type].index
                shift = len(known_ids[target_type]) - self.counts[target_type]  # All are new.
                new = [renumber(source, source_type), target + shift]
                index = np.concatenate([index, new], axis=1)
            edge_index[edge_type] = index
        return self._assemble(request, known_ids, edge_ids, edge_index)

    def whole(self, request: Request, edge_index: EdgesByType) -> Subgraph:
        """All known nodes, with their ``edge_index``, followed by the request's nodes."""
        node_ids = {name: np.arange(count) for name, count in self.counts.items()}
        edge_ids = {edge_type: np.arange(edges.count) for edge_type, edges in self.edges.items()}
        grown = {}
        for edge_type, index in edge_index.items():
            new = request.edges[edge_type].index if edge_type in request.edges else NO_EDGES
            grown[edge_type] = np.concatenate([index, new], axis=1)
        return self._assemble(request, node_ids, edge_ids, grown)

    def _edges_into(
        self, edge_type: EdgeType, partners: np.ndarray, first: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The ids and the ends of a subgraph's known edges. Its partners begin at ``first``."""
        edges = self.edges[edge_type]
        if not edges.count:
            return _NO_IDS, NO_EDGES
        places, entries = concatenated_ranges(*edges.incoming.ranges(partners))
        ids = edges.incoming.values[entries]
        index = np.zeros((2, NUM_DUMMIES + len(ids)), dtype=np.int64)
        sources, targets = index[:, NUM_DUMMIES:]
        targets[:] = first + places
        if edge_type[0] == edge_type[2]:
            is_loop = edges.has_equal_ends[ids]
            sources[is_loop] = targets[is_loop]
        return np.concatenate([_DUMMY_EDGES, ids]), index

    def _assemble(
        self, request: Request, node_ids: dict, edge_ids: dict, edge_index: EdgesByType
    ) -> Subgraph:
        """A graph of the known nodes and edges with these ids, followed by the request's."""
        graph = copy.copy(self._template)
        for name, store in node_stores(graph).items():
            store["num_nodes"] = len(node_ids[name]) + request.counts.get(name, 0)
            _put_in(store, self.node_attributes[name], node_ids[name], request.values.get(name))
        for edge_type, store in edge_stores(graph).items():
            edges = self.edges[edge_type]
            index = torch.from_numpy(np.ascontiguousarray(edge_index[edge_type]))
            store["edge_index"] = index.to(edges.device, edges.dtype)
            new_values = request.edges[edge_type].values if edge_type in request.edges else None
            _put_in(store, self.edge_attributes[edge_type], edge_ids[edge_type], new_values)
        return Subgraph(graph, node_ids, request.counts)


def _length(key: str, store: BaseStorage) -> int | None:
    """How many rows an attribute has. PyG's indices have columns instead, and count for none."""
    value = store[key]
    if sp.issparse(value):
        return value.shape[0]
    is_index = "index" in key and getattr(value, "ndim", 1) > 1
    return None if is_index else length(value, 0)


def _is_per_edge(key: str, store: BaseStorage, num_edges: int) -> bool:
    if _length(key, store) != num_edges:
        return False
    fits_nodes_too = store.get("num_nodes") == num_edges
    return not fits_nodes_too or guess(key, store, Fit(is_tie=True, length=num_edges)).per_edge


def _take_out(store: BaseStorage, keys: list[str], owner: Any) -> dict[str, Attribute]:
    return {key: Attribute(name_in(key, owner), store.pop(key)) for key in keys}


def _put_in(
    store: BaseStorage, attributes: dict[str, Attribute], ids: np.ndarray, new_values: dict | None
) -> None:
    for key, attribute in attributes.items():
        new_rows = [] if new_values is None else [new_values[key]]
        store[key] = attribute.join([attribute.take(ids), *new_rows])


def _snapshot(value: Any) -> Any:
    return value.detach().clone() if isinstance(value, Tensor) else copy.deepcopy(value)
