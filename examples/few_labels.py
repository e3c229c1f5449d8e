"""Train a GCN on very few labels, with and without the edges that tune chooses."""

import argparse

import torch
import torch.nn.functional as F
import torch_geometric.transforms as T
from torch import Tensor
from torch_geometric.data import Data
from torch_geometric.datasets import Planetoid
from torch_geometric.nn import GCN
from torch_geometric.utils import stochastic_blockmodel_graph

import pyg_eigaug


def made_up_papers() -> Data:
    """Five topics of 500 papers, each with its favourite words, and few citations."""
    y = torch.arange(2500) // 500
    words = torch.bernoulli(0.02 + 0.04 * torch.eye(5).repeat(1, 100)[y])
    citations = stochastic_blockmodel_graph([500] * 5, 0.0003 + 0.005 * torch.eye(5))
    return Data(words, citations, y=y)


def train(graph: Data) -> GCN:
    torch.manual_seed(args.seed)
    model = GCN(graph.num_features, 16, 2, int(graph.y.max()) + 1, dropout=0.5)
    optimizer = torch.optim.Adam(model.parameters(), lr=0.01, weight_decay=5e-3)
    for _ in range(50):
        optimizer.zero_grad()
        out = model(graph.x, graph.edge_index, graph.edge_weight)
        F.cross_entropy(out[graph.train_mask], graph.y[graph.train_mask]).backward()
        optimizer.step()
    return model.eval()


def is_correct(model: GCN, graph: Data) -> Tensor:
    """For each node, whether the model is right."""
    return model(graph.x, graph.edge_index, graph.edge_weight).argmax(dim=1) == graph.y


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--cora", action="store_true", help="use Cora, which is downloaded to data/")
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--labels", type=int, default=3, help="per class (default: 3)")
args = parser.parse_args()

torch.manual_seed(args.seed)
data = Planetoid("data", "Cora")[0] if args.cora else made_up_papers()
data = T.RandomNodeSplit("test_rest", num_train_per_class=args.labels, num_val=0)(data)

# With no validation set, tune scores each training node from the others.
tuning = pyg_eigaug.tune(data, weighted=True)  # A GCN reads edge_weight.
print(tuning, end="\n\n")

for name, graph in {"without": data, "with": tuning.transform(data)}.items():
    accuracy = is_correct(train(graph), graph)[graph.test_mask].float().mean()
    print(f"Test accuracy {name} the added edges: {accuracy:.1%}")
