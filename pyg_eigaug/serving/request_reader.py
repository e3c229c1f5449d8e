"""From a call's arguments to new nodes with all their edges, or to a clear error."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from torch import Tensor
from torch_geometric.data import HeteroData

from pyg_eigaug.attach import AttachNodes
from pyg_eigaug.method.graph import count_nodes, read_edges
from pyg_eigaug.pyg.attributes import Guess
from pyg_eigaug.pyg.cautions import check_growth
from pyg_eigaug.pyg.edge_types import PLAIN, EdgeType
from pyg_eigaug.pyg.fills import Fills
from pyg_eigaug.pyg.growing import MARK
from pyg_eigaug.serving.known_graph import KnownGraph, NewEdges, Request
from pyg_eigaug.serving.known_rows import Attribute
from pyg_eigaug.serving.stores import AnyGraph, NodeType, edge_stores, name_in, node_stores


class RequestReader:
    """Checks requests, and adds the edges that ``attach`` gives them.

    Args:
        original: The known graph as the user passed it.
        known: What the model reads of it.
        attach: The transform, if there is one.
    """

    def __init__(self, original: AnyGraph, known: KnownGraph, attach: AttachNodes | None) -> None:
        self._known, self._attach = known, attach
        self._is_typed = isinstance(original, HeteroData)
        self._fills = Fills(attach.fill_value, attach.added_weight) if attach else Fills()
        nodes = node_stores(original)[known.node_type]
        #: The attribute that the first argument holds.
        self._first_key = attach.attr if attach and "x" not in nodes else "x"
        self._allowed_keys = {self._first_key, *nodes}
        #: What a request's own edges hold unless it says otherwise.
        self._defaults: dict[EdgeType, dict[str, Any]] = {}
        for edge_type, store in edge_stores(original).items():
            self._defaults[edge_type] = {MARK: False}
            if "edge_weight" not in store and self._fills.added_weight is not None:
                self._defaults[edge_type]["edge_weight"] = 1
            self._allowed_keys.update(store, self._defaults[edge_type])
        self._edge_keys = {key for keys in known.edge_attributes.values() for key in keys}

    def read(self, x: Any, edge_index: Any, attributes: dict[str, Any]) -> Request:
        given = {self._first_key: x} | attributes
        given = {key: value for key, value in given.items() if value is not None}
        if unknown := given.keys() - self._allowed_keys:
            raise ValueError(f"the request has '{min(unknown)}', but the known graph has not")
        if constant := given.keys() & self._known.constant_keys:
            raise ValueError(
                f"'{min(constant)}' belongs to the whole graph, so a request cannot change it"
            )
        num_nodes = self._count_nodes(given)
        values = {}
        for key, attribute in self._known.node_attributes[self._known.node_type].items():
            if key not in given:
                raise _missing(key, attribute)
            values[key] = attribute.checked(given[key], num_nodes, "new node")

        own = self._by_edge_type("edge_index", edge_index)
        edges = {}
        if own or given.keys() & self._edge_keys:
            for edge_type in self._known.edges:
                if new := self._own_edges(edge_type, own.get(edge_type), num_nodes, given):
                    edges[edge_type] = new
        for edge_type, index in self._attached(given | values, own, num_nodes).items():
            added = self.added_edges(edge_type, index)
            parts = [edges[edge_type], added] if edge_type in edges else [added]
            edges[edge_type] = NewEdges.concatenate(parts)
        if own:  # Added edges alone are sorted already.
            edges = {edge_type: new.sorted_by_target() for edge_type, new in edges.items()}
        return Request(num_nodes, values, edges)

    def added_edges(self, edge_type: EdgeType, index: np.ndarray) -> NewEdges:
        """These edges, with the attributes that ``attach`` would give them."""
        values = {
            key: attribute.filled(index.shape[1], True if key == MARK else self._fills[key])
            for key, attribute in self._known.edge_attributes[edge_type].items()
        }
        return NewEdges(index, values)

    def warn_of_doubtful_fills(self, graph: AnyGraph) -> None:
        """Give ``attach``'s warnings about the edge attributes that the model reads."""
        for edge_type, store in edge_stores(graph).items():
            if self._attach is not None and edge_type[2] == self._known.node_type:
                keys = self._known.edge_attributes[edge_type]
                check_growth(store, dict.fromkeys(keys, Guess(per_edge=True)), self._fills)

    def _count_nodes(self, given: dict[str, Any]) -> int:
        node_keys = [self._first_key, *self._known.node_attributes[self._known.node_type]]
        node_keys += [self._attach.attr] if self._attach else []
        key = next((key for key in node_keys if key in given), self._first_key)
        rows = given.get(key)
        if isinstance(rows, list | tuple):
            return len(rows)
        if not getattr(rows, "shape", ()):
            raise TypeError(
                f"'{key}' must be a tensor with a row for each new node, got {type(rows).__name__}"
            )
        return rows.shape[0]  # type: ignore[union-attr]

    def _by_edge_type(self, key: str, value: Any) -> Mapping[EdgeType, Any]:
        if value is None:
            return {}
        if not self._is_typed:
            return {PLAIN: value}
        if not isinstance(value, Mapping):
            raise TypeError(f"'{key}' must be a dict by edge type, got {type(value).__name__}")
        for edge_type in value:
            if edge_type not in self._known.edges:
                raise ValueError(
                    f"'{key}' names the edge type {edge_type!r}, but the known graph has only "
                    f"{list(self._known.edges)}"
                )
        return value

    def _own_edges(
        self, edge_type: EdgeType, edge_index: Any, num_nodes: int, given: dict[str, Any]
    ) -> NewEdges | None:
        """Those of the request's edges that end in a new node, if any do."""
        known_counts, node_type = self._known.counts, self._known.node_type
        counts = known_counts | {node_type: known_counts[node_type] + num_nodes}
        index = _checked_edges(edge_index, edge_type, counts)
        from_new = index[0] >= known_counts[edge_type[0]]
        to_new = index[1] >= known_counts[edge_type[2]]
        if not (from_new | to_new).all():
            source, target = index[:, ~(from_new | to_new)][:, 0]
            raise ValueError(
                f"{name_in('edge_index', edge_type)} joins the known nodes {source} and {target}. "
                "Pass only the new nodes' edges; the first new node is number "
                f"{known_counts[node_type]}"
            )

        values, count = {}, index.shape[1]
        for key, attribute in self._known.edge_attributes[edge_type].items():
            value = self._by_edge_type(key, given.get(key)).get(edge_type)
            if value is not None:
                values[key] = attribute.checked(value, count, "edge of the request")
            elif key in self._defaults[edge_type]:
                values[key] = attribute.filled(count, self._defaults[edge_type][key])
            elif to_new.any():
                raise _missing(key, attribute)
        return NewEdges(index, values).select(np.flatnonzero(to_new)) if to_new.any() else None

    def _attached(
        self, given: dict[str, Any], own: Mapping[EdgeType, Any], num_nodes: int
    ) -> dict[EdgeType, np.ndarray]:
        if self._attach is None:
            return {}
        attr = self._attach.attr
        if attr not in given:
            raise ValueError(f"attach finds partners by '{attr}', so pass {attr}=...")
        features = np.asarray(given[attr]) if isinstance(given[attr], list | tuple) else given[attr]
        if np.shape(features)[:1] != (num_nodes,):
            raise ValueError(
                f"'{attr}' has shape {list(np.shape(features))}, but must have a row for each of "
                f"the {num_nodes} new nodes"
            )
        added: Mapping[EdgeType, Tensor]
        if self._is_typed:
            added = self._attach.edges(features, own)
        else:
            added = {PLAIN: self._attach.edges(features, own.get(PLAIN))}
        return {edge_type: index.numpy(force=True) for edge_type, index in added.items()}


def _checked_edges(edge_index: Any, edge_type: EdgeType, counts: dict[NodeType, int]) -> np.ndarray:
    if edge_index is None or 0 in np.shape(edge_index):
        return np.empty((2, 0), dtype=np.int64)
    name = name_in("edge_index", edge_type)
    edges = read_edges(edge_index, name)
    count_nodes(edges[0], counts[edge_type[0]], name)
    count_nodes(edges[1], counts[edge_type[2]], name)
    return edges


def _missing(key: str, attribute: Attribute) -> ValueError:
    return ValueError(
        f"the model reads {attribute.name}, but the request has none; pass {key}=... If the model "
        "only moves or copies it, as graph.to(device) does, delete it from the known graph"
    )
