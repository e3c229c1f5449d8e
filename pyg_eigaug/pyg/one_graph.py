"""A single graph as its embedding sees it: the nodes of one type, and the edges that are real."""

import copy
from typing import Any

import numpy as np
from torch_geometric.data import Batch, Data, HeteroData
from torch_geometric.data.hypergraph_data import HyperGraphData

from pyg_eigaug.pyg.node_types import typed_graph
from pyg_eigaug.pyg.reading import all_relations, check_node_type, nodes_of
from pyg_eigaug.support.values import as_array


class OneGraph:
    """A ``Data``, or one type of a ``HeteroData``. Errors call the public name ``caller``."""

    def __init__(self, data: Data | HeteroData, node_type: str | None, caller: str) -> None:
        check_one_graph(data, node_type, caller)
        data = copy.copy(data)  # Reading may mend an empty ``edge_index``.
        self.relations, self.nodes = all_relations(data), nodes_of(data, node_type)
        #: For each relation, the edges that are not marked as added.
        self.real_edges = [relation.real_edges() for relation in self.relations]
        self.graph = typed_graph(self.relations, self.nodes, self.real_edges)


def check_one_graph(data: Any, node_type: str | None, caller: str = "AttachNodes") -> None:
    """Refuse all but a single ``Data``, or a single ``HeteroData`` that has the ``node_type``."""
    if isinstance(data, HeteroData) and node_type is None:
        raise TypeError(
            f"{caller} got HeteroData but no node_type; name the type that it is to work on, "
            f"with node_type= one of {data.node_types}"
        )
    if not isinstance(data, Data | HeteroData) or isinstance(data, HyperGraphData):
        raise TypeError(
            f"{caller} takes Data or HeteroData, got {type(data).__name__}; "
            "make one with the features and edge_index"
        )
    check_node_type(data, node_type)
    store = data if node_type is None else data[node_type]
    names_several_graphs = "batch" in store and np.ptp(as_array(store["batch"])) > 0
    if isinstance(data, Batch) or names_several_graphs:
        raise TypeError(
            f"{caller} takes one graph, not a batch; use it on each of batch.to_data_list()"
        )
