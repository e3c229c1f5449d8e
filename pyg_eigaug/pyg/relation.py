"""One set of edges, and how it gains and loses edges."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch_geometric import EdgeIndex
from torch_geometric.data import Data, HeteroData
from torch_geometric.data.storage import EdgeStorage, NodeStorage

from pyg_eigaug.pyg.attributes import MARK, Fit
from pyg_eigaug.pyg.edge_types import PLAIN, EdgeType
from pyg_eigaug.pyg.entries import extend, length, reorder
from pyg_eigaug.support.values import as_array


class Nodes(NamedTuple):
    """The nodes of one type. A ``Data`` has a single type, ``None``."""

    type: str | None
    #: Holds the features and the ``batch`` vector.
    store: NodeStorage
    size: int


class Relation:
    """The edges of a ``Data``, or those of one edge type of a ``HeteroData``.

    Args:
        data: The object that owns the stores. It knows each attribute's dimension.
        store: Holds ``edge_index`` and the per-edge attributes.
        sources: The nodes that the edges start from.
        targets: The nodes that they lead to.
        edges: ``edge_index`` as a checked array, which keeps the old edges when new ones come.
    """

    def __init__(
        self,
        data: Data | HeteroData,
        store: EdgeStorage,
        sources: Nodes,
        targets: Nodes,
        edges: np.ndarray,
    ) -> None:
        self.data, self.store, self.sources, self.targets = data, store, sources, targets
        self.edges, self.num_edges = edges, edges.shape[1]
        self.edge_type: EdgeType = store._key or PLAIN
        #: Each node's graph. It is ``None`` for a single graph, and between two node types.
        self.graph_of = _batch_vector(targets) if self.is_within_type else None
        #: The attributes whose shape and meaning are known from other relations.
        self.inherited: set[str] = set()

    @property
    def is_within_type(self) -> bool:
        return self.sources.type == self.targets.type

    def dim_of(self, key: str) -> Any:
        """The dimension along which an attribute is concatenated."""
        return self.data.__cat_dim__(key, self.store[key], self.store)

    def fit(self, key: str) -> Fit | None:
        """How an attribute's length fits the graph; ``None`` if it is not the number of edges."""
        if length(self.store[key], self.dim_of(key)) != self.num_edges:
            return None
        fits_nodes = self.edge_type == PLAIN and self.targets.size == self.num_edges
        return Fit(fits_nodes, self.num_edges)

    def check_fits(self, key: str) -> None:
        """Refuse an attribute that must have one entry per edge, and has not."""
        if self.fit(key) is not None:
            return
        advice = "when you append or remove edges, do the same to it"
        if key == MARK:
            advice += (
                ", with False for each real edge. Without it, the added edges would count as real"
            )
        raise ValueError(f"'{key}' no longer has one entry per edge; {advice}")

    def real_edges(self) -> np.ndarray:
        """The edges that are not marked as added."""
        if MARK not in self.store:
            return self.edges
        self.check_fits(MARK)
        return self.edges.compress(~as_array(self.store[MARK]).astype(bool), axis=1)

    def create(self, key: str, fill: bool | float) -> None:
        """Add a per-edge attribute in which every old edge has the value ``fill``."""
        self._put(key, one_for_each_edge(fill, self.store, self.sources.store))

    def inherit(self, key: str, empty: Tensor) -> None:
        """Give a relation without edges a per-edge attribute that other relations have."""
        self._put(key, empty)
        self.inherited.add(key)

    def append(self, new: np.ndarray, fills: dict[str, Any], both_ways: bool) -> None:
        """Add the edges ``new``, and an entry for each to the attributes in ``fills``.

        ``both_ways`` says that ``new`` holds the reverse of each of its edges.
        """
        order = self._order(new)
        self.store["edge_index"] = self._edge_index_with(new, order, both_ways)
        for key, fill in fills.items():
            self.store[key] = self._grown(key, fill, new, order)
        if "num_edges" in self.store:
            self.store["num_edges"] = self.store["num_edges"] + self._count(new)

    def keep(self, places: np.ndarray, keys: Iterable[str]) -> None:
        """Keep only the edges at ``places``, and their entries in the attributes ``keys``."""
        for key in ("edge_index", *keys):
            self.store[key] = reorder(self.store[key], self.dim_of(key), places)
        self.store.pop("num_edges", None)

    def _put(self, key: str, value: Tensor) -> None:
        self.store[key] = value

    def _order(self, new: np.ndarray) -> np.ndarray | None:
        """How to sort the old and new edges by graph; ``None`` if that is not possible."""
        if self.graph_of is None or (self.graph_of[new[0]] != self.graph_of[new[1]]).any():
            return None
        graph_of_old = self.graph_of[self.edges[0]]
        if (graph_of_old[1:] < graph_of_old[:-1]).any():
            return None
        return np.argsort(np.append(graph_of_old, self.graph_of[new[0]]), kind="stable")

    def _edge_index_with(
        self, new: np.ndarray, order: np.ndarray | None, both_ways: bool
    ) -> Tensor:
        old = self.store["edge_index"]
        if old.dtype != torch.int64 and new.max() > torch.iinfo(old.dtype).max:
            raise ValueError(f"edge_index holds {old.dtype}, too small for node {new.max()}")
        edges = np.concatenate([self.edges, new], axis=1)
        edges = np.ascontiguousarray(edges) if order is None else edges.take(order, axis=1)
        edge_index = torch.from_numpy(edges).to(old.device, old.dtype)
        if not isinstance(old, EdgeIndex):
            return edge_index
        sparse_size = grown_size(old.sparse_size(), (self.sources.size, self.targets.size))
        is_undirected = old.is_undirected and both_ways
        return EdgeIndex(edge_index, sparse_size=sparse_size, is_undirected=is_undirected)

    def _grown(self, key: str, fill: Any, new: np.ndarray, order: np.ndarray | None) -> Any:
        dim = self.dim_of(key)
        value = extend(key, self.store[key], dim, new.shape[1], fill)
        return value if order is None else reorder(value, dim, order)

    def _count(self, new: np.ndarray) -> Any:
        """What a stored ``num_edges`` grows by."""
        return new.shape[1]


def one_for_each_edge(fill: bool | float, store: EdgeStorage, node_store: NodeStorage) -> Tensor:
    """A tensor that holds ``fill`` for each edge of ``store``."""
    edge_index = store["edge_index"]
    # Float32 weights would lift a half-precision model's messages out of its own type.
    x_dtype = getattr(node_store.get("x"), "dtype", None)
    is_half = isinstance(fill, float) and x_dtype in (torch.float16, torch.bfloat16)
    dtype = x_dtype if is_half else None
    return torch.full((edge_index.shape[-1],), fill, dtype=dtype, device=edge_index.device)


def grown_size(sparse_size: tuple, counts: tuple[int, int]) -> tuple:
    """An ``EdgeIndex`` may have cached a size that leaves out trailing isolated nodes."""
    sizes = zip(sparse_size, counts, strict=True)
    return tuple(None if size is None else max(size, count) for size, count in sizes)


def _batch_vector(nodes: Nodes) -> np.ndarray | None:
    batch = nodes.store.get("batch")
    if not isinstance(batch, Tensor):
        return None
    if batch.shape != (nodes.size,):
        raise ValueError(f"'batch' has shape {list(batch.shape)}, but there are {nodes.size} nodes")
    return batch.numpy(force=True)
