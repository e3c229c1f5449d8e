"""Made-up graphs whose classes show in the features, in the edges, or in both."""

import torch
from torch_geometric.data import Data
from torch_geometric.utils import to_undirected


def blocks(size=300, classes=3, signal=1.0, inside=0.9, degree=6, seed=0):
    """Node i has class ``i % classes``. A share ``inside`` of the edges stays within a class."""
    generator = torch.Generator().manual_seed(seed)
    y = torch.arange(size) % classes
    centres = torch.randn(classes, 40, generator=generator)
    x = signal * centres[y] + torch.randn(size, 40, generator=generator)
    sources = torch.arange(size).repeat(degree // 2)
    targets = torch.randint(size, sources.shape, generator=generator)
    stays = torch.rand(sources.shape, generator=generator) < inside
    targets = torch.where(stays, targets - y[targets] + y[sources], targets)
    return Data(x, to_undirected(torch.stack([sources, targets])), y=y)


def accuracy(probabilities, y):
    return float((probabilities.argmax(dim=1) == y).float().mean())
