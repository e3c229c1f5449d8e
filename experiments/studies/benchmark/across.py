"""Edges between separate networks, against ``level=16`` on the same graph."""

from collections.abc import Iterator
from functools import partial

import torch
from torch_geometric.data import Data

from experiments.studies.benchmark.graphs import (
    LEVEL_16,
    clustered,
    level_16,
    seeded,
    synthetic_graph,
)
from experiments.studies.benchmark.measure import Case
from pyg_eigaug import EigenElevation


def across_4(data: Data) -> object:
    return EigenElevation(across=4, groups="network")(data)


def across_cases(nodes: int, _: int) -> Iterator[Case]:
    for count in 2, 1000:
        data = separate_networks(nodes, count)
        name = f"`across=4`, {data.num_nodes:,} nodes in {count:,} groups"
        work, baseline = partial(across_4, data), partial(level_16, data)
        yield Case(name, work, LEVEL_16, baseline, compares_memory=True)


def separate_networks(num_nodes: int, count: int) -> Data:
    """Copies of one graph, with their nodes interleaved. Each shifts the clustered features."""
    one, generator = synthetic_graph(num_nodes // count), seeded(7)
    edge_index = (count * one.edge_index[:, :, None] + torch.arange(count)).flatten(1)
    network = torch.arange(count).repeat(one.num_nodes)
    x = torch.randn(len(network), one.num_features, generator=generator)
    x += torch.randn(count, one.num_features, generator=generator)[network]
    return clustered(Data(x, edge_index, network=network))
