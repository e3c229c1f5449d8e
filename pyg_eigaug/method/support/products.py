"""The product of a graph's sparse matrix and a dense one."""

import numpy as np
import scipy.sparse as sp
import torch
from torch.nn.functional import embedding_bag

#: Past this many nodes the cache overflows, and torch sums rows several times faster than SciPy.
_CACHED_NODES = 50_000


def sparse_times(matrix: sp.csr_array, values: np.ndarray, all_ones: bool = False) -> np.ndarray:
    """``matrix @ values``, both in float32. Quicker if the stored entries are ``all_ones``."""
    if len(values) <= _CACHED_NODES:
        return matrix @ values
    return embedding_bag(
        torch.from_numpy(matrix.indices),
        torch.from_numpy(values),
        torch.from_numpy(matrix.indptr[:-1]),
        mode="sum",
        per_sample_weights=None if all_ones else torch.from_numpy(matrix.data),
    ).numpy()
