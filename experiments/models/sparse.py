"""The models' sparse matrices, and a product with them that is quick on one CPU thread."""

from functools import cached_property

import numpy as np
import scipy.sparse as sp
import torch
from torch import Tensor
from torch.nn.functional import embedding_bag
from torch_geometric.data import Data
from torch_geometric.nn.conv.gcn_conv import gcn_norm

from pyg_eigaug.method.embedding.features import held_as


def symmetric_adjacency(data: Data, self_loops: bool) -> sp.csr_array:
    """D^-1/2 A D^-1/2, with a row per receiving node. The GCN first adds ``self_loops`` to A."""
    edge_index, weight = data.edge_index, data.edge_weight
    if not getattr(data, "normalized", False):
        edge_index, weight = gcn_norm(edge_index, weight, data.num_nodes, add_self_loops=self_loops)
    return _matrix(edge_index, weight, data.num_nodes)


def mean_adjacency(data: Data, weighted: bool) -> sp.csr_array:
    """D^-1 A, which averages over a node's neighbours. An isolated node's row is empty."""
    weight = data.edge_weight if weighted else None
    if weight is None:
        weight = torch.ones(data.num_edges)
    targets = data.edge_index[1]
    degree = torch.bincount(targets, weight).clamp(min=1e-12)
    return _matrix(data.edge_index, weight / degree[targets], data.num_nodes)


def nonzeros(dense: Tensor) -> sp.csr_array:
    """``dense`` as a sparse matrix, ten times as fast as SciPy makes one."""
    return held_as(dense.numpy(), is_dense=False)


def _matrix(edge_index: Tensor, weight: Tensor, num_nodes: int) -> sp.csr_array:
    sources, targets = edge_index.numpy()
    return sp.csr_array((weight.float().numpy(), (targets, sources)), shape=(num_nodes, num_nodes))


class Sparse:
    """A fixed matrix to multiply dense ones by.

    The product goes through ``embedding_bag``, which is quicker than SciPy's or torch's own.
    """

    def __init__(self, matrix: sp.csr_array) -> None:
        self.shape = matrix.shape
        self.values = torch.from_numpy(matrix.data)
        self._columns = torch.from_numpy(matrix.indices).int()
        self._starts = torch.from_numpy(matrix.indptr).int()

    def __matmul__(self, dense: Tensor) -> Tensor:
        return self.times(dense, self.values)

    def times(self, dense: Tensor, values: Tensor) -> Tensor:
        """The product, with ``values`` in place of the stored entries, as dropout needs."""
        return embedding_bag(
            self._columns,
            dense.contiguous(),
            self._starts,
            mode="sum",
            per_sample_weights=values,
            include_last_offset=True,
        )

    def transposed_times(self, dense: Tensor, values: Tensor) -> Tensor:
        """The same for the transpose. ``values`` are still in this matrix's order."""
        return self._positions.times(dense, values.index_select(0, self._positions.values))

    @cached_property
    def _positions(self) -> "Sparse":
        """The transpose, whose values are the positions of its entries in this matrix."""
        positions = np.arange(len(self.values), dtype=np.int32)
        parts = positions, self._columns.numpy(), self._starts.numpy()
        return Sparse(sp.csr_array(parts, shape=self.shape).T.tocsr())
