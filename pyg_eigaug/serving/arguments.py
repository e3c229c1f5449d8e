"""From the user's arguments to what the model reads of the known graph."""

import copy
from typing import Any

from torch.nn.parameter import is_lazy
from torch_geometric import EdgeIndex
from torch_geometric.data import Batch, Data, HeteroData
from torch_geometric.data.hypergraph_data import HyperGraphData
from torch_geometric.nn import MessagePassing

from pyg_eigaug.attach import AttachNodes
from pyg_eigaug.new_nodes.learning import borrows_from
from pyg_eigaug.pyg.reading import all_relations, check_node_type, nodes_of
from pyg_eigaug.serving.copying import Forbidden
from pyg_eigaug.serving.model import ModelCopy, NotExactError
from pyg_eigaug.serving.recording import Recorder
from pyg_eigaug.serving.stores import (
    AnyGraph,
    NodeType,
    edge_stores,
    node_stores,
    only_what_is_read,
)
from pyg_eigaug.support.notices import warn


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
    if (num_nodes := counts[node_type]) == 0:
        raise ValueError("the known graph has no nodes like the new ones")
    if attach is not None and num_nodes != (learnt := attach._fingerprint.num_nodes):
        raise ValueError(
            f"the known graph has {num_nodes:,} nodes, but attach was learnt from {learnt:,}; "
            "pass that graph, or learn from this one with attach.refit(known)"
        )
    for name, count in counts.items():
        (graph if name is None else graph[name]).num_nodes = count

    if attach is not None:
        graph = attach(graph)
        if attach.level and not borrows_from(attach._known, relations):
            warn(
                "attach was learnt from other edges than this graph has, so new nodes borrow "
                "neighbours that are out of date; pass attach.refit(known)"
            )
    for edge_type, store in edge_stores(graph).items():
        if "edge_index" not in store:
            del graph[edge_type]
        elif isinstance(store.edge_index, EdgeIndex):
            store.edge_index = store.edge_index.as_tensor()
    return graph


def record(model: ModelCopy, graph: AnyGraph) -> tuple[AnyGraph, Recorder, Any]:
    """Run the model once. Return the part of the graph that it read, its calls, and its output."""
    recorded, outputs, num_lazy = Recorder(), [], sum(map(is_lazy, model.module.parameters()))
    in_the_graph = {id(value) for store in graph.stores for value in store.values()}
    try:
        with Forbidden(model.originals - in_the_graph) as original:
            graph = only_what_is_read(graph, lambda each: outputs.append(model.run(each, recorded)))
    except MemoryError:
        raise
    except Exception as error:
        if not original.was_used:
            raise ValueError(
                f"the model fails on the known graph ({type(error).__name__}: {error}). If it "
                "takes other arguments, say how it is called, as in "
                "call=lambda model, graph: model(graph.x, graph.edge_index, graph.edge_attr)"
            ) from error
    if sum(map(is_lazy, model.module.parameters())) < num_lazy:
        raise ValueError(
            "the model has lazy layers that have no weights yet, so its output would be random; "
            "train it, or load its state_dict, first"
        )
    has_layers = any(isinstance(layer, MessagePassing) for layer in model.module.modules())
    if original.was_used or (has_layers and not recorded.calls):
        raise NotExactError(
            "other layers than those of Predictor's copy of it do the work. call= may use another "
            "model than the one that it is given, its forward may be compiled, or it may reach "
            "the original through a function; make that function a method"
        )
    return graph, recorded, outputs[0]
