"""One view of ``Data`` and ``HeteroData``: a plain graph has one node type and one edge type."""

import copy
from collections import UserDict
from collections.abc import Callable
from typing import Any, TypeAlias

from torch import Tensor
from torch_geometric.data import Data, HeteroData
from torch_geometric.data.storage import BaseStorage

from pyg_eigaug.pyg.edge_types import PLAIN, EdgeType

AnyGraph: TypeAlias = Data | HeteroData
#: ``None`` in a ``Data``.
NodeType: TypeAlias = str | None
#: How the key of a node attribute begins that holds one of the model's embeddings.
TABLE = "node_table"


def node_stores(graph: AnyGraph) -> dict[NodeType, BaseStorage]:
    if isinstance(graph, HeteroData):
        return dict(graph.node_items())
    return {None: graph.stores[0]}


def edge_stores(graph: AnyGraph) -> dict[EdgeType, BaseStorage]:
    if isinstance(graph, HeteroData):
        return dict(graph.edge_items())
    return {PLAIN: graph.stores[0]}


def only_what_is_read(graph: AnyGraph, read: Callable[[AnyGraph], Any]) -> AnyGraph:
    """Call ``read`` on a copy of ``graph``, and return its structure and what was read of it.

    >>> graph = Data(x=Tensor(2, 1), edge_index=Tensor(2, 0), y=Tensor(2))
    >>> only_what_is_read(graph, lambda graph: graph.x)
    Data(x=[2, 1], edge_index=[2, 0])
    """
    watched = copy.copy(graph)
    logs = [_ReadLog(store) for store in watched.stores]
    for store, log in zip(watched.stores, logs, strict=True):
        vars(store)["_mapping"] = log  # Every way of reading a PyG store ends in this dict.
    for store in edge_stores(watched).values():  # Or PyG reads the attributes to count the edges.
        store["num_edges"] = store["edge_index"].size(1)
    read(watched)

    graph = copy.copy(graph)
    for store, log in zip(graph.stores, logs, strict=True):
        for key in set(store) - log.read_keys - {"num_nodes", "edge_index"}:
            del store[key]
        store.pop("num_edges", None)
    return graph


class _ReadLog(UserDict):
    """Notes which keys are read, and hands out copies of tensors, as a model may write to them.

    Shallow copies share the notes, so reading from a copy of the graph counts too.
    """

    def __init__(self, store: BaseStorage) -> None:
        self._originals = dict(store.items())
        super().__init__(self._originals)
        self.read_keys: set[str] = set()

    def __getitem__(self, key: str) -> Any:
        value = self.data[key]
        is_the_users = value is self._originals.get(key)
        if is_the_users and isinstance(value, Tensor):
            value = self.data[key] = value.detach().clone()
        self.read_keys.add(key)
        return value
