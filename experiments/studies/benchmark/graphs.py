"""The benchmark's synthetic graphs."""

import copy

import numpy as np
import torch
from torch_geometric.data import Data

from experiments.data.graphs import from_pairs

_FEATURES = 64
_CENTRES = 40


def synthetic_graph(num_nodes: int) -> Data:
    """N / 10 components and about 10 N stored edges, sorted, under shuffled node ids.

    A random graph holds 70% of the nodes; paths of three nodes on average hold the rest. The
    features are pure noise, which gives a nearest-neighbour index no clusters to lean on.
    """
    rng, giant = np.random.default_rng(0), num_nodes * 7 // 10
    breaks = giant + 1 + rng.choice(num_nodes - giant - 1, num_nodes // 10 - 2, replace=False)
    linked = np.setdiff1d(np.arange(1, num_nodes), [giant, *breaks])
    paths = np.column_stack([linked - 1, linked])
    pairs = np.vstack([paths, rng.integers(giant, size=(5 * num_nodes - len(paths), 2))])
    return from_pairs(rng.permutation(num_nodes)[pairs], num_nodes, x=_noise(num_nodes))


def _noise(num_nodes: int) -> torch.Tensor:
    return torch.randn(num_nodes, _FEATURES, generator=torch.Generator().manual_seed(0))


def isolated_nodes(num_nodes: int) -> Data:
    """No edges, and features of pure noise."""
    return from_pairs([], num_nodes, x=_noise(num_nodes))


def clustered(data: Data) -> Data:
    """``data`` with one of 40 standard normal centres added to each node's noise."""
    generator = torch.Generator().manual_seed(1)
    centres = torch.randn(_CENTRES, _FEATURES, generator=generator)
    out = copy.copy(data)
    out.x = data.x + centres[torch.randint(_CENTRES, (data.num_nodes,), generator=generator)]
    return out
