"""The nodes of one type, in a graph that has several types of node or of edge."""

from collections.abc import Callable, Sequence
from hashlib import blake2b

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from pyg_eigaug.method.graph import Graph, edges_inside, split_edges
from pyg_eigaug.support.lazy import lazy_property
from pyg_eigaug.support.products import sparse_times

#: Six steps are three paper-author-paper hops, as many as ``Graph.smooth`` takes.
_SMOOTHING_STEPS = 6
#: Up to this many sparse matrices, a running sum is about as quick as any other.
_FEW_TERMS = 8


class TypedGraph(Graph):
    """The relation ``(type, "similar", type)``, with the components of the whole graph.

    Its ``degree`` and its edges are those of that one relation. Its components, its
    ``total_degree`` and its smoothing go through all relations, in both directions.

    >>> papers_by_one_author = np.array([[0, 2], [3, 3]])
    >>> graph = TypedGraph(np.empty((2, 0), dtype=int), 3, [papers_by_one_author], 4)
    >>> graph.component_of.tolist(), graph.degree.tolist(), graph.total_degree.tolist()
    ([0, 1, 0], [0, 0, 0], [1, 0, 1])

    Args:
        edges: The edges that this relation has so far, usually none.
        num_nodes: The number of nodes of the type.
        relations: The edges of all relations. The nodes of the other types are numbered from
            ``num_nodes`` on.
        num_all_nodes: The number of nodes of all types.
    """

    def __init__(
        self,
        edges: np.ndarray,
        num_nodes: int,
        relations: Sequence[np.ndarray],
        num_all_nodes: int,
    ) -> None:
        super().__init__(edges, num_nodes)
        self._relations, self._num_all_nodes = relations, num_all_nodes

    @lazy_property
    def uppers(self) -> list[sp.csr_array]:  # type: ignore[override]
        """The ``upper`` of each relation with edges. A relation and its reverse count once."""
        distinct: dict[tuple[bytes, bytes], sp.csr_array] = {}
        for edges in self._relations:
            upper = Graph(edges, self._num_all_nodes).upper
            if upper.nnz:
                digests = blake2b(upper.indptr.data).digest(), blake2b(upper.indices.data).digest()
                distinct.setdefault(digests, upper)
        return list(distinct.values())

    @lazy_property
    def component_of(self) -> np.ndarray:
        # The type's nodes come first, and so do the components that hold one.
        return self._component_of_all[: self.num_nodes]

    @lazy_property
    def total_degree(self) -> np.ndarray:
        upper = self._upper_of_all()
        degree = np.diff(upper.indptr) + np.bincount(upper.indices, minlength=upper.shape[0])
        return degree[: self.num_nodes]

    @property
    def total_adjacency(self) -> sp.csr_array:
        upper = self._upper_of_all()
        return (upper + upper.T).astype(np.float32)

    @property
    def fewest_components(self) -> int:
        return max(self.num_nodes - sum(edges.shape[1] for edges in self._relations), 1)

    @property
    def max_h(self) -> int:
        """Only zero eigenvalues are elevated: the others have no meaning for one type alone."""
        return self.num_components - 1

    def smooth(self, z: np.ndarray) -> np.ndarray:
        """In each step, a node averages its own row and its neighbours' mean in each relation.

        The nodes of other types start at zero and pass on what they receive. So the cost is linear
        in the edges, while a metapath through a node with n neighbours has n^2 entries.
        """
        rows = np.zeros((self._num_all_nodes, z.shape[1]), dtype=np.float32)
        rows[: self.num_nodes] = z
        for _ in range(_SMOOTHING_STEPS):
            rows = sparse_times(self._step, rows)
        z[:] = rows[: self.num_nodes]
        return z

    def with_edges(self, added: np.ndarray) -> "TypedGraph":
        edges = np.hstack([self._edges, added, added[::-1]])
        return TypedGraph(edges, self.num_nodes, [*self._relations, added], self._num_all_nodes)

    def inside(self, graph_of: np.ndarray) -> "TypedGraph":
        graph_of_all = self._graph_of_all(graph_of)
        relations = [edges_inside(edges, graph_of_all) for edges in self._relations]
        edges = edges_inside(self._edges, graph_of)
        return TypedGraph(edges, self.num_nodes, relations, self._num_all_nodes)

    def split(self, graph_of: np.ndarray, num_graphs: int) -> Callable[[int], "TypedGraph"]:
        graph_of_all = self._graph_of_all(graph_of)
        edges_of = split_edges(self._edges, graph_of, num_graphs)
        relations = [split_edges(edges, graph_of_all, num_graphs) for edges in self._relations]
        sizes, whole_sizes = np.bincount(graph_of).tolist(), np.bincount(graph_of_all).tolist()
        return lambda index: TypedGraph(
            edges_of(index), sizes[index], [each(index) for each in relations], whole_sizes[index]
        )

    def _graph_of_all(self, graph_of: np.ndarray) -> np.ndarray:
        """Extend the batch vector to all types: a node gets its component's graph, or else 0."""
        graph_of_component = np.zeros(self._num_all_nodes, dtype=np.int64)
        graph_of_component[self.component_of] = graph_of
        return np.append(graph_of, graph_of_component[self._component_of_all[self.num_nodes :]])

    @lazy_property
    def _component_of_all(self) -> np.ndarray:
        return connected_components(self._upper_of_all(), directed=False)[1]

    def _upper_of_all(self) -> sp.csr_array:
        no_edges = sp.csr_array((self._num_all_nodes, self._num_all_nodes), dtype=bool)
        return sum_of([no_edges, *self.uppers])

    @lazy_property
    def _step(self) -> sp.csr_array:
        """The matrix of one smoothing step. Each row sums to 1."""
        terms = [sp.eye_array(self._num_all_nodes, dtype=np.float32, format="csr")]
        num_terms = np.ones(self._num_all_nodes, dtype=np.float32)
        for upper in self.uppers:
            mean = (upper + upper.T).astype(np.float32)
            degree = np.diff(mean.indptr)
            mean.data /= degree.repeat(degree)
            terms.append(mean)
            num_terms += degree > 0
        step = sum_of(terms)
        step.data /= num_terms.repeat(np.diff(step.indptr))
        return step


def sum_of(matrices: Sequence[sp.csr_array]) -> sp.csr_array:
    """Many are added by halves, since a running sum would copy all earlier entries each time."""
    if len(matrices) <= _FEW_TERMS:
        return sum(matrices[1:], matrices[0])
    half = len(matrices) // 2
    return sum_of(matrices[:half]) + sum_of(matrices[half:])
