"""The graph that an ``AttachNodes`` learns from."""

from typing import Any

import numpy as np
from torch_geometric.data import Data, HeteroData

from pyg_eigaug.new_nodes.borrowing import Senders
from pyg_eigaug.new_nodes.fingerprint import Fingerprint
from pyg_eigaug.new_nodes.known_nodes import KnownNodes
from pyg_eigaug.pyg.edge_types import EdgeType, similar_type
from pyg_eigaug.pyg.node_types import check_has_features, sizes_by_type
from pyg_eigaug.pyg.one_graph import OneGraph
from pyg_eigaug.pyg.reading import attribute_of
from pyg_eigaug.pyg.relation import Nodes, Relation
from pyg_eigaug.similarity.features import Features
from pyg_eigaug.similarity.matrix import Matrix, varies
from pyg_eigaug.similarity.points import metric_for
from pyg_eigaug.support.notices import warn


def learn_from(
    data: Data | HeteroData, attr: str, metric: str, partners: str, node_type: str | None
) -> tuple[KnownNodes, Fingerprint]:
    """Learn from the features, and from the edges that are not marked as added."""
    one = OneGraph(data, node_type, "AttachNodes")
    relations, nodes = one.relations, one.nodes
    check_has_features(data, node_type, attr)
    _check_some_relation_ends_in(nodes, relations)
    x = read_features(attribute_of(data, nodes, attr), nodes.size, attr)
    if not varies(x):
        raise ValueError(f"'{attr}' is the same on every known node, so none is more alike")

    senders: dict[EdgeType, Senders | None] = {
        relation.edge_type: _senders_to_borrow(relation, edges, partners)
        for relation, edges in zip(relations, one.real_edges, strict=True)
        if relation.targets.type == node_type
    }
    if all(each is not None and each.is_empty for each in senders.values()):
        warn(
            "no known node receives an edge, so new nodes have no neighbours to borrow and get "
            "none; pass the graph that the model was trained on"
            + (", or use partners='similar'" if partners == "borrowed" else "")
        )
    sizes = sizes_by_type(relations, nodes)
    known = KnownNodes.learn(one.graph, x, metric_for(attr, metric), sizes, senders)
    return known, Fingerprint.of(one.graph, x)


def read_features(x: Any, num_nodes: int, name: str) -> Matrix:
    if x is None:
        raise ValueError(f"AttachNodes finds partners by their features, but there is no '{name}'")
    return Features(x, num_nodes, name).rows()


def _check_some_relation_ends_in(nodes: Nodes, relations: list[Relation]) -> None:
    if all(relation.targets.type != nodes.type for relation in relations):
        raise ValueError(
            f"no relation ends in '{nodes.type}', so a model sends its nodes no messages and "
            "AttachNodes has nothing to fill; before training, add the reverse relations with "
            f"T.ToUndirected, or a new one with EigenElevation(level=16, node_type='{nodes.type}')"
        )


def _senders_to_borrow(relation: Relation, real_edges: np.ndarray, partners: str) -> Senders | None:
    """``None`` if new nodes get their similar nodes in this relation."""
    if relation.is_within_type and _gets_similar_nodes(relation, real_edges, partners):
        return None
    return Senders.of(_without_loops(relation, real_edges), relation.sources.size)


def borrows_from(known: KnownNodes, relations: list[Relation]) -> bool:
    """Whether all partners that ``known`` borrows are neighbours in just these relations."""
    return all(
        senders.are_those_of(_without_loops(relation, relation.real_edges()))
        for relation in relations
        if (senders := known.senders.get(relation.edge_type)) is not None
    )


def _without_loops(relation: Relation, edges: np.ndarray) -> np.ndarray:
    return edges.compress(edges[0] != edges[1], axis=1) if relation.is_within_type else edges


def _gets_similar_nodes(relation: Relation, real_edges: np.ndarray, partners: str) -> bool:
    def joins_two_nodes(edges: np.ndarray) -> bool:
        return bool((edges[0] != edges[1]).any())

    if partners == "borrowed":
        holds_only_added_edges = joins_two_nodes(relation.edges) and not joins_two_nodes(real_edges)
        return holds_only_added_edges
    # If EigenElevation left its relation empty, the model's weights for it were never trained.
    is_our_relation = relation.edge_type == similar_type(relation.targets.type)
    return not is_our_relation or joins_two_nodes(relation.edges)
