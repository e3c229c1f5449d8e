import pytest
import torch
from torch_geometric.data import Data

from experiments.data.arrivals import known_part, on_arrival
from tests.experiments.typed import papers
from tests.graphs import pairs

# Of ten nodes, 8 and 9 are new.
EDGES = torch.tensor([[0, 0, 1, 8], [1, 8, 8, 9]])
DATA = Data(torch.eye(10), torch.cat([EDGES, EDGES.flip(0)], dim=1), y=torch.arange(10))


def test_training_sees_nothing_of_the_new_nodes():
    known = known_part(DATA)
    assert (known.y.tolist(), pairs(known.edge_index)) == ([*range(8)], [(0, 1)] * 2)


@pytest.mark.parametrize(
    ("arrival", "possible"),
    [
        ("none", [{(0, 1)}]),
        ("one", [{(0, 1), (0, 8)}, {(0, 1), (1, 8)}]),
        ("all", [{(0, 1), (0, 8), (1, 8), (8, 9)}]),
    ],
)
def test_the_edges_that_new_nodes_come_with(arrival, possible):
    later = on_arrival(DATA, 8, arrival, seed=0)
    assert set(pairs(later.edge_index)) in possible
    assert later.is_undirected()
    assert later.y is None


@pytest.mark.parametrize(("arrival", "count"), [("none", 0), ("one", 1), ("all", 2)])
def test_new_nodes_of_one_type_come_with_edges_in_both_directions(arrival, count):
    data = papers(10)
    later = on_arrival(data, 8, arrival, seed=0)
    to_papers = later["author", "paper"].edge_index
    assert to_papers[1].bincount(minlength=10).tolist() == [2] * 8 + [count] * 2
    assert later.is_undirected()
    assert "y" not in later["paper"]
    assert (data["paper"].y.numel(), data["author", "paper"].num_edges) == (10, 20)
    assert known_part(data)["author", "paper"].edge_index.size(1) == 16
