"""A small classification task to tune on."""

import networkx as nx
import numpy as np
import torch
import torch_geometric.transforms as T
from torch_geometric.data import HeteroData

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


def typed_task(signal=1.2, loyalty=0.0, labelled=30, seed=0):
    """The nodes of ``task`` as papers, with two of 30 authors each, who have no features.

    With probability ``loyalty`` an author is one of the ten for the paper's class.
    """
    plain, rng = task(signal=signal, seed=seed, labelled=labelled), np.random.default_rng(seed)
    del plain.edge_index
    papers, authors = np.arange(600) // 2, rng.integers(30, size=600)
    authors = np.where(rng.random(600) < loyalty, authors // 3 * 3 + papers % 3, authors)
    data = HeteroData(paper=plain.to_dict(), author={"num_nodes": 30})
    data["author", "writes", "paper"].edge_index = torch.from_numpy(np.array([authors, papers]))
    return T.ToUndirected()(data)
