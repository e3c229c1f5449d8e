"""The real graphs of the studies, and seeded ways to reorder and thin them."""

from typing import Literal

import numpy as np
import torch
from torch_geometric.data import Data, HeteroData

from experiments.data.measures import edge_keys
from experiments.data.readers import READERS, from_networkx, from_pairs, load_aids
from experiments.errors import ExperimentError

__all__ = ["from_networkx", "from_pairs", "keep_edges", "load", "load_aids", "shuffle_nodes"]

#: The graphs that the studies of communities take.
GraphName = Literal[
    "cora",
    "citeseer",
    "acm",
    "digits",
    "davis",
    "karate",
    "dolphins",
    "tvshow",
    "villages",
    "imdb",
    "attacks",
    "webkb",
    "actor",
    "squirrel",
    "acmv9",
    "wiki",
    "m10",
]

# Each use of a seed has its own stream, so that one seed can serve a whole run.
_SHUFFLE_STREAM, _THIN_STREAM = 1, 2


def load(name: str) -> Data | HeteroData:
    """A real graph: simple, each edge in both directions, with ``x`` and ``y`` if it has them.

    A name that ends in ``_typed`` gives a ``HeteroData``, whose first node type has ``x`` and
    ``y``. The other types have neither.

    >>> load("karate").num_edges
    156
    """
    if name not in READERS:
        raise ExperimentError(f"unknown graph {name!r}; choose from {', '.join(READERS)}")
    return READERS[name]()


def shuffle_nodes(data: Data, seed: int) -> Data:
    """The same graph under random node ids. Node and edge attributes follow."""
    order = np.random.default_rng([seed, _SHUFFLE_STREAM]).permutation(data.num_nodes)
    # Sorted again, or the order of the edges would still tell the old ids.
    return data.subgraph(torch.from_numpy(order)).sort()


def keep_edges(data: Data, share: float, seed: int) -> Data:
    """Keep a random ``round(share * E)`` of the undirected edges, each in both directions."""
    if not 0 <= share <= 1:
        raise ExperimentError(f"share must be between 0 and 1, not {share}")
    pairs, pair_of_edge = np.unique(edge_keys(data.edge_index, data.num_nodes), return_inverse=True)
    rank = np.random.default_rng([seed, _THIN_STREAM]).permutation(len(pairs))
    kept = rank < round(share * len(pairs))
    return data.edge_subgraph(torch.from_numpy(kept[pair_of_edge]))
