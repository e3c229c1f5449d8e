"""A graph whose last fifth of nodes is absent in training, and arrives later."""

import copy
from typing import Literal

import numpy as np
import torch
from torch import Tensor
from torch_geometric.data import Data, HeteroData

from experiments.data.node_types import AnyData, node_type_of, nodes_of, relations_of, with_nodes

#: New nodes come with no edge, with one in each relation where they have any, or with all.
Arrival = Literal["none", "one", "all"]

_ARRIVAL_STREAM = 9


def known_part(data: AnyData) -> AnyData:
    """Without the last fifth of the nodes, which are random ones in a shuffled graph."""
    num_nodes = nodes_of(data).num_nodes
    return with_nodes(data, torch.arange(num_nodes - num_nodes // 5))


def on_arrival(data: AnyData, num_known: int, arrival: Arrival, seed: int) -> AnyData:
    """The features of all nodes, and the edges that there are when the new ones have come."""
    rng = np.random.default_rng([seed, _ARRIVAL_STREAM])
    if isinstance(data, Data):
        edges = data.edge_index
        if arrival != "all":
            own = _own_edges(edges[:, edges[0] < num_known], num_known, arrival, rng)
            edges = torch.cat([edges[:, edges.amax(dim=0) < num_known], own, own.flip(0)], dim=1)
        return Data(data.x, edges)

    later: HeteroData = copy.copy(data)
    del nodes_of(later).y
    reverse = {(key[2], key[0]): key for key in data.edge_types}
    for (source, name, target), edges in relations_of(data).items():
        if arrival != "all" and target == node_type_of(data):
            own = _own_edges(edges, num_known, arrival, rng)
            edges = torch.cat([edges[:, edges[1] < num_known], own], dim=1)
            later[source, name, target].edge_index = edges
            later[reverse[source, target]].edge_index = edges.flip(0)
    return later


def _own_edges(edges: Tensor, num_known: int, arrival: Arrival, rng: np.random.Generator) -> Tensor:
    """None of the ``edges`` that end in a new node, or a random one for each such node."""
    if arrival == "none":
        return edges[:, :0]
    target = edges[1].numpy()
    to_new = rng.permutation(np.flatnonzero(target >= num_known))
    return edges[:, to_new[np.unique(target[to_new], return_index=True)[1]]]
