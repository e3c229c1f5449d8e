"""The graph that an ``AttachNodes`` learns from."""

from typing import Any

import numpy as np
from torch_geometric.data import Batch, Data, HeteroData
from torch_geometric.data.hypergraph_data import HyperGraphData

from pyg_eigaug.new_nodes.borrowing import Senders
from pyg_eigaug.new_nodes.fingerprint import Fingerprint
from pyg_eigaug.new_nodes.known_nodes import KnownNodes
from pyg_eigaug.pyg.edge_types import EdgeType, similar_type
from pyg_eigaug.pyg.node_types import check_has_features, sizes_by_type, typed_graph
from pyg_eigaug.pyg.reading import all_relations, check_node_type, nodes_of
from pyg_eigaug.pyg.relation import Nodes, Relation
from pyg_eigaug.similarity.features import Features
from pyg_eigaug.similarity.matrix import Matrix, varies
from pyg_eigaug.similarity.points import metric_for
from pyg_eigaug.support.notices import warn
from pyg_eigaug.support.values import as_array


def learn_from(
    data: Data | HeteroData, attr: str, metric: str, partners: str, node_type: str | None
) -> tuple[KnownNodes, Fingerprint]:
    """Learn from the features, and from the edges that are not marked as added."""
    check_one_graph(data, node_type)
    relations, nodes = all_relations(data), nodes_of(data, node_type)
    check_has_features(data, node_type, attr)
    _check_some_relation_ends_in(nodes, relations)
    real_edges = [relation.real_edges() for relation in relations]
    x = read_features(nodes.store.get(attr), nodes.size, attr)
    if not varies(x):
        raise ValueError(f"'{attr}' is the same on every known node, so none is more alike")

    senders: dict[EdgeType, Senders | None] = {
        relation.edge_type: _senders_to_borrow(relation, edges, partners)
        for relation, edges in zip(relations, real_edges, strict=True)
        if relation.targets.type == node_type
    }
    if all(each is not None and each.is_empty for each in senders.values()):
        warn(
            "no known node receives an edge, so new nodes have no neighbours to borrow and get "
            "none; pass the graph that the model was trained on"
            + (", or use partners='similar'" if partners == "borrowed" else "")
        )
    graph, sizes = typed_graph(relations, nodes, real_edges), sizes_by_type(relations, nodes)
    known = KnownNodes.learn(graph, x, metric_for(attr, metric), sizes, senders)
    return known, Fingerprint.of(graph, x)


def read_features(x: Any, num_nodes: int, name: str) -> Matrix:
    if x is None:
        raise ValueError(f"AttachNodes finds partners by their features, but there is no '{name}'")
    return Features(x, num_nodes, name).rows()


def check_one_graph(data: Any, node_type: str | None = None) -> None:
    """Refuse all but a single ``Data``, or a single ``HeteroData`` that has the ``node_type``."""
    if isinstance(data, HeteroData) and node_type is None:
        raise TypeError(
            "AttachNodes got HeteroData but no node_type; name the type whose nodes arrive, "
            f"with node_type= one of {data.node_types}"
        )
    if not isinstance(data, Data | HeteroData) or isinstance(data, HyperGraphData):
        raise TypeError(
            f"AttachNodes takes Data or HeteroData, got {type(data).__name__}; "
            "make one with the features and edge_index"
        )
    check_node_type(data, node_type)
    store = data if node_type is None else data[node_type]
    names_several_graphs = "batch" in store and np.ptp(as_array(store["batch"])) > 0
    if isinstance(data, Batch) or names_several_graphs:
        raise TypeError("AttachNodes takes one graph, not a batch; make one for each graph")


def _check_some_relation_ends_in(nodes: Nodes, relations: list[Relation]) -> None:
    if all(relation.targets.type != nodes.type for relation in relations):
        raise ValueError(
            f"no relation ends in '{nodes.type}', so a model sends its nodes no messages and "
            "AttachNodes has nothing to fill; before training, add the reverse relations with "
            f"T.ToUndirected, or a new one with EigenElevation(level=16, node_type='{nodes.type}')"
        )


def _senders_to_borrow(relation: Relation, real_edges: np.ndarray, partners: str) -> Senders | None:
    """``None`` if new nodes get their similar nodes in this relation."""
    if relation.is_within_type:
        if _gets_similar_nodes(relation, real_edges, partners):
            return None
        real_edges = real_edges.compress(real_edges[0] != real_edges[1], axis=1)
    return Senders.of(real_edges, relation.sources.size, relation.targets.size)


def _gets_similar_nodes(relation: Relation, real_edges: np.ndarray, partners: str) -> bool:
    def joins_two_nodes(edges: np.ndarray) -> bool:
        return bool((edges[0] != edges[1]).any())

    if partners == "borrowed":
        holds_only_added_edges = joins_two_nodes(relation.edges) and not joins_two_nodes(real_edges)
        return holds_only_added_edges
    # If EigenElevation left its relation empty, the model's weights for it were never trained.
    is_our_relation = relation.edge_type == similar_type(relation.targets.type)
    return not is_our_relation or joins_two_nodes(relation.edges)
