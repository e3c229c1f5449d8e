"""A small classification task to tune on."""

import networkx as nx
import torch

from tests.graphs import union

NOTHING = "EigenElevation(w=0.0)"


def task(graph=None, signal=0.6, seed=0, size=300, labelled=30):
    """Three classes. By default the features tell them apart and the edges are noise."""
    generator = torch.Generator().manual_seed(seed)
    ids = torch.arange(size)
    data = union(graph or nx.gnm_random_graph(size, size, seed), y=ids % 3)
    data.x = torch.randn(size, 24, generator=generator) + signal * torch.eye(3).repeat(1, 8)[data.y]
    data.train_mask, data.val_mask = ids < labelled, (ids >= labelled) & (ids < 3 * size // 4)
    return data
