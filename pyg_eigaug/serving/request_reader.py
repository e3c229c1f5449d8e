"""From a call's arguments to new nodes with all their edges, or to a clear error."""

from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

import numpy as np
from torch import Tensor
from torch_geometric.data import HeteroData

from pyg_eigaug.attach import AttachNodes, edges_for_request
from pyg_eigaug.new_nodes.requests import count_rows, read_own_edges
from pyg_eigaug.pyg.attributes import Guess
from pyg_eigaug.pyg.cautions import check_growth
from pyg_eigaug.pyg.edge_types import PLAIN, EdgeType, name_in
from pyg_eigaug.pyg.fills import Fills
from pyg_eigaug.pyg.growing import MARK
from pyg_eigaug.serving.known_graph import NO_EDGES, KnownGraph, NewEdges, Request
from pyg_eigaug.serving.known_rows import Attribute
from pyg_eigaug.serving.stores import AnyGraph, NodeType, edge_stores, node_stores
from pyg_eigaug.support.values import as_array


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
        self._node_keys = {self._first_key, attach.attr if attach else "x", *nodes}
        self._allowed_keys = self._node_keys.union(*node_stores(original).values())
        #: For each type that may have no new nodes, the reason.
        self.refusals = {name: why for name in known.counts if (why := known.why_none_is_new(name))}
        #: What a request's own edges hold unless it says otherwise.
        self._defaults: dict[EdgeType, dict[str, Any]] = {}
        for edge_type, store in edge_stores(original).items():
            self._defaults[edge_type] = {MARK: False}
            if "edge_weight" not in store and self._fills.added_weight is not None:
                self._defaults[edge_type]["edge_weight"] = 1
            self._allowed_keys.update(store, self._defaults[edge_type])
        #: The keys that decide how many new nodes a type has, in that order.
        self._count_keys = {
            name: [self._first_key, *keys] for name, keys in known.node_attributes.items()
        }
        self._count_keys[known.node_type] += [attach.attr] if attach else []
        self._edge_keys: set[str] = set().union(*known.edge_attributes.values())
        self._read_keys = self._edge_keys.union(*self._count_keys.values())

    def read(self, x: Any, edge_index: Any, attributes: dict[str, Any]) -> Request:
        passed = {self._first_key: x} | attributes
        passed = {key: value for key, value in passed.items() if value is not None}
        if unknown := passed.keys() - self._allowed_keys:
            raise ValueError(f"the request has '{min(unknown)}', but the known graph has not")
        if constant := passed.keys() & self._known.constant_keys:
            raise ValueError(
                f"'{min(constant)}' belongs to the whole graph, so a request cannot change it"
            )
        given: dict = self._by_type(passed) if self._is_typed else {None: passed, PLAIN: passed}

        node_type, counts, values = self._known.node_type, {}, {}
        for name in self._known.counts:
            if name == node_type or (name in given and self._count_nodes(name, given[name])):
                counts[name], values[name] = self._new_nodes(name, given.get(name, {}))
        sizes = {name: count + counts.get(name, 0) for name, count in self._known.counts.items()}
        own = read_own_edges(edge_index, sizes, partial(_check_type, self._known.edges))
        edges = {}
        if own or passed.keys() & self._edge_keys:
            for edge_type in self._known.edges:
                index, rows = own.get(edge_type, NO_EDGES), given.get(edge_type, {})
                if (index.size or rows) and (new := self._own_edges(edge_type, index, rows)):
                    edges[edge_type] = new
        of_nodes = given[node_type] | values[node_type]
        for edge_type, index in self._attached(of_nodes, own, counts[node_type]).items():
            added = self.added_edges(edge_type, index)
            parts = [edges[edge_type], added] if edge_type in edges else [added]
            edges[edge_type] = NewEdges.concatenate(parts)
        if own:  # Added edges alone are sorted already.
            edges = {edge_type: new.sorted_by_target() for edge_type, new in edges.items()}
        return Request(counts, values, edges)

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

    def _by_type(self, passed: dict[str, Any]) -> dict[Any, dict[str, Any]]:
        """Each node type's and edge type's attributes. What is no dict is about ``node_type``."""
        given: dict[Any, dict[str, Any]] = {}
        for key in passed.keys() & self._read_keys:
            by_type = passed[key]
            if not isinstance(by_type, Mapping):
                if key not in self._node_keys:
                    is_of_edges = key in self._edge_keys
                    kind, error = ("edge", TypeError) if is_of_edges else ("node", ValueError)
                    raise error(
                        f"'{key}' must be a dict by {kind} type, got {type(by_type).__name__}"
                    )
                by_type = {self._known.node_type: by_type}
            for owner, value in by_type.items():
                _check_type(self._known.counts | self._known.edges, owner)
                if value is not None:
                    given.setdefault(owner, {})[key] = value
        return given

    def _count_nodes(self, name: NodeType, given: dict[str, Any]) -> int:
        key = next((key for key in self._count_keys[name] if key in given), self._first_key)
        return count_rows(given.get(key), name_in(key, name))

    def _new_nodes(self, name: NodeType, given: dict[str, Any]) -> tuple[int, dict[str, Tensor]]:
        if name in self.refusals:
            raise ValueError(
                f"Predictor cannot take new nodes of the type '{name}': {self.refusals[name]}"
            )
        count, values = self._count_nodes(name, given), {}
        for key, attribute in self._known.node_attributes[name].items():
            if key not in given:
                raise _missing(key, attribute)
            values[key] = attribute.checked(given[key], count, "new node")
        return count, values

    def _own_edges(
        self, edge_type: EdgeType, index: np.ndarray, given: dict[str, Any]
    ) -> NewEdges | None:
        """Those of the request's edges that end in a new node, if any do."""
        known_counts = self._known.counts
        from_new = index[0] >= known_counts[edge_type[0]]
        to_new = index[1] >= known_counts[edge_type[2]]
        if not (from_new | to_new).all():
            source, target = index[:, ~(from_new | to_new)][:, 0]
            raise ValueError(
                f"{name_in('edge_index', edge_type)} joins the known nodes {source} and {target}. "
                "Pass only the new nodes' edges; the first new target is number "
                f"{known_counts[edge_type[2]]}"
            )

        values, count = {}, index.shape[1]
        for key, attribute in self._known.edge_attributes[edge_type].items():
            if key in given:
                values[key] = attribute.checked(given[key], count, "edge of the request")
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
        x = as_array(given[attr]) if isinstance(given[attr], list | tuple) else given[attr]
        if np.shape(x)[:1] != (num_nodes,):
            raise ValueError(f"'{attr}' must have a row for each of the {num_nodes} new nodes")
        return edges_for_request(self._attach, x, own)


def _check_type(allowed: Collection, name: Any) -> None:
    if name not in allowed:
        raise ValueError(f"the request names {name!r}, but the known graph has only {[*allowed]}")


def _missing(key: str, attribute: Attribute) -> ValueError:
    return ValueError(
        f"the model reads {attribute.name}, but the request has none; pass {key}=... If the model "
        "only moves or copies it, as graph.to(device) does, delete it from the known graph"
    )
