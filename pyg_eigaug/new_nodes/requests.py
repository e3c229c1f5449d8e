"""What an ``AttachNodes`` is asked: new nodes in a later graph, or their features alone."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from torch_geometric.data import Data, HeteroData

from pyg_eigaug.method.graph import read_edges
from pyg_eigaug.new_nodes.fingerprint import Fingerprint
from pyg_eigaug.new_nodes.known_nodes import KnownNodes
from pyg_eigaug.new_nodes.learning import read_features
from pyg_eigaug.pyg.edge_types import PLAIN, EdgeType, name_in
from pyg_eigaug.pyg.one_graph import check_one_graph
from pyg_eigaug.pyg.reading import all_relations, attribute_of, nodes_of
from pyg_eigaug.pyg.relation import Nodes, Relation
from pyg_eigaug.similarity.matrix import Matrix
from pyg_eigaug.support.values import as_array


class LaterGraph:
    """A graph of known and new nodes, renumbered so that the known ones of each type come first."""

    def __init__(
        self,
        data: Data | HeteroData,
        attr: str,
        node_type: str | None,
        known: KnownNodes,
        fingerprint: Fingerprint,
    ) -> None:
        check_one_graph(data, node_type)
        #: The relations in which new nodes get partners.
        self.relations = _relations_to_fill(data, known)
        nodes = nodes_of(data, node_type)
        x = read_features(attribute_of(data, nodes, attr), nodes.size, attr)
        fingerprint.check_columns(x.shape[1], attr)
        is_new = _is_new(nodes, fingerprint.num_nodes)
        if not fingerprint.matches(x, np.flatnonzero(~is_new)):
            raise _other_nodes_error(nodes, is_new, fingerprint)
        self._known, self._new_x = known, x[np.flatnonzero(is_new)]

        #: For each type, the graph's own number of each node, known nodes first.
        self._order = {node_type: is_new.argsort(kind="stable")}
        for sources in (relation.sources for relation in self.relations):
            if sources.type not in self._order:
                self._order[sources.type] = _known_first(sources, known.sizes[sources.type])

    def new_edges(self, level: int) -> dict[EdgeType, np.ndarray]:
        """For each of ``relations``, the edges that it gains, in the graph's own numbers."""
        place_of = {key: order.argsort(kind="stable") for key, order in self._order.items()}
        own_edges = _renumber({each.edge_type: each.edges for each in self.relations}, place_of)
        real_edges = None
        if self._known.to_borrow_from:
            # Borrowing may leave a node below the level. If added edges moved it, every further
            # pass would find other voters and add more.
            real = {
                each.edge_type: each.real_edges() for each in self.relations if each.is_within_type
            }
            real_edges = _renumber(real, place_of)
        return _renumber(self._known.attach(self._new_x, own_edges, level, real_edges), self._order)


def count_rows(rows: Any, name: str) -> int:
    """How many new nodes an attribute of a request describes. Errors call it ``name``."""
    if isinstance(rows, list | tuple):
        return len(rows)
    if not getattr(rows, "shape", ()):
        raise TypeError(
            f"{name} must be a tensor with a row for each new node, got {type(rows).__name__}"
        )
    return rows.shape[0]


def read_new_rows(x: Any, attr: str, fingerprint: Fingerprint) -> Matrix:
    """The features of new nodes that come without a graph."""
    x = as_array(x) if isinstance(x, list | tuple) else x
    shape = getattr(x, "shape", ())
    num_new = shape[0] if shape else 0
    is_vector = len(shape) == 1 and num_new > 0  # It would be read as one column.
    if is_vector and fingerprint.num_columns != 1:
        raise ValueError(
            f"'{attr}' has shape {list(shape)}, but the known nodes had "
            f"{fingerprint.num_columns:,} columns; give a row for each node, even for a single "
            f"one, in the shape [1, {fingerprint.num_columns}], as x[i : i + 1] has it"
        )
    rows = read_features(x, num_new, attr)
    if num_new:
        fingerprint.check_columns(rows.shape[1], attr)
    return rows


