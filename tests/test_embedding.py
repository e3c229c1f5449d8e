"""``embed``, and what it has in common with ``nodes_to_label`` and ``classify``."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
import torch
from torch_geometric.data import Batch, Data

from pyg_eigaug import EigenElevation, classify, embed, nodes_to_label
from tests.labels.tasks import blocks
from tests.typed import papers

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:Sparse")
each_function = pytest.mark.parametrize(
    "function",
    [embed, partial(nodes_to_label, count=5), partial(classify, train=torch.arange(6))],
    ids=["embed", "nodes_to_label", "classify"],
)


def test_the_cosine_of_two_rows_says_why_an_edge_was_added():
    data = blocks(90)
    data.x, data.edge_index = torch.cat([data.x, data.x[:1] + 1]), data.edge_index
    rows = embed(data)
    torch.testing.assert_close(rows.norm(dim=1), torch.ones(91))
    out = EigenElevation(w=4)(data)
    partners = out.edge_index[1, out.edge_is_added & (out.edge_index[0] == 90)]
    assert set(partners.tolist()) == set((rows[:90] @ rows[90]).topk(4).indices.tolist())


def test_without_features_the_rows_tell_dense_communities_apart_beside_a_loner():
    data = blocks(inside=0.7, degree=40)
    rows = embed(Data(edge_index=data.edge_index, num_nodes=301))[:300]
    is_same_class = data.y[:, None] == data.y
    assert (rows @ rows.T)[is_same_class].min() > (rows @ rows.T)[~is_same_class].max()


@each_function
def test_added_edges_and_directions_are_not_read(function):
    data = blocks(90)
    expected = function(data)
    assert torch.equal(function(EigenElevation(level=12)(data)), expected)
    data.edge_index = data.edge_index[:, data.edge_index[0] < data.edge_index[1]]
    assert torch.equal(function(data), expected)


@each_function
def test_added_edges_of_a_node_type_are_not_read(function):
    joined = EigenElevation(level=12, node_type="paper")(papers())
    assert torch.equal(function(joined, node_type="paper"), function(papers(), node_type="paper"))


@each_function
def test_the_graph_and_the_global_generators_are_left_alone(function):
    data = Data(x=blocks(90).x, y=blocks(90).y)
    before, torch_state = data.clone(), torch.get_rng_state()
    numpy_state = np.random.get_state()[1].copy()  # noqa: NPY002
    function(data)
    torch.testing.assert_close(data.to_dict(), before.to_dict(), rtol=0, atol=0)
    assert torch.equal(torch.get_rng_state(), torch_state)
    assert np.array_equal(np.random.get_state()[1], numpy_state)  # noqa: NPY002


@each_function
@pytest.mark.parametrize("hold", [torch.Tensor.to_sparse, sp.csr_array, pd.DataFrame])
def test_features_may_be_held_in_any_way_and_under_any_name(function, hold):
    data = blocks(90)
    held = hold(data.x if hold is torch.Tensor.to_sparse else data.x.numpy())
    other = Data(edge_index=data.edge_index, y=data.y, words=held, num_nodes=90)
    assert torch.equal(function(other, attr="words"), function(data))


@each_function
def test_the_result_lies_on_the_graphs_device_and_not_the_default_one(function):
    data = blocks(90)
    with torch.device("meta"):
        assert function(data).device == data.x.device


@each_function
@pytest.mark.parametrize(
    ("data", "arguments", "error", "message"),
    [
        (Batch.from_data_list([blocks(9)] * 2), {}, TypeError, "not a batch; use it on each"),
        (papers(), {}, TypeError, "no node_type"),
        (papers(), {"node_type": "film"}, ValueError, "no node type 'film'"),
        (blocks(9), {"attr": "words"}, ValueError, "have no 'words'"),
        (blocks(9), {"attr": "y"}, ValueError, "would leak the labels"),
        (Data(x=torch.ones(9, 2)), {}, ValueError, "needs edges or features"),
        (Data(x=torch.tensor([0, torch.inf])), {}, ValueError, "infinity in row 1"),
    ],
)
def test_bad_graphs_say_what_to_do(function, data, arguments, error, message):
    with pytest.raises(error, match=message):
        function(data, **arguments)


@each_function
def test_features_that_are_all_unknown_are_not_dropped_in_silence(function):
    data = blocks(90)
    expected = function(Data(edge_index=data.edge_index, y=data.y, num_nodes=90))
    data.x[:] = torch.nan
    with pytest.warns(UserWarning, match="only the edges are read"):
        assert torch.equal(function(data), expected)
