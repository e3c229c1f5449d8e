"""One set of edges among one set of nodes, and how it gains and loses edges."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch_geometric import EdgeIndex
from torch_geometric.data import Data, HeteroData
from torch_geometric.data.storage import EdgeStorage, NodeStorage

from pyg_eigaug.pyg.attributes import Fit
from pyg_eigaug.pyg.entries import extend, length, reorder


class Relation:
    """The edges of a ``Data``, or those of a ``HeteroData``'s edge type within one node type.

    Args:
        data: The object that owns the stores. It knows each attribute's dimension.
        store: Holds ``edge_index`` and the per-edge attributes.
        node_store: Holds the features and the ``batch`` vector. In a ``Data`` it is ``store``.
        edges: ``edge_index`` as a checked array, which keeps the old edges when new ones come.
        num_nodes: The node count.
    """

    def __init__(
        self,
        data: Data | HeteroData,
        store: EdgeStorage,
        node_store: NodeStorage,
        edges: np.ndarray,
        num_nodes: int,
    ) -> None:
        self.data, self.store, self.node_store = data, store, node_store
        self.edges, self.num_nodes, self.num_edges = edges, num_nodes, edges.shape[1]
        #: ``(node type, name, node type)``, or ``None`` in a ``Data``.
        self.edge_type = store._key
        #: Each node's graph, or ``None`` for a single graph.
        self.graph_of = _batch_vector(node_store, num_nodes)

    def fit(self, key: str) -> Fit | None:
        """What else an attribute fits, or ``None`` unless it has one entry per edge."""
        if length(self.store[key], self._dim(key)) != self.num_edges:
            return None
        fits_nodes = self.edge_type is None and self.num_nodes == self.num_edges
        return Fit(fits_nodes, self.num_edges)

    def check_fits(self, key: str) -> None:
        """Refuse an attribute that must have one entry per edge, and has not."""
        if self.fit(key) is None:
            raise ValueError(f"'{key}' no longer has one entry per edge; delete it first")

    def create(self, key: str, fill: bool | float) -> None:
        """Add a per-edge attribute in which every old edge has the value ``fill``."""
        self.store[key] = one_for_each_edge(fill, self.store, self.node_store)

    def append(self, new: np.ndarray, fills: dict[str, Any]) -> None:
        """Add the edges ``new``, and an entry for each to the attributes in ``fills``."""
        order = self._order(new)
        self.store["edge_index"] = self._edge_index_with(new, order)
        for key, fill in fills.items():
            self.store[key] = self._grown(key, fill, new, order)
        if "num_edges" in self.store:
            self.store["num_edges"] = self.store["num_edges"] + self._count(new)

    def keep(self, places: np.ndarray, keys: Iterable[str]) -> None:
        """Keep only the edges at ``places``, and their entries in the attributes ``keys``."""
        for key in ("edge_index", *keys):
            self.store[key] = reorder(self.store[key], self._dim(key), places)
        self.store.pop("num_edges", None)

    def _order(self, new: np.ndarray) -> np.ndarray | None:
        """The order of old and new edges that keeps each graph's together, if they are so now."""
        if self.graph_of is None:
            return None
        graph_of_old = self.graph_of[self.edges[0]]
        if (graph_of_old[1:] < graph_of_old[:-1]).any():
            return None
        return np.argsort(np.append(graph_of_old, self.graph_of[new[0]]), kind="stable")

    def _edge_index_with(self, new: np.ndarray, order: np.ndarray | None) -> Tensor:
        old = self.store["edge_index"]
        if old.dtype != torch.int64 and new.max() > torch.iinfo(old.dtype).max:
            raise ValueError(f"edge_index holds {old.dtype}, too small for node {new.max()}")
        edges = np.concatenate([self.edges, new], axis=1)
        edges = np.ascontiguousarray(edges) if order is None else edges.take(order, axis=1)
        edge_index = torch.from_numpy(edges).to(old.device, old.dtype)
        if not isinstance(old, EdgeIndex):
            return edge_index
        sparse_size = grown_size(old.sparse_size(), self.num_nodes)
        runs_both_ways = np.array_equal(new, np.roll(new[::-1], new.shape[1] // 2, axis=1))
        is_undirected = old.is_undirected and runs_both_ways
        return EdgeIndex(edge_index, sparse_size=sparse_size, is_undirected=is_undirected)

    def _grown(self, key: str, fill: Any, new: np.ndarray, order: np.ndarray | None) -> Any:
        dim = self._dim(key)
        value = extend(key, self.store[key], dim, new.shape[1], fill)
        return value if order is None else reorder(value, dim, order)

    def _count(self, new: np.ndarray) -> Any:
        """What a stored ``num_edges`` grows by."""
        return new.shape[1]

    def _dim(self, key: str) -> Any:
        return self.data.__cat_dim__(key, self.store[key], self.store)


def one_for_each_edge(fill: bool | float, store: EdgeStorage, node_store: NodeStorage) -> Tensor:
    edge_index = store["edge_index"]
    # Float32 weights would lift a half-precision model's messages out of its own type.
    x_dtype = getattr(node_store.get("x"), "dtype", None)
    is_half = isinstance(fill, float) and x_dtype in (torch.float16, torch.bfloat16)
    dtype = x_dtype if is_half else None
    return torch.full((edge_index.shape[-1],), fill, dtype=dtype, device=edge_index.device)


def grown_size(sparse_size: tuple, num_nodes: int) -> tuple:
    """An ``EdgeIndex`` may have cached a size that leaves out trailing isolated nodes."""
    return tuple(None if size is None else max(size, num_nodes) for size in sparse_size)


def _batch_vector(node_store: NodeStorage, num_nodes: int) -> np.ndarray | None:
    batch = node_store.get("batch")
    if not isinstance(batch, Tensor):
        return None
    if batch.shape != (num_nodes,):
        raise ValueError(f"'batch' has shape {list(batch.shape)}, but there are {num_nodes} nodes")
    return batch.numpy(force=True)
