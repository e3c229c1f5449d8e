"""``groups=`` on PyG's objects: batches, node types and attributes."""

import pickle

import networkx as nx
import numpy as np
import pytest
import torch
from torch_geometric.data import Batch, Data, HeteroData

from pyg_eigaug import EigenElevation, elevate, embed, nodes_to_label, tune
from tests.graphs import index_of, pairs

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
ACROSS = EigenElevation(across=2, groups="batch")


def school(seed, size=12):
    edge_index = index_of(nx.connected_watts_strogatz_graph(size, 4, 0.5, seed=seed))
    x = torch.randn(size, 3, generator=torch.Generator().manual_seed(seed))
    return Data(x, edge_index, torch.ones(edge_index.size(1), 2), y=(x[:, 0] > 0).long())


def new_pairs(store):
    return sorted(set(pairs(store.edge_index[:, store.edge_is_added])))


def test_a_batch_counts_as_one_graph():
    batch = Batch.from_data_list([school(0), school(1, 9), school(2)])
    out = EigenElevation(across=2, groups="batch", added_weight=0.25)(batch)
    old = batch.num_edges
    assert type(out) is Data
    assert out.validate()
    assert torch.equal(out.batch, batch.batch)
    assert torch.equal(out.edge_index[:, :old], batch.edge_index)
    assert out.edge_weight.tolist() == [1] * old + [0.25] * (out.num_edges - old)
    assert out.edge_attr.sum() == 2 * old < out.edge_attr.numel() == 2 * out.num_edges
    expected = elevate(batch.edge_index, x=batch.x, across=2, groups=batch.batch).added
    assert new_pairs(out) == pairs(expected)
    assert torch.equal(ACROSS(out).edge_is_added, out.edge_is_added)  # Nothing is lacking now.
    assert batch.to_data_list()[1].keys() == school(1).keys()


@pytest.mark.parametrize("store", [list, np.array])
def test_texts_name_the_graphs_of_a_batch(store):
    graphs = [school(0), school(1, 9)]
    for graph, name in zip(graphs, ["Upper", "Lower"], strict=True):
        graph.school, graph.edge_note = store([name] * graph.num_nodes), [0] * graph.num_edges
    batch = Batch.from_data_list(graphs)
    out = EigenElevation(across=2, groups="school")(batch)
    assert list(out.school) == ["Upper"] * 12 + ["Lower"] * 9
    assert len(out.edge_note) == out.num_edges
    assert torch.equal(out.edge_index, ACROSS(batch).edge_index)
    assert torch.equal(embed(batch, groups="school"), embed(batch, groups="batch"))


def test_graphs_with_groups_of_their_own_are_joined_one_by_one():
    graphs = [school(seed).update({"side": torch.arange(12) % 2}) for seed in range(3)]
    transform = EigenElevation(across=4, groups="side")
    joined = transform(Batch.from_data_list(graphs)).to_data_list()
    for found, graph in zip(joined, graphs, strict=True):
        assert found.edge_is_added.any()
        assert torch.equal(found.edge_index, transform(graph).edge_index)


def test_no_stale_record_of_the_batch_is_left():
    out = ACROSS(Batch.from_data_list([school(0), school(1)], follow_batch=["x", "edge_attr"]))
    assert {key for key in out.to_dict() if "batch" in key or "ptr" in key} == {
        "batch",
        "x_batch",
        "x_ptr",
    }


@pytest.mark.parametrize("size", [3, 7, 50])
def test_nodes_that_all_play_one_part_have_equal_unit_rows(size):
    ring = Data(edge_index=index_of(nx.cycle_graph(size)), num_nodes=size)
    rows = embed(Batch.from_data_list([ring, ring]), groups="batch")
    np.testing.assert_allclose(rows @ rows.T, 1, atol=1e-5)


def test_a_subclass_stays_itself():
    class School(Data):
        pass

    batch = Batch.from_data_list([School(**school(seed).to_dict()) for seed in range(2)])
    assert type(ACROSS(batch)) is School


def library(seed, has_features):
    data = HeteroData(paper={"num_nodes": 12}, author={"num_nodes": 5})
    data["paper"].x = school(seed).x if has_features else None
    data["author", "writes", "paper"].edge_index = torch.arange(24) % torch.tensor([[5], [12]])
    return data


@pytest.mark.parametrize("level", [None, 3])
@pytest.mark.parametrize("has_features", [True, False])
def test_one_node_type(has_features, level):
    batch = Batch.from_data_list([library(seed, has_features) for seed in range(2)])
    out = EigenElevation(across=2, groups="batch", node_type="paper", level=level)(batch)
    source, target = out["similar"].edge_index
    assert type(out) is HeteroData
    assert out.validate()
    assert source[source // 12 != target // 12].bincount(minlength=24).min() >= 2
    assert len(pairs(out["similar"].edge_index)) == 2 * len(new_pairs(out["similar"]))
    assert torch.equal(out["writes"].edge_index, batch["writes"].edge_index)
    assert len(embed(batch, node_type="paper", groups="batch")) == 24


def test_the_groups_do_not_grow_with_as_many_edges_as_nodes():
    data = Data(edge_index=torch.tensor([[0, 1, 2, 3], [1, 0, 3, 2]]), num_nodes=4)
    data.school = torch.tensor([0, 0, 1, 1])
    assert len(EigenElevation(across=1, groups="school")(data).school) == 4


def test_the_arguments_are_in_the_repr_and_the_pickle():
    assert repr(pickle.loads(pickle.dumps(ACROSS))) == "EigenElevation(across=2, groups='batch')"


def test_tune_tries_across():
    data = ACROSS(Batch.from_data_list([school(0, 40), school(1, 40)]))
    data = Data(data.x, data.edge_index[:, ~data.edge_is_added], y=data.y, school=data.batch)
    candidate = {"w": 0, "across": 2, "groups": "school"}
    trial = tune(data, candidates=[candidate], train=torch.arange(40)).trials[1]
    assert trial.added == len(new_pairs(EigenElevation(**candidate)(data)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: EigenElevation(across=2), "across needs groups"),
        (lambda: EigenElevation(groups=torch.zeros(3)), "name of a node attribute, got Tensor"),
        (lambda: EigenElevation(groups="y"), "leak the labels"),
        (lambda: ACROSS(school(0)), r"groups='batch' must name .* only \['x', "),
        (lambda: ACROSS(Batch.from_data_list([school(0)])), "at least two groups"),
        (lambda: embed(school(0), groups="x"), r"'x' must give one group .* \[12, 3\]"),
    ],
)
def test_errors(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_only_callers_that_take_groups_advise_them():
    batch = Batch.from_data_list([school(0), school(1)])
    with pytest.raises(TypeError, match='groups="batch"'):
        embed(batch)
    with pytest.raises(TypeError, match=r"to_data_list\(\)$"):
        nodes_to_label(batch, 2)
