"""Train GraphSAGE on sampled neighbours, with and without added edges. It needs pyg-lib."""

import argparse

import torch
import torch.nn.functional as F
import torch_geometric.transforms as T
from torch_geometric.data import Data
from torch_geometric.datasets import Planetoid
from torch_geometric.loader import NeighborLoader
from torch_geometric.nn import GraphSAGE

from pyg_eigaug import EigenElevation


def train_and_report(name: str, graph: Data, weight_attr: str | None = None) -> None:
    def loader(nodes: torch.Tensor) -> NeighborLoader:
        return NeighborLoader(
            graph, [5, 5], input_nodes=nodes, batch_size=64, weight_attr=weight_attr
        )

    torch.manual_seed(args.seed)
    model = GraphSAGE(graph.num_features, 64, 2, int(graph.y.max()) + 1, dropout=0.5)
    optimizer = torch.optim.Adam(model.parameters(), lr=0.01, weight_decay=5e-3)
    train_loader = loader(graph.train_mask)
    for _ in range(50):
        for batch in train_loader:
            optimizer.zero_grad()
            out = model(batch.x, batch.edge_index)[: batch.batch_size]
            F.cross_entropy(out, batch.y[: batch.batch_size]).backward()
            optimizer.step()

    model.eval()
    is_right, is_real = [], []
    for batch in loader(graph.test_mask):
        predicted = model(batch.x, batch.edge_index).argmax(dim=1)
        is_right.append((predicted == batch.y)[: batch.batch_size])
        is_real.append(~batch.edge_is_added)
    accuracy, real = (torch.cat(each).float().mean() for each in (is_right, is_real))
    print(f"{name}: {accuracy:.1%} accuracy, and {real:.0%} of the sampled edges are real")


parser = argparse.ArgumentParser(description=f"{__doc__} Cora is downloaded to data/.")
parser.add_argument("--seed", type=int, default=0)
args = parser.parse_args()

torch.manual_seed(args.seed)
split = T.RandomNodeSplit("test_rest", num_train_per_class=5, num_val=0)
data = Planetoid("data", "Cora", transform=split)[0]
# Transform the whole graph first, and sample afterwards.
joined = EigenElevation(level=16, added_weight=0.25)(data)
data.edge_is_added = torch.zeros(data.num_edges, dtype=torch.bool)

train_and_report("No added edges", data)
train_and_report("Added edges", joined)
train_and_report("Added edges, sampled by weight", joined, weight_attr="edge_weight")
