"""A graph whose last fifth of nodes is absent in training, and arrives later."""

from typing import Literal

import numpy as np
import torch
from torch_geometric.data import Data

#: New nodes come with no edge, with one to a known node if they have any, or with all of theirs.
Arrival = Literal["none", "one", "all"]

_ARRIVAL_STREAM = 9


def known_part(data: Data) -> Data:
    """Without the last fifth of the nodes, which are random ones in a shuffled graph."""
    return data.subgraph(torch.arange(data.num_nodes - data.num_nodes // 5))


def on_arrival(data: Data, num_known: int, arrival: Arrival, seed: int) -> Data:
    """The features of all nodes, and the edges that there are when the new ones have come."""
    source, target = data.edge_index.numpy()
    edges = data.edge_index
    if arrival != "all":
        edges = edges[:, (source < num_known) & (target < num_known)]
    if arrival == "one":
        to_new = np.flatnonzero((source < num_known) & (target >= num_known))
        to_new = np.random.default_rng([seed, _ARRIVAL_STREAM]).permutation(to_new)
        own = data.edge_index[:, to_new[np.unique(target[to_new], return_index=True)[1]]]
        edges = torch.cat([edges, own, own.flip(0)], dim=1)
    return Data(data.x, edges)
