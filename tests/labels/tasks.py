"""Made-up graphs whose classes show in the features, in the edges, or in both."""

import numpy as np
import torch
from torch_geometric.data import Data
from torch_geometric.utils import to_undirected

from pyg_eigaug.embedding import NodeSource
from pyg_eigaug.labels.kinds import Classes
from pyg_eigaug.labels.learners import linear, ridge, spreading, trees
from pyg_eigaug.labels.learning import make_tasks
from pyg_eigaug.labels.regression import one_hot
from pyg_eigaug.labels.smoothing import views_of

LEARNERS = {
    "linear": lambda task: linear.learn(task, views_of(task)),
    "ridge": ridge.learn,
    "spreading": spreading.learn,
    "trees": trees.learn,
}


def graph(y, x=None, edges=None, **attributes):
    """A ``Data`` from arrays, with each edge in both directions."""
    x = None if x is None else torch.tensor(x, dtype=torch.float32)
    edges = None if edges is None else torch.tensor(np.hstack([edges, edges[::-1]]))
    return Data(x, edges, y=torch.tensor(y), num_nodes=len(y), **attributes)


def cliques(count, size):
    """The edges of so many cliques, whose nodes are numbered one clique after another."""
    return np.hstack([np.array(np.triu_indices(size, 1)) + size * each for each in range(count)])


def task_of(data, nodes, groups=None):
    classes = data.y.numpy()[nodes]
    kind = Classes(one_hot(classes, int(data.y.max()) + 1))
    return make_tasks(NodeSource(data, "x", None, "classify", groups), nodes, kind)[0]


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
