"""The benchmark's synthetic graphs, and the transform that most cases are timed against."""

import copy

import numpy as np
import torch
from torch_geometric.data import Data, HeteroData

from experiments.data.graphs import from_pairs
from pyg_eigaug import EigenElevation

_FEATURES = 64
_CENTRES = 40
LEVEL_16 = "`level=16` on the whole graph"


def level_16(data: Data | HeteroData, node_type: str | None = None) -> object:
    return EigenElevation(level=16, node_type=node_type)(data)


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


def seeded(seed: int) -> torch.Generator:
    return torch.Generator().manual_seed(seed)


def _noise(num_nodes: int, seed: int = 0) -> torch.Tensor:
    return torch.randn(num_nodes, _FEATURES, generator=seeded(seed))


def isolated_nodes(num_nodes: int) -> Data:
    """No edges, and features of pure noise."""
    return from_pairs([], num_nodes, x=_noise(num_nodes))


def clustered(data: Data) -> Data:
    """``data`` with one of 40 standard normal centres added to each node's noise."""
    generator = seeded(1)
    centres = torch.randn(_CENTRES, _FEATURES, generator=generator)
    out = copy.copy(data)
    out.x = data.x + centres[torch.randint(_CENTRES, (data.num_nodes,), generator=generator)]
    return out


def clustered_rows(count: int) -> torch.Tensor:
    """The features of new nodes, from the same clusters."""
    return clustered(Data(x=_noise(count, 2))).x


def graph_with_hubs(num_nodes: int) -> Data:
    """About 10 N stored edges. One end of each is drawn by Zipf's law, and the other evenly."""
    rng, chance = np.random.default_rng(0), 1 / np.arange(1, num_nodes + 1)
    popular = rng.choice(num_nodes, 5 * num_nodes, p=chance / chance.sum())
    pairs = np.column_stack([popular, rng.integers(num_nodes, size=len(popular))])
    return from_pairs(rng.permutation(num_nodes)[pairs], num_nodes, x=_noise(num_nodes))


def typed_graph(num_nodes: int) -> HeteroData:
    """Papers with clustered features, authors and venues, and about 10 N stored edges.

    Seven nodes in ten are papers, with three authors each. One venue has N / 10 of them.
    """
    rng, papers, venues = np.random.default_rng(0), num_nodes * 7 // 10, num_nodes // 1000
    authors = num_nodes - papers - venues
    graph = HeteroData(paper={"x": clustered(Data(x=_noise(papers))).x})
    graph["author"].num_nodes, graph["venue"].num_nodes = authors, venues

    venue_of = rng.integers(1, venues, size=papers)
    venue_of[rng.choice(papers, num_nodes // 10, replace=False)] = 0
    authors_of = rng.integers(authors, size=3 * papers)
    for name, ends in {"author": authors_of, "venue": venue_of}.items():
        edges = torch.from_numpy(np.stack([ends, np.arange(len(ends)) % papers]))
        graph[name, "has", "paper"].edge_index = edges
        graph["paper", "rev_has", name].edge_index = edges.flip(0)
    citations = rng.integers(papers, size=(5 * num_nodes - 4 * papers, 2))
    graph["paper", "cites", "paper"].edge_index = from_pairs(citations, papers).edge_index
    return graph


def labelled(num_nodes: int, num_features: int, num_classes: int = _CENTRES) -> Data:
    """Classes that shift the noise a little, 10 neighbours a node, and half of them labelled."""
    rng = np.random.default_rng(0)
    y = rng.integers(num_classes, size=num_nodes)
    x = rng.standard_normal((num_nodes, num_features), dtype=np.float32)
    x += 0.3 * rng.standard_normal((num_classes, num_features), dtype=np.float32)[y]
    # Two edges in three join nodes that lie close together when sorted by class.
    ends = rng.integers(num_nodes, size=5 * num_nodes)
    reach = np.where(rng.random(len(ends)) < 2 / 3, num_nodes // (10 * num_classes), num_nodes)
    pairs = y.argsort()[np.column_stack([ends, (ends + rng.integers(reach)) % num_nodes])]
    quarter = torch.arange(num_nodes) % 4
    masks = {"train_mask": quarter < 2, "val_mask": quarter == 2}
    return from_pairs(pairs, num_nodes, x=torch.from_numpy(x), y=torch.from_numpy(y), **masks)
