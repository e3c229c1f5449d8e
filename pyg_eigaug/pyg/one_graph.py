"""A single graph as its embedding sees it: the nodes of one type, and the edges that are real."""

import copy
from typing import Any

import numpy as np
from torch_geometric.data import Batch, Data, HeteroData
from torch_geometric.data.hypergraph_data import HyperGraphData

from pyg_eigaug.pyg.groups import groups_of, merged
from pyg_eigaug.pyg.node_types import typed_graph
from pyg_eigaug.pyg.reading import all_relations, check_node_type, nodes_of
from pyg_eigaug.support.values import as_array

_CALLERS_WITH_GROUPS = ("embed", "classify", "regress")


class OneGraph:
    """A ``Data``, or one type of a ``HeteroData``. Errors call the public name ``caller``.

    With ``groups``, the name of a node attribute, a batch counts as one graph.
    """

    def __init__(
        self, data: Data | HeteroData, node_type: str | None, caller: str, groups: str | None = None
    ) -> None:
        check_one_graph(data, node_type, caller, allows_batch=groups is not None)
        #: A copy, since reading may mend an empty ``edge_index``.
        self.data = data = merged(data) if isinstance(data, Batch) else copy.copy(data)
        self.relations, self.nodes = all_relations(data), nodes_of(data, node_type)
        self.groups = None if groups is None else groups_of(data, self.nodes, groups)
        #: For each relation, the edges that are not marked as added.
        self.real_edges = [relation.real_edges() for relation in self.relations]
        self.graph = typed_graph(self.relations, self.nodes, self.real_edges)


def check_one_graph(
    data: Any, node_type: str | None, caller: str = "AttachNodes", allows_batch: bool = False
) -> None:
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
    if (isinstance(data, Batch) or names_several_graphs) and not allows_batch:
        as_one = ', or pass groups="batch" if its graphs are networks of one kind'
        raise TypeError(
            f"{caller} takes one graph, not a batch; use it on each of batch.to_data_list()"
            + (as_one if caller in _CALLERS_WITH_GROUPS else "")
        )
