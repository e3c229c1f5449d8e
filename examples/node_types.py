"""Classify papers in a graph that also has authors: with few labels, and as new papers arrive."""

import argparse

import torch
import torch.nn.functional as F
import torch_geometric.transforms as T
from torch import Tensor
from torch.nn import Module
from torch_geometric.data import HeteroData
from torch_geometric.nn import GraphSAGE, to_hetero
from torch_geometric.utils import scatter

from pyg_eigaug import AttachNodes, EigenElevation, Predictor

TOPICS, AUTHORS_PER_TOPIC = 5, 100


def made_up_papers(count: int) -> tuple[Tensor, Tensor]:
    """Their words and their topics. Each topic has its favourite words."""
    topic = torch.randint(TOPICS, (count,))
    return torch.bernoulli(0.02 + 0.04 * torch.eye(TOPICS).repeat(1, 100)[topic]), topic


def made_up_library() -> HeteroData:
    """Each of 1,500 papers has two authors, most of whom keep to one topic."""
    words, topic = made_up_papers(1500)
    graph = HeteroData(paper={"x": words, "y": topic})

    paper = torch.arange(len(topic)).repeat(2)
    strays = torch.rand(len(paper)) < 0.2
    field = torch.where(strays, torch.randint_like(paper, TOPICS), topic[paper])
    author = field * AUTHORS_PER_TOPIC + torch.randint_like(paper, AUTHORS_PER_TOPIC)
    graph["author", "writes", "paper"].edge_index = torch.stack([author, paper])
    # Only the model needs features for the authors. They get the mean of their papers' words.
    graph["author"].x = scatter(words[paper], author, reduce="mean")
    return T.ToUndirected()(graph)


def train(graph: HeteroData) -> Module:
    torch.manual_seed(args.seed)
    model = to_hetero(GraphSAGE((-1, -1), 32, 2, TOPICS), graph.metadata())
    model(graph.x_dict, graph.edge_index_dict)  # The first pass sets the layers' widths.
    optimizer = torch.optim.Adam(model.parameters(), lr=0.01, weight_decay=5e-3)
    papers = graph["paper"]
    for _ in range(40):
        optimizer.zero_grad()
        out = model(graph.x_dict, graph.edge_index_dict)["paper"]
        F.cross_entropy(out[papers.train_mask], papers.y[papers.train_mask]).backward()
        optimizer.step()
    return model.eval()


def report(name: str, logits: Tensor, topic: Tensor) -> None:
    print(f"Accuracy on {name}: {(logits.argmax(dim=1) == topic).float().mean():.1%}")


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--labels", type=int, default=10, help="per class (default: 10)")
args = parser.parse_args()

torch.manual_seed(args.seed)
library = T.RandomNodeSplit("test_rest", num_train_per_class=args.labels, num_val=0)(
    made_up_library()
)
new_words, new_topic = made_up_papers(500)

# Few labels. The edges go in a new relation, so the model is built afterwards.
joined = EigenElevation(level=16, node_type="paper")(library)
model, is_test = train(library), library["paper"].test_mask
for name, graph, trained in ("without", library, model), ("with", joined, train(joined)):
    logits = trained(graph.x_dict, graph.edge_index_dict)["paper"]
    report(f"known papers {name} the new relation", logits[is_test], graph["paper"].y[is_test])

# New papers, for the model that has no such relation. They borrow the authors of similar papers.
alone = Predictor(model, library, node_type="paper")
attached = Predictor(model, library, AttachNodes(library, node_type="paper"))
report("new papers without authors", alone(new_words), new_topic)
report("new papers with borrowed authors", attached(new_words), new_topic)
