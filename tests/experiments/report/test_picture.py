import networkx as nx
import numpy as np
import torch
from scipy.spatial.distance import cdist
from torch_geometric.data import Data

from experiments.report.picture import before_and_after


def positions(ax):
    return np.array(ax.collections[1].get_offsets())


def test_joined_classes_are_drawn_as_clusters():
    """Three classes of 20 lone nodes become a ring of three cliques."""
    added = torch.tensor(list(nx.ring_of_cliques(3, 20).edges)).T
    data = Data(edge_index=added[:, :0], y=torch.arange(60) // 20, num_nodes=60)
    figure = before_and_after(data, added)

    before, after = figure.axes
    assert (before.get_title(), after.get_title()) == (
        "Before: 60 components",
        "After: 1 component",
    )
    assert "Of the 573 added edges, 99% stay within a class" in figure.get_supxlabel()
    nearest = cdist(positions(after), positions(after)).argsort(axis=1)[:, 1]
    assert (data.y[nearest] == data.y).float().mean() > 0.9

    data.y = torch.arange(60) % 3
    assert np.array_equal(positions(before_and_after(data, added).axes[1]), positions(after))

    ringed = before_and_after(data, added, chosen=torch.tensor([3, 41])).axes[1]
    assert np.array_equal(ringed.collections[-1].get_offsets(), positions(after)[[3, 41]])
