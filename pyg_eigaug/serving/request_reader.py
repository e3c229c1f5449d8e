"""From a call's arguments to new nodes with all their edges, or to a clear error."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from torch_geometric.data import HeteroData

from pyg_eigaug.attach import AttachNodes, edges_for_request
from pyg_eigaug.new_nodes.requests import count_rows, read_own_edges
from pyg_eigaug.pyg.attributes import Guess
from pyg_eigaug.pyg.cautions import check_growth
from pyg_eigaug.pyg.edge_types import PLAIN, EdgeType
from pyg_eigaug.pyg.fills import Fills
from pyg_eigaug.pyg.growing import MARK
from pyg_eigaug.serving.known_graph import NO_EDGES, KnownGraph, NewEdges, Request
from pyg_eigaug.serving.known_rows import Attribute
from pyg_eigaug.serving.stores import AnyGraph, edge_stores, name_in, node_stores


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

        counts, node_type = self._known.counts, self._known.node_type
        sizes = counts | {node_type: counts[node_type] + num_nodes}
        own = read_own_edges(edge_index, sizes, self._check_edge_type)
        edges = {}
        if own or given.keys() & self._edge_keys:
            for edge_type in self._known.edges:
                if new := self._own_edges(edge_type, own.get(edge_type, NO_EDGES), given):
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
        return count_rows(given.get(key), key)

    def _by_edge_type(self, key: str, value: Any) -> Mapping[EdgeType, Any]:
        if value is None:
            return {}
        if not self._is_typed:
            return {PLAIN: value}
        if not isinstance(value, Mapping):
            raise TypeError(f"'{key}' must be a dict by edge type, got {type(value).__name__}")
        for edge_type in value:
            self._check_edge_type(edge_type)
        return value

    def _check_edge_type(self, edge_type: Any) -> None:
        if edge_type not in self._known.edges:
            raise ValueError(
                f"the request names the edge type {edge_type!r}, but the known graph has only "
                f"{list(self._known.edges)}"
            )

    def _own_edges(
        self, edge_type: EdgeType, index: np.ndarray, given: dict[str, Any]
    ) -> NewEdges | None:
        """Those of the request's edges that end in a new node, if any do."""
        known_counts, node_type = self._known.counts, self._known.node_type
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
        self, given: dict[str, Any], own: dict[EdgeType, np.ndarray], num_nodes: int
    ) -> dict[EdgeType, np.ndarray]:
        if self._attach is None:
            return {}
        attr = self._attach.attr
        if attr not in given:
            raise ValueError(f"attach finds partners by '{attr}', so pass {attr}=...")
        if np.shape(given[attr])[:1] != (num_nodes,):
            raise ValueError(f"'{attr}' must have a row for each of the {num_nodes} new nodes")
        return edges_for_request(self._attach, given[attr], own)


def _missing(key: str, attribute: Attribute) -> ValueError:
    return ValueError(
        f"the model reads {attribute.name}, but the request has none; pass {key}=... If the model "
        "only moves or copies it, as graph.to(device) does, delete it from the known graph"
    )
