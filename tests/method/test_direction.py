"""``level`` counts neighbours in either direction, and says so where that matters."""

import numpy as np
import pytest
import torch
import torch_geometric.transforms as T
from sklearn.neighbors import kneighbors_graph
from torch_geometric.data import Batch, Data
from torch_geometric.utils import from_scipy_sparse_matrix

from pyg_eigaug import EigenElevation, elevate, tune

POINTS = np.random.default_rng(0).normal(size=(400, 16))
MATRIX = kneighbors_graph(POINTS, 10)
DATA = Data(torch.from_numpy(POINTS), from_scipy_sparse_matrix(MATRIX)[0])


@pytest.mark.parametrize(
    "call",
    [
        lambda: EigenElevation(level=8)(DATA),
        lambda: EigenElevation(level=8)(Batch.from_data_list([DATA, DATA])),
        lambda: elevate(MATRIX, x=POINTS, level=8),
        lambda: tune(DATA, score=lambda graph: graph.num_edges),
    ],
)
def test_a_directed_graph_gets_one_warning_at_the_users_line(call):
    with pytest.warns(UserWarning, match=r"T\.ToUndirected") as caught:
        call()
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.filterwarnings("error::UserWarning")
def test_there_is_none_if_every_node_receives_enough():
    EigenElevation(level=16)(T.ToUndirected()(DATA))
    EigenElevation(level=8)(Data(DATA.x, DATA.edge_index.flip(0)))
    EigenElevation()(DATA)
