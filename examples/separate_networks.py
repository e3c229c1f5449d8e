"""From a list of schools, of which one has no labels, to predictions and a trained GCN."""

import argparse

import torch
import torch.nn.functional as F
import torch_geometric.transforms as T
from torch import Tensor
from torch_geometric.data import Batch, Data
from torch_geometric.nn import GCN
from torch_geometric.utils import stochastic_blockmodel_graph

from pyg_eigaug import classify, plot

CLUBS = ["chess", "drama", "football"]


def made_up_school(club_size: int, tastes: Tensor) -> Data:
    """Pupils answer a survey as their club does, and each school has habits of its own."""
    y = torch.arange(len(CLUBS)).repeat_interleave(club_size)
    habits = 2 * torch.randn(tastes.size(1))
    answers = tastes[y] + habits + 1.5 * torch.randn(len(y), tastes.size(1))
    chances = (0.5 + 4 * torch.eye(len(CLUBS))) / club_size
    return Data(answers, stochastic_blockmodel_graph([club_size] * len(CLUBS), chances), y=y)


def train_gcn(graph: Data) -> Tensor:
    torch.manual_seed(args.seed)
    model = GCN(graph.num_features, 16, 2, len(CLUBS), dropout=0.5)
    optimizer = torch.optim.Adam(model.parameters(), lr=0.01, weight_decay=5e-3)
    for _ in range(100):
        optimizer.zero_grad()
        F.cross_entropy(model(graph.x, graph.edge_index), graph.y, ignore_index=-1).backward()
        optimizer.step()
    return model.eval()(graph.x, graph.edge_index)


def show(name: str, scores: Tensor) -> None:
    is_right = scores[batch.y < 0].argmax(dim=1) == truth
    print(f"{name}: {is_right.float().mean():.1%}")


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--picture", default="separate_networks.png", help="where to save it")
args = parser.parse_args()

torch.manual_seed(args.seed)
tastes = torch.randn(len(CLUBS), 12)
schools = [made_up_school(30, tastes), made_up_school(24, tastes)]
# A batch needs y on every graph, and -1 means unlabelled. The true clubs are kept to score with.
truth, schools[1].y = schools[1].y, torch.full_like(schools[1].y, -1)
batch = Batch.from_data_list(schools)

probabilities, report = classify(batch, groups="batch", return_report=True)
print(report, end="\n\nAccuracy in the school without labels\n")
show("classify", probabilities)

joined = T.EigenElevation(level=16, across=4, groups="batch")(batch)
show("GCN without added edges", train_gcn(batch))
show("GCN with added edges", train_gcn(joined))

# A picture can show one neighbour across for each pupil. Each true club gets a row of its own.
few = T.EigenElevation(across=1, groups="batch")(batch)
clubs = [CLUBS[each] for each in probabilities.argmax(dim=1)]
pos = torch.stack([2.5 * batch.batch, torch.cat([schools[0].y, truth])], dim=1)
pos += 0.75 * torch.rand_like(pos)
axes = plot.graph(batch.edge_index, few.edge_index[:, few.edge_is_added], pos=pos, classes=clubs)
axes.set_title("Known clubs (left), predicted clubs (right), and the edges across")
axes.figure.savefig(args.picture, dpi=110, bbox_inches="tight")  # type: ignore[union-attr]
print(f"\nThe picture is in {args.picture}")
