"""The models' sparse matrices, and a product with them that is quick on one CPU thread."""

import copy
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp
import torch
from torch import Tensor
from torch.nn.functional import embedding_bag
from torch_geometric.data import Data
from torch_geometric.nn.conv.gcn_conv import gcn_norm


def symmetric_adjacency(data: Data, self_loops: bool) -> sp.csr_array:
    """D^-1/2 A D^-1/2, with a row per receiving node. The GCN first adds ``self_loops`` to A."""
    edge_index, weight = data.edge_index, data.edge_weight
    if not getattr(data, "normalized", False):
        edge_index, weight = gcn_norm(edge_index, weight, data.num_nodes, add_self_loops=self_loops)
    return _matrix(edge_index, weight, (data.num_nodes, data.num_nodes))


def mean_adjacency(
    edge_index: Tensor, shape: tuple[int, int], weight: Tensor | None = None
) -> sp.csr_array:
    """D^-1 A, which averages over a node's neighbours. An isolated node's row is empty."""
    if weight is None:
        weight = torch.ones(edge_index.size(1))
    degree = torch.bincount(edge_index[1], weight).clamp(min=1e-12)
    return _matrix(edge_index, weight / degree[edge_index[1]], shape)


def nonzeros(dense: Tensor) -> sp.csr_array:
    """``dense`` as a sparse matrix, several times as fast as SciPy makes one."""
    values = dense.numpy().ravel()
    positions = np.flatnonzero(values != 0)
    starts = positions.searchsorted(np.arange(len(dense) + 1) * dense.size(1))
    return sp.csr_array((values[positions], positions % dense.size(1), starts), shape=dense.shape)


def _matrix(edge_index: Tensor, weight: Tensor, shape: tuple[int, int]) -> sp.csr_array:
    sources, targets = edge_index.numpy()
    return sp.csr_array((weight.float().numpy(), (targets, sources)), shape=shape)


class Sparse:
    """A fixed matrix to multiply dense ones by, with gradients for those.

    The product goes through ``embedding_bag``, which is quicker than SciPy's or torch's own.
    """

    def __init__(self, matrix: sp.csr_array) -> None:
        self.shape, self.values = matrix.shape, matrix.data
        self._columns = torch.from_numpy(matrix.indices).int()
        self._starts = torch.from_numpy(matrix.indptr).int()

    def __matmul__(self, dense: Tensor) -> Tensor:
        if dense.requires_grad:
            return _Product.apply(dense, self)
        return embedding_bag(
            self._columns,
            dense.contiguous(),
            self._starts,
            mode="sum",
            per_sample_weights=torch.from_numpy(self.values),
            include_last_offset=True,
        )

    @cached_property
    def transpose(self) -> "Sparse":
        transpose = Sparse(self._positions)
        transpose.values = self.values[self._positions.data]
        return transpose

    def scaled(self, factors: np.ndarray) -> "Sparse":
        """A copy whose stored entries are multiplied by ``factors``, as dropout needs."""
        out, transpose = copy.copy(self), copy.copy(self.transpose)
        out.values = self.values * factors
        transpose.values = transpose.values * factors.take(self._positions.data, mode="wrap")
        out.transpose = transpose
        return out

    @cached_property
    def _positions(self) -> sp.csr_array:
        """The transpose, whose values are the positions of its entries in this matrix."""
        parts = np.arange(len(self.values)), self._columns.numpy(), self._starts.numpy()
        return sp.csr_array(parts, shape=self.shape).T.tocsr()


class _Product(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, dense: Tensor, matrix: Sparse) -> Tensor:
        context.matrix = matrix
        return matrix @ dense.detach()

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor, None]:
        return context.matrix.transpose @ gradient, None
