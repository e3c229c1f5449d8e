"""Train a GCN, save one checkpoint, and serve nodes with no edges from another process."""

import argparse
import subprocess
import sys
from pathlib import Path

import torch
import torch.nn.functional as F
import torch_geometric.transforms as T
from torch import Tensor
from torch_geometric.data import Data
from torch_geometric.datasets import Planetoid
from torch_geometric.nn import GCN
from torch_geometric.utils import stochastic_blockmodel_graph

from pyg_eigaug import Predictor, tune


def made_up_papers() -> Data:
    """Five topics of 500 papers, each with its favourite words, and few citations."""
    y = torch.arange(2500) // 500
    words = torch.bernoulli(0.02 + 0.04 * torch.eye(5).repeat(1, 100)[y])
    citations = stochastic_blockmodel_graph([500] * 5, 0.0003 + 0.005 * torch.eye(5))
    return Data(words, citations, y=y)


def new_model() -> GCN:
    return GCN(data.num_features, 64, 2, int(data.y.max()) + 1, dropout=0.5)


def train_and_save(known: Data) -> None:
    known, model = T.RandomNodeSplit("test_rest", num_train_per_class=20)(known), new_model()
    optimizer = torch.optim.Adam(model.parameters(), lr=0.01, weight_decay=5e-3)
    for _ in range(50):
        optimizer.zero_grad()
        out = model(known.x, known.edge_index)
        F.cross_entropy(out[known.train_mask], known.y[known.train_mask]).backward()
        optimizer.step()
    model.eval()

    def is_correct(graph: Data) -> Tensor:
        predicted = model(graph.x, graph.edge_index, graph.edge_weight).argmax(dim=1)
        return (predicted == graph.y)[graph.val_mask]

    # The validation nodes rehearse the arrival.
    tuning = tune(known, weighted=True, new_nodes=True, score=is_correct)
    print(tuning, end="\n\n", flush=True)

    args.out.mkdir(parents=True, exist_ok=True)
    checkpoint = {"model": model.state_dict(), "known": known.to_dict(), "attach": tuning.transform}
    torch.save(checkpoint, args.out / "checkpoint.pt")


def serve() -> None:
    checkpoint, model = torch.load(args.out / "checkpoint.pt"), new_model()
    model.load_state_dict(checkpoint["model"])
    known, attach = Data(**checkpoint["known"]), checkpoint["attach"]

    predictor = Predictor(model, known, attach)
    report("new nodes without the added edges", Predictor(model, known), wave > 0)
    report("new nodes with the added edges", predictor, wave > 0)

    report("the second wave, before taking in the first", predictor, wave == 2)

    # Later, the first wave's real edges take the place of its guessed ones, and we learn again.
    known = data.subgraph(wave < 2)
    attach = attach.refit(known)
    report("the second wave, after taking in the first", Predictor(model, known, attach), wave == 2)


def report(name: str, predictor: Predictor, nodes: Tensor) -> None:
    predicted = predictor(data.x[nodes]).argmax(dim=1)
    print(f"Accuracy on {name}: {(predicted == data.y[nodes]).float().mean():.1%}")


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--cora", action="store_true", help="use Cora, which is downloaded to data/")
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--out", type=Path, default=Path("results"), help="the checkpoint's folder")
parser.add_argument("--serve", action="store_true", help="only serve, from an earlier checkpoint")
args = parser.parse_args()

torch.manual_seed(args.seed)
data = Planetoid("data", "Cora")[0] if args.cora else made_up_papers()
# Wave 0 is known in training. Waves 1 and 2 arrive later, and each holds a fifth of the nodes.
wave = torch.multinomial(torch.tensor([0.6, 0.2, 0.2]), data.num_nodes, replacement=True)

if args.serve:
    serve()
else:
    train_and_save(data.subgraph(wave == 0))
    subprocess.run([sys.executable, __file__, *sys.argv[1:], "--serve"], check=True)
