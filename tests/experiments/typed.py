"""A small graph with several node types, laid out as those of the studies are."""

import torch
import torch_geometric.transforms as T
from torch_geometric.data import HeteroData


def papers(count=120):
    """Papers of three classes, which their words hint at and their two authors share."""
    generator = torch.Generator().manual_seed(0)
    ids = torch.arange(count)
    y = ids % 3
    x = torch.eye(5)[y] + 1.5 * torch.rand(count, 5, generator=generator)
    data = HeteroData(
        paper={"x": x, "y": y, "train_mask": ids < 30},
        author={"num_nodes": 30},
        subject={"num_nodes": 2},
    )
    authors = torch.cat([ids % 15, 15 + y + 3 * torch.randint(5, (count,), generator=generator)])
    data["paper", "has", "author"].edge_index = torch.stack([ids.repeat(2), authors])
    data["paper", "has", "subject"].edge_index = torch.stack([ids, ids % 2])
    return T.ToUndirected()(data)
