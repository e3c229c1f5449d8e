"""An edge list read as a simple undirected graph."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp
import torch
from scipy.sparse.csgraph import connected_components
from torch import Tensor
from torch_geometric import EdgeIndex

from pyg_eigaug.support.indices import Buckets
from pyg_eigaug.support.lazy import lazy_property
from pyg_eigaug.support.products import sparse_times
from pyg_eigaug.support.values import whole_number

_INDEX_DTYPES = (torch.int64, torch.int32, torch.int16, torch.int8, torch.uint8)
#: Up to this many nodes and edges, plain Python is done before SciPy has checked its input.
_TINY = 500
#: Up to this many nodes, a dense adjacency matrix is quicker than a sparse one.
_FEW_NODES = 128
_SMOOTHING_HOPS = 3
#: A higher index is refused as a raw id, if most lower ones are unused and no node count is given.
_MOST_GUESSED = 10_000_000
#: The same limit for a graph whose node count is given.
_MOST_STATED = 2**32
RENUMBER = (
    "nodes are numbered from 0, so replace raw ids, as edge_index.unique(return_inverse=True) does"
)


def check_edges(
    edge_index: Tensor, num_nodes: int | None, name: str = "edge_index"
) -> tuple[np.ndarray, int]:
    """Check the edges among one set of nodes. Return an int64 array, and the node count."""
    edges = read_edges(edge_index, name)
    if num_nodes is None and isinstance(edge_index, EdgeIndex):
        num_nodes = next((size for size in edge_index.sparse_size() if size is not None), None)
    return edges, count_nodes(edges, num_nodes, name)


def read_edges(edge_index: Tensor, name: str) -> np.ndarray:
    """An edge index as an int64 array, checked for all but indices that are too high."""
    if not isinstance(edge_index, Tensor):
        raise TypeError(f"{name} must be a tensor, got {type(edge_index).__name__}")
    if edge_index.layout != torch.strided:
        raise ValueError(
            f"{name} is a sparse matrix; convert it with torch_geometric.utils.to_edge_index"
        )
    if edge_index.dim() != 2 or edge_index.size(0) != 2:
        raise ValueError(f"{name} must have shape [2, num_edges], got {list(edge_index.shape)}")
    if edge_index.dtype not in _INDEX_DTYPES:
        raise ValueError(f"{name} must hold integers, got {edge_index.dtype}")
    if isinstance(edge_index, EdgeIndex):
        edge_index = edge_index.as_tensor()

    edges = edge_index.numpy(force=True).astype(np.int64, copy=False)
    if (lowest := edges.min(initial=0)) < 0:
        raise ValueError(f"{name} holds the negative index {lowest}; {RENUMBER}")
    return edges


def count_nodes(indices: np.ndarray, num_nodes: int | None, name: str) -> int:
    """``num_nodes``, checked against the ``indices``, or else the highest of them plus one."""
    highest = int(indices.max(initial=-1))
    is_mostly_unused = highest > 10 * indices.size
    limit = _MOST_GUESSED if num_nodes is None else _MOST_STATED
    if is_mostly_unused and highest > limit:
        raise ValueError(
            f"{name} holds the index {highest:,} among only {indices.size:,} entries; {RENUMBER}"
            + (". If the graph does have so many nodes, set num_nodes" if num_nodes is None else "")
        )
    num_nodes = highest + 1 if num_nodes is None else whole_number("num_nodes", num_nodes)
    if highest >= num_nodes:
        raise ValueError(
            f"{name} holds the index {highest}, but there are {num_nodes} nodes; {RENUMBER}"
        )
    return num_nodes


class Graph:
    """A graph without direction, repeats or self-loops, and its components, built on demand.

    >>> graph = Graph(np.array([[0, 1, 1, 2], [1, 0, 0, 2]]), 3)
    >>> graph.num_edges, graph.component_of.tolist()
    (1, [0, 0, 1])
    """

    #: Whether a model will send messages only in the directions that the edges were given in.
    has_directions = True

    def __init__(self, edges: np.ndarray, num_nodes: int) -> None:
        self._edges, self.num_nodes = edges, num_nodes

    @classmethod
    def checked(cls, edge_index: Tensor, num_nodes: int | None = None) -> "Graph":
        """The graph of a user's edge index; see :func:`check_edges`."""
        return cls(*check_edges(edge_index, num_nodes))

    @lazy_property
    def upper(self) -> sp.csr_array:
        """The upper triangle of the adjacency matrix, which holds each edge once."""
        source, target = self._edges.astype(np.int32) if self.num_nodes < 2**31 else self._edges
        low, high = np.minimum(source, target), np.maximum(source, target)
        if (loops := low == high).any():
            low, high = low[~loops], high[~loops]
        shape = (self.num_nodes, self.num_nodes)
        return sp.csr_array((np.ones(len(low), dtype=bool), (low, high)), shape=shape)

    @property
    def uppers(self) -> list[sp.csr_array]:
        """The ``upper`` of each relation. Here there is one."""
        return [self.upper]

    @lazy_property
    def component_of(self) -> np.ndarray:
        """Each node's component, numbered in the order of their lowest nodes."""
        if self.num_nodes + self._edges.shape[1] <= _TINY:
            return _union_find(self._edges, self.num_nodes)
        return connected_components(self.upper, directed=False)[1]

    @lazy_property
    def num_components(self) -> int:
        return int(self.component_of.max(initial=-1)) + 1

    @property
    def num_edges(self) -> int:
        if self.has_few_nodes:
            return int(np.count_nonzero(self._dense_adjacency)) // 2
        return int(self.upper.nnz)

    @property
    def num_free_pairs(self) -> int:
        """How many more edges there is room for."""
        return self.num_nodes * (self.num_nodes - 1) // 2 - self.num_edges

    @property
    def has_few_nodes(self) -> bool:
        return self.num_nodes <= _FEW_NODES

    @lazy_property
    def adjacency(self) -> sp.csr_array:
        """The symmetric matrix A."""
        return (self.upper + self.upper.T).astype(np.float32)

    @property
    def total_adjacency(self) -> sp.csr_array:
        """The A of all relations, with the nodes of other types last. Here there is one."""
        return self.adjacency

    @lazy_property
    def degree(self) -> np.ndarray:
        """Each node's number of neighbours."""
        if self.has_few_nodes:
            return self._dense_adjacency.sum(axis=1).astype(np.int64)
        incoming = np.bincount(self.upper.indices, minlength=self.num_nodes)
        return np.diff(self.upper.indptr) + incoming

    @property
    def total_degree(self) -> np.ndarray:
        """Each node's number of neighbours in all relations. Here there is one."""
        return self.degree

    @property
    def fewest_components(self) -> int:
        """A lower bound that costs nothing: each edge merges at most two components."""
        return max(self.num_nodes - self._edges.shape[1], 1)

    @property
    def max_h(self) -> int:
        """How many eigenvalues can be elevated."""
        return self.num_nodes - 1

    def with_edges(self, added: np.ndarray) -> "Graph":
        """A copy that also has the edges ``added``, in both directions."""
        return Graph(np.hstack([self._edges, added, added[::-1]]), self.num_nodes)

    def edges_between(self, group_of: np.ndarray) -> np.ndarray:
        """The edges whose two ends lie in different groups."""
        return self._edges.compress(group_of[self._edges[0]] != group_of[self._edges[1]], axis=1)

    def inside(self, graph_of: np.ndarray) -> "Graph":
        """Without the edges between two graphs. ``graph_of`` gives each node's graph."""
        return Graph(edges_inside(self._edges, graph_of), self.num_nodes)

    def split(self, graph_of: np.ndarray, num_graphs: int) -> Callable[[int], "Graph"]:
        """A function from a graph's number to that graph. No edge may join two graphs."""
        edges_of = split_edges(self._edges, graph_of, num_graphs)
        sizes = np.bincount(graph_of).tolist()
        return lambda index: Graph(edges_of(index), sizes[index])

    def count_incoming(self) -> np.ndarray:
        """How many of the edges, in the direction given, lead to each node from another."""
        source, target = self._edges
        return np.bincount(target[source != target], minlength=self.num_nodes)

    def has_edges(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Whether each source is a neighbour of its target."""
        if self.has_few_nodes:
            return self._dense_adjacency[sources, targets] > 0
        if not len(sources):  # SciPy would answer with a sparse matrix.
            return np.zeros(0, dtype=bool)
        return np.ravel(self.adjacency[sources, targets]) > 0

    def sum_over_neighbours(self, values: np.ndarray) -> np.ndarray:
        """A @ values, for a float32 matrix with a row per node."""
        if self.has_few_nodes:
            return self._dense_adjacency @ values
        return sparse_times(self.adjacency, values, all_ones=True)

    def smooth(self, z: np.ndarray) -> np.ndarray:
        """Multiply by the GCN's matrix D^-1/2 (A + I) D^-1/2 three times, in place.

        That is ``gcn_matrix``, which would cost a molecule time and a large graph memory to form.
        """
        scale = (self.degree[:, None] + 1).astype(np.float32) ** -0.5
        for _ in range(_SMOOTHING_HOPS):
            z *= scale
            z += self.sum_over_neighbours(z)
            z *= scale
        return z

    @lazy_property
    def _dense_adjacency(self) -> np.ndarray:
        source, target = self._edges
        matrix = np.zeros((self.num_nodes, self.num_nodes), dtype=np.float32)
        matrix[source, target] = matrix[target, source] = source != target
        return matrix


def edges_inside(edges: np.ndarray, graph_of: np.ndarray) -> np.ndarray:
    """The edges whose two ends lie in the same graph."""
    return edges.compress(graph_of[edges[0]] == graph_of[edges[1]], axis=1)


def split_edges(
    edges: np.ndarray, graph_of: np.ndarray, num_graphs: int
) -> Callable[[int], np.ndarray]:
    """A function from a graph's number to its edges, with its nodes numbered from 0."""
    order = graph_of.argsort(kind="stable")
    sizes = np.bincount(graph_of)
    local_id = np.empty_like(order)
    local_id[order] = np.arange(len(order)) - (sizes.cumsum() - sizes).repeat(sizes)
    places = Buckets(graph_of[edges[0]], num_graphs)
    return lambda index: local_id[edges[:, places[index]]]


def _union_find(edges: np.ndarray, num_nodes: int) -> np.ndarray:
    """Rem's algorithm. A parent is always a lower node, so a root is its component's lowest."""
    parent = list(range(num_nodes))
    for low, high in zip(*edges.tolist(), strict=True):
        while parent[low] != parent[high]:  # Climb from the higher parent, and hang it lower.
            if parent[low] > parent[high]:
                low, high = high, low
            above = parent[high]
            parent[high] = parent[low]
            high = above
    component_of: list[int] = []
    count = 0
    for node, above in enumerate(parent):
        component_of.append(count if above == node else component_of[above])
        count += above == node
    return np.array(component_of, dtype=np.int64)
