"""The real graphs of the studies, and seeded ways to reorder and thin them."""

from typing import Annotated

import numpy as np
import torch
from pydantic import AfterValidator
from torch_geometric.data import Data

from experiments.data.measures import edge_keys
from experiments.data.node_types import AnyData, sizes_of
from experiments.data.readers import READERS, from_networkx, from_pairs, load_aids
from experiments.errors import ExperimentError

__all__ = ["from_networkx", "from_pairs", "keep_edges", "load", "load_aids", "shuffle_nodes"]

#: What ``y`` holds in the graphs without classes. Chicago is held out.
WITHOUT_CLASSES = {"london": "numbers", "humloc": "tags", "chicago": "numbers"}

# Each use of a seed has its own stream, so that one seed can serve a whole run.
_SHUFFLE_STREAM, _THIN_STREAM = 1, 2


def load(name: str) -> AnyData:
    """A real graph: simple, each edge in both directions, with ``x`` and ``y`` if it has them.

    A name that ends in ``_typed`` gives a ``HeteroData``, whose first node type has ``x`` and
    ``y``. The other types have neither.

    >>> load("karate").num_edges
    156
    """
    if name not in READERS:
        raise ExperimentError(f"unknown graph {name!r}; choose from {', '.join(READERS)}")
    return READERS[name]()


def _check_plain(name: str) -> str:
    plain = [
        each for each in READERS if not each.endswith("_typed") and each not in WITHOUT_CLASSES
    ]
    if name not in plain:
        raise ExperimentError(f"expected one of {', '.join(plain)}")
    return name


#: In a config, a graph with one node type.
GraphName = Annotated[str, AfterValidator(_check_plain)]


def shuffle_nodes(data: AnyData, seed: int) -> AnyData:
    """The same graph under random node ids. Node and edge attributes follow."""
    rng = np.random.default_rng([seed, _SHUFFLE_STREAM])
    order = {key: torch.from_numpy(rng.permutation(size)) for key, size in sizes_of(data).items()}
    # Sorted again, or the order of the edges would still tell the old ids.
    return data.subgraph(order["node"] if isinstance(data, Data) else order).sort()


def keep_edges(data: Data, share: float, seed: int) -> Data:
    """Keep a random ``round(share * E)`` of the undirected edges, each in both directions."""
    if not 0 <= share <= 1:
        raise ExperimentError(f"share must be between 0 and 1, not {share}")
    pairs, pair_of_edge = np.unique(edge_keys(data.edge_index, data.num_nodes), return_inverse=True)
    rank = np.random.default_rng([seed, _THIN_STREAM]).permutation(len(pairs))
    kept = rank < round(share * len(pairs))
    return data.edge_subgraph(torch.from_numpy(kept[pair_of_edge]))
