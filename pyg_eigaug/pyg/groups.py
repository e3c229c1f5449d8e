"""``groups=``: the node attribute that names each node's network, also in a batch."""

from itertools import chain
from typing import Any

import numpy as np
from torch_geometric.data import Batch, Data, HeteroData

from pyg_eigaug.pyg.reading import attribute_of, nodes_of
from pyg_eigaug.pyg.relation import Nodes
from pyg_eigaug.similarity.groups import Groups
from pyg_eigaug.support.values import as_array


def groups_of(data: Data | HeteroData, nodes: Nodes, name: str) -> Groups:
    """The checked groups of some nodes."""
    if (values := attribute_of(data, nodes, name)) is None:
        owner = "the nodes" if nodes.type is None else f"the nodes of type '{nodes.type}'"
        raise ValueError(
            f"groups='{name}' must name a node attribute, but {owner} have only "
            f"{list(nodes.store)}. Batch.from_data_list(graphs) makes one called 'batch', if each "
            "graph has x or num_nodes"
        )
    return Groups(_joined(values, nodes.size), nodes.size, name)


def are_whole_graphs(groups: Groups, graph_of: Any) -> bool:
    """Whether each graph of a batch lies within one group. The batch then counts as one graph."""
    if graph_of is None:
        return True
    _, first_nodes, graph_of = np.unique(as_array(graph_of), return_index=True, return_inverse=True)
    return np.array_equal(groups.of[first_nodes][graph_of], groups.of)


def merged_if_grouped(data: Any, name: str, node_type: str | None) -> Any:
    """A ``Batch`` whose groups are whole graphs, as the one graph that it counts as."""
    if not isinstance(data, Batch):
        return data
    is_typed = isinstance(data, HeteroData) and node_type is None
    types = {kind[0] for kind in data.edge_types if kind[0] == kind[2]} if is_typed else {node_type}
    for nodes in (nodes_of(data, each) for each in types):
        if not are_whole_graphs(groups_of(data, nodes, name), nodes.store.get("batch")):
            return data
    return merged(data)


def merged(batch: Batch) -> Data | HeteroData:
    """A batch as a single graph of its graphs' class, which keeps the ``batch`` vector."""
    data = type(batch).__bases__[-1]().stores_as(batch)
    for store, old in zip(data.stores, batch.stores, strict=True):
        sizes = [old["ptr"][-1]] if "ptr" in old else []
        sizes += [old["edge_index"].shape[-1]] if "edge_index" in old else []
        store.update({key: _joined(value, *sizes) for key, value in old.items() if key != "ptr"})
        for key in [key for key in old if "edge" in key and f"{key}_ptr" in old]:
            del store[f"{key}_batch"], store[f"{key}_ptr"]  # An edge across is in no one graph.
    return data


def _joined(value: Any, *sizes: int) -> Any:
    """PyG batches lists and arrays as an item for each graph. Join them, if that gives a size."""
    if not isinstance(value, list) or not all(isinstance(v, list | np.ndarray) for v in value):
        return value
    if not value or sum(map(len, value)) not in sizes:
        return value
    return np.concatenate(value) if isinstance(value[0], np.ndarray) else list(chain(*value))
