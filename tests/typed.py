"""A graph of papers in three classes, whose authors and subjects have no features."""

import torch
import torch_geometric.transforms as T
from torch_geometric.data import HeteroData

WRITES, WRITTEN = ("author", "writes", "paper"), ("paper", "rev_writes", "author")
COVERS, CITES = ("subject", "covers", "paper"), ("paper", "cites", "paper")
SIMILAR = ("paper", "similar", "paper")


def papers(known=90, new=0, seed=0):
    """Only the known papers have edges. Every node's class is its number modulo 3."""
    generator, ids = torch.Generator().manual_seed(seed), torch.arange(known)

    def of_the_same_class(count):
        return torch.stack(
            [3 * torch.randint(count // 3, (known,), generator=generator) + ids % 3, ids]
        )

    data = HeteroData(author={"num_nodes": 30}, subject={"num_nodes": 6})
    data[WRITES].edge_index = torch.cat([of_the_same_class(30), of_the_same_class(30)], dim=1)
    data[COVERS].edge_index = of_the_same_class(6)
    data[CITES].edge_index = of_the_same_class(known)[:, ::2]
    y = torch.arange(known + new) % 3
    noise = torch.cat([torch.randn(1, 9, generator=generator) for _ in y])
    data["paper"].x, data["paper"].y = noise + 3 * torch.eye(3).repeat(1, 3)[y], y
    return T.ToUndirected()(data)
