"""``node_type=``: one type of a ``HeteroData``, seen through all relations."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch_geometric.data import Data, HeteroData

from pyg_eigaug.method.graph import Graph
from pyg_eigaug.method.typed_graph import TypedGraph
from pyg_eigaug.pyg.batching import record_relation
from pyg_eigaug.pyg.edge_types import similar_type
from pyg_eigaug.pyg.fills import Fills
from pyg_eigaug.pyg.growing import guess_attributes
from pyg_eigaug.pyg.reading import relation_from
from pyg_eigaug.pyg.relation import Nodes, Relation


def typed_graph(
    relations: Sequence[Relation],
    nodes: Nodes,
    edges: Sequence[np.ndarray] | None = None,
) -> Graph:
    """The graph of ``nodes``. With types, its own edges are those of their "similar" relation.

    Args:
        relations: All relations of a graph.
        nodes: The nodes of one type.
        edges: For each relation, the edges to read in place of all that it has.
    """
    edges = [relation.edges for relation in relations] if edges is None else edges
    if nodes.type is None:
        return Graph(edges[0], nodes.size)
    sizes = sizes_by_type(relations, nodes)
    first_node = dict(zip(sizes, np.cumsum([0, *sizes.values()]), strict=False))
    num_all_nodes = sum(sizes.values())
    dtype = np.int32 if num_all_nodes < 2**31 else np.int64
    own, renumbered = np.empty((2, 0), dtype=np.int64), []
    for relation, each in zip(relations, edges, strict=True):
        shifts = [[first_node[relation.sources.type]], [first_node[relation.targets.type]]]
        renumbered.append(np.add(each, shifts, dtype=dtype, casting="unsafe"))
        if relation.edge_type == similar_type(nodes.type):
            own = each
    return TypedGraph(own, nodes.size, renumbered, num_all_nodes)


def sizes_by_type(relations: Sequence[Relation], nodes: Nodes) -> dict[str | None, int]:
    """The number of ``nodes``, and then that of each other type which a relation touches."""
    ends = [end for relation in relations for end in (relation.sources, relation.targets)]
    return {each.type: each.size for each in [nodes, *ends]}


def check_has_features(
    data: Data | HeteroData, node_type: str | None, attr: str, advice: str = "name them with attr="
) -> None:
    """``advice`` says how the caller's user can point to other features."""
    if node_type is None or data[node_type].get(attr) is not None:
        return
    others = [name for name, store in data.node_items() if attr in store]
    raise ValueError(
        f"similar nodes are found by their features, but the type '{node_type}' has no '{attr}'; "
        f"give it features, or {advice}"
        + (f", or choose a node_type that has them: {others}" if others else "")
    )


def similar_relation(
    data: HeteroData, relations: Sequence[Relation], nodes: Nodes, fills: Fills
) -> Relation:
    """The relation for the new edges among ``nodes``. It is made if ``relations`` lack it."""
    edge_type = similar_type(nodes.type)
    for relation in relations:
        if relation.edge_type == edge_type:
            return relation

    tensors = [*(relation.store["edge_index"] for relation in relations), *nodes.store.values()]
    device = next((each.device for each in tensors if isinstance(each, Tensor)), None)
    store = data[edge_type]
    store["edge_index"] = torch.empty((2, 0), dtype=torch.long, device=device)
    record_relation(data, edge_type)
    relation = relation_from(data, store, nodes, nodes, np.empty((2, 0), dtype=np.int64))
    for key, empty in _attributes_to_inherit(relations, fills).items():
        relation.inherit(key, empty)
    return relation


def _attributes_to_inherit(relations: Sequence[Relation], fills: Fills) -> dict[str, Any]:
    """Empty tensors for the attributes that a model or ``to_homogeneous`` expects on every edge.

    These are ``edge_weight``, those that ``fill_value`` names, and those that all relations have
    in the same shape.
    """
    found: dict[str, list[Tensor]] = {}
    for relation in relations:
        for key, guess in guess_attributes(relation, "x", fills).items():
            value = relation.store[key]
            is_dense = isinstance(value, Tensor) and value.layout == torch.strided
            if guess.per_edge and guess.is_sure and is_dense and relation.dim_of(key) == 0:
                found.setdefault(key, []).append(value.new_empty((0, *value.shape[1:])))

    def is_on_all(empties: list[Tensor]) -> bool:
        return len(empties) == len(relations) and len({each.shape for each in empties}) == 1

    return {
        key: empties[0]
        for key, empties in found.items()
        if key == "edge_weight" or key in fills.named or is_on_all(empties)
    }
