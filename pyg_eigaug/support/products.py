"""A graph's sparse matrix, and its product with a dense one."""

import numpy as np
import scipy.sparse as sp
import torch
from torch.nn.functional import embedding_bag

from pyg_eigaug.support.openmp import without_openmp
from pyg_eigaug.support.threads import for_each

#: Past this many nodes the cache overflows, and torch sums rows several times faster than SciPy.
_CACHED_NODES = 50_000
_ROWS_PER_PIECE = 8192


def gcn_matrix(adjacency: sp.csr_array) -> sp.csr_array:
    """D^-1/2 (A + I) D^-1/2, with a row for each receiving node. A self-loop keeps its weight."""
    missing_loops = (adjacency.diagonal() == 0).astype(np.float32)
    adjacency = adjacency + sp.diags_array(missing_loops)
    scale = adjacency.sum(axis=1) ** -0.5
    adjacency.data *= scale.repeat(np.diff(adjacency.indptr)) * scale[adjacency.indices]
    return adjacency


def sparse_times(matrix: sp.csr_array, values: np.ndarray, all_ones: bool = False) -> np.ndarray:
    """``matrix @ values``, both in float32. Quicker if the stored entries are ``all_ones``."""
    if len(values) <= _CACHED_NODES:
        return matrix @ values
    table = torch.from_numpy(np.ascontiguousarray(values))
    # Torch starts its memory at a cache line, so a next product reads a fifth fewer of those.
    product = torch.empty(matrix.shape[0], values.shape[1], dtype=table.dtype, device="cpu").numpy()

    def multiply(first_row: int) -> None:
        bounds = matrix.indptr[first_row : first_row + _ROWS_PER_PIECE + 1]
        entries = slice(bounds[0], bounds[-1])
        product[first_row : first_row + _ROWS_PER_PIECE] = embedding_bag(
            torch.from_numpy(matrix.indices[entries]),
            table,
            torch.from_numpy(bounds[:-1] - bounds[0]),
            mode="sum",
            per_sample_weights=None if all_ones else torch.from_numpy(matrix.data[entries]),
        ).numpy()

    with without_openmp():
        for_each(multiply, range(0, len(product), _ROWS_PER_PIECE))
    return product
