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


def labelled(num_nodes: int, num_features: int) -> Data:
    """40 classes that shift the noise a little, 10 neighbours a node, and half of them labelled."""
    rng = np.random.default_rng(0)
    y = rng.integers(_CENTRES, size=num_nodes)
    x = rng.standard_normal((num_nodes, num_features), dtype=np.float32)
    x += 0.3 * rng.standard_normal((_CENTRES, num_features), dtype=np.float32)[y]
    # Two edges in three join nodes that lie close together when sorted by class.
    ends = rng.integers(num_nodes, size=5 * num_nodes)
    reach = np.where(rng.random(len(ends)) < 2 / 3, num_nodes // (10 * _CENTRES), num_nodes)
    pairs = y.argsort()[np.column_stack([ends, (ends + rng.integers(reach)) % num_nodes])]
    quarter = torch.arange(num_nodes) % 4
    masks = {"train_mask": quarter < 2, "val_mask": quarter == 2}
    return from_pairs(pairs, num_nodes, x=torch.from_numpy(x), y=torch.from_numpy(y), **masks)
