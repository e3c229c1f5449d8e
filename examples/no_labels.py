"""From a graph with no labels to predictions, in two rounds of labelling."""

import argparse

import torch
import torch.nn.functional as F
from torch import Tensor
from torch_geometric.data import Data
from torch_geometric.datasets import Planetoid
from torch_geometric.nn import GCN
from torch_geometric.utils import stochastic_blockmodel_graph

from pyg_eigaug import classify, nodes_to_label, tune


def made_up_papers() -> Data:
    """Five topics of 300 papers, each with its favourite words, and few citations."""
    y = torch.arange(1500) // 300
    words = torch.bernoulli(0.02 + 0.04 * torch.eye(5).repeat(1, 100)[y])
    citations = stochastic_blockmodel_graph([300] * 5, 0.0005 + 0.008 * torch.eye(5))
    return Data(words, citations, y=y)


def train_gcn(graph: Data, nodes: Tensor) -> Tensor:
    """The scores of a GCN that has learnt from the labels of ``nodes``."""
    model = GCN(graph.num_features, 64, 2, int(graph.y.max()) + 1, dropout=0.5)
    optimizer = torch.optim.Adam(model.parameters(), lr=0.01, weight_decay=5e-3)
    for _ in range(100):
        optimizer.zero_grad()
        out = model(graph.x, graph.edge_index, graph.edge_weight)
        F.cross_entropy(out[nodes], graph.y[nodes]).backward()
        optimizer.step()
    return model.eval()(graph.x, graph.edge_index, graph.edge_weight)


def report(name: str, scores: Tensor) -> None:
    is_right = (scores.argmax(dim=1) == truth)[data.y < 0]
    print(f"{name}, {int((data.y >= 0).sum())} labels: {is_right.float().mean():.1%}")


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--cora", action="store_true", help="use Cora, which is downloaded to data/")
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--labels", type=int, default=14, help="in each round (default: 14)")
args = parser.parse_args()

torch.manual_seed(args.seed)
data = Planetoid("data", "Cora")[0] if args.cora else made_up_papers()
# The true classes stand in for the person who labels. The graph itself starts with none.
truth, data.y = data.y, torch.full_like(data.y, -1)

first = nodes_to_label(data, args.labels, seed=args.seed)
data.y[first] = truth[first]
report("classify", classify(data, train=first))

# A second round covers what the first missed.
second = nodes_to_label(data, args.labels, labelled=first, seed=args.seed)
data.y[second] = truth[second]
labelled = torch.cat([first, second])
report("classify", classify(data, train=labelled))

# The same labels serve a GNN, with the edges that tune chooses. A GCN reads edge_weight.
joined = tune(data, weighted=True, train=labelled, val=[]).transform(data)
report("GCN with added edges", train_gcn(joined, labelled))
