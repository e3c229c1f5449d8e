"""Graphs in which some nodes are known, and the others arrive later."""

import torch
from torch_geometric.data import Data
from torch_geometric.utils import to_undirected

KNOWN, NEW = 200, 40


def later_graph(kind="dense", known=KNOWN, new=NEW):
    """Four classes. The first known node sends to the first new one, and no other has an edge."""
    generator = torch.Generator().manual_seed(0)
    y = torch.arange(known + new) % 4
    if kind == "dense":
        x = torch.randn(len(y), 24, generator=generator) + 2 * torch.eye(4).repeat(1, 6)[y]
    else:
        chances = 0.01 + 0.15 * torch.eye(4).repeat(1, 75)[y]
        x = torch.bernoulli(chances, generator=generator)
    pairs = to_undirected(torch.randint(known, (2, known), generator=generator))
    return Data(x, torch.cat([pairs, torch.tensor([[0], [known]])], dim=1), y=y)


def known_part(later, known=KNOWN):
    return later.subgraph(torch.arange(known))


def partners(edge_index, node):
    return edge_index[0, edge_index[1] == node].tolist()