def read_own_edges(
    edge_index: Any, sizes: Mapping[str | None, int], check_type: Callable[[Any], None]
) -> dict[EdgeType, np.ndarray]:
    """The edges that new nodes bring: a tensor, or in a graph with types a dict by edge type.

    Args:
        edge_index: What the user passed.
        sizes: The number of known and new nodes of each type.
        check_type: Refuses a key of the dict that is no edge type.
    """
    if edge_index is None:
        return {}
    is_typed = None not in sizes
    if is_typed and not isinstance(edge_index, Mapping):
        raise TypeError(
            "with a node_type, pass the edges as a dict by edge type, like edge_index_dict; "
            f"got {type(edge_index).__name__}"
        )
    if not is_typed and isinstance(edge_index, Mapping):
        raise TypeError(
            "edges by edge type need an AttachNodes with node_type=, or a Predictor for a "
            "HeteroData; pass a tensor"
        )

    own_edges = {}
    for edge_type, given in edge_index.items() if is_typed else [(PLAIN, edge_index)]:
        check_type(edge_type)
        if given is None or _is_empty(given):
            continue
        name = name_in("edge_index", edge_type)
        own_edges[edge_type] = edges = read_edges(given, name)
        for highest, node_type in zip(edges.max(axis=1), edge_type[::2], strict=True):
            if highest >= sizes[node_type]:
                raise _no_such_node_error(name, highest, sizes[node_type], node_type)
    return own_edges


def _is_empty(edges: Any) -> bool:
    return 0 in (edges.shape if hasattr(edges, "shape") else as_array(edges).shape)


def _no_such_node_error(name: str, index: int, count: int, node_type: str | None) -> ValueError:
    text = f"{name} holds the index {index}, but there are {count} nodes"
    rule = "with N known nodes, row i of the new features is node N + i"
    if node_type is None:
        return ValueError(f"{text}; {rule}")
    return ValueError(
        f"{text} of the type '{node_type}'. In each type, {rule}. A Predictor takes new nodes of "
        "several types, with their features in a dict by node type"
    )


def check_edge_type(node_type: str | None, known: KnownNodes, edge_type: Any) -> None:
    """A relation that ends in another type is allowed, so that whole dicts can be passed."""
    if edge_type in known.senders:
        return
    is_triple = isinstance(edge_type, tuple) and len(edge_type) == 3
    joins_known_types = is_triple and edge_type[0] in known.sizes and edge_type[2] in known.sizes
    if not joins_known_types or edge_type[2] == node_type:
        raise ValueError(
            f"the known graph has no edge type {edge_type!r}; those that end in '{node_type}' "
            f"are {list(known.senders)}"
        )


def _relations_to_fill(data: Data | HeteroData, known: KnownNodes) -> list[Relation]:
    relations = {relation.edge_type: relation for relation in all_relations(data)}
    if missing := [edge_type for edge_type in known.senders if edge_type not in relations]:
        raise ValueError(
            f"this graph lacks {missing}, which the known graph had; add the new nodes to the "
            "graph that the model was trained on, with all its relations"
        )
    return [relations[edge_type] for edge_type in known.senders]


def _is_new(nodes: Nodes, num_known: int) -> np.ndarray:
    if "new_mask" not in nodes.store:
        return np.arange(nodes.size) >= num_known
    is_new = as_array(nodes.store["new_mask"])
    if is_new.dtype != bool or is_new.shape != (nodes.size,):
        raise ValueError("'new_mask' must be boolean, with an entry for each node")
    return is_new


def _known_first(nodes: Nodes, num_known: int) -> np.ndarray:
    """The order of another type's nodes, which can be checked only by their number."""
    is_new = _is_new(nodes, num_known)
    if (found := np.count_nonzero(~is_new)) != num_known:
        raise ValueError(
            f"this graph has {found:,} known nodes of the type '{nodes.type}', but {num_known:,} "
            "were learnt from; keep them all in their order, with any new ones after them or "
            "marked in a boolean 'new_mask'"
        )
    return is_new.argsort(kind="stable")


def _other_nodes_error(nodes: Nodes, is_new: np.ndarray, fingerprint: Fingerprint) -> ValueError:
    advice = "put them first, or mark the others in a boolean 'new_mask'"
    if "new_mask" in nodes.store:
        found = np.count_nonzero(~is_new)
        advice = f"'new_mask' leaves {found:,}, so renew or delete it if it is old"
    if fingerprint.signature is None:
        advice += ". An AttachNodes stored by release 0.3.0 needs them to the last digit"
    return ValueError(
        f"this graph's known nodes are not the {fingerprint.num_nodes:,} that were learnt from. "
        f"Those must keep their order and their features, normalised as they were; {advice}"
    )


def _renumber(
    edges: Mapping[EdgeType, np.ndarray], numbers: Mapping[str | None, np.ndarray]
) -> dict[EdgeType, np.ndarray]:
    """Replace node i of each type by ``numbers[type][i]``."""
    renumbered = {}
    for edge_type, old in edges.items():
        renumbered[edge_type] = new = np.empty(old.shape, dtype=np.int64)
        new[0] = numbers[edge_type[0]][old[0]]
        new[1] = numbers[edge_type[2]][old[1]]
    return renumbered
