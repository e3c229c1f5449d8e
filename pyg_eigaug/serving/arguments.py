"""From the user's known graph to the one that the model would see once nodes are attached."""

import copy
from typing import Any

from torch_geometric import EdgeIndex
from torch_geometric.data import Batch, Data, HeteroData
from torch_geometric.data.hypergraph_data import HyperGraphData

from pyg_eigaug.attach import AttachNodes
from pyg_eigaug.pyg.reading import all_relations, check_node_type, nodes_of
from pyg_eigaug.serving.stores import AnyGraph, NodeType, edge_stores, node_stores


def check_arguments(known: Any, attach: Any, node_type: NodeType) -> NodeType:
    """Return the type of the new nodes."""
    if not isinstance(known, Data | HeteroData) or isinstance(known, Batch | HyperGraphData):
        raise TypeError(f"known must be one Data or HeteroData object, got {type(known).__name__}")
    if attach is not None:
        if not isinstance(attach, AttachNodes):
            raise TypeError(
                f"attach must be an AttachNodes, got {type(attach).__name__}; "
                "tune(..., new_nodes=True).transform is one"
            )
        if node_type not in (None, attach.node_type):
            raise ValueError(
                f"node_type is {node_type!r}, but attach was learnt with "
                f"node_type={attach.node_type!r}; leave it out"
            )
        node_type = attach.node_type
    if isinstance(known, HeteroData) and node_type is None:
        raise ValueError(
            f"a HeteroData needs the new nodes' type; set node_type to one of {known.node_types}"
        )
    check_node_type(known, node_type)
    return node_type


def read_known(known: AnyGraph, attach: AttachNodes | None, node_type: NodeType) -> AnyGraph:
    """A shallow copy with node counts, checked edges, and the attributes that ``attach`` makes."""
    graph = copy.copy(known)
    if any("adj_t" in store or "adj" in store for store in graph.edge_stores):
        raise ValueError(
            "Predictor needs the known edges in 'edge_index'; pass the graph as it was before "
            "T.ToSparseTensor or T.ToDense"
        )
    relations = all_relations(graph)
    ends = [name for relation in relations for name in relation.edge_type[::2]]
    counts = {
        name: nodes_of(graph, name).size for name in dict.fromkeys([*node_stores(graph), *ends])
    }
    _check_count(counts[node_type], attach)
    for name, count in counts.items():
        (graph if name is None else graph[name]).num_nodes = count

    graph = graph if attach is None else attach(graph)
    for edge_type, store in edge_stores(graph).items():
        if "edge_index" not in store:
            del graph[edge_type]
        elif isinstance(store.edge_index, EdgeIndex):
            store.edge_index = store.edge_index.as_tensor()
    return graph


def _check_count(num_nodes: int, attach: AttachNodes | None) -> None:
    if num_nodes == 0:
        raise ValueError("the known graph has no nodes like the new ones")
    if attach is not None and num_nodes != (learnt := attach._fingerprint.num_nodes):
        raise ValueError(
            f"the known graph has {num_nodes:,} nodes, but attach was learnt from {learnt:,}; "
            "pass that graph, or learn a new AttachNodes from this one"
        )
