import pytest
import torch
from torch_geometric.data import Data

from experiments.data.arrivals import known_part, on_arrival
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
