import numpy as np
import pytest
import torch
import torch_geometric.transforms as T
from hypothesis import given
from hypothesis import strategies as st
from torch_geometric import EdgeIndex
from torch_geometric.data import Batch, Data
from torch_geometric.nn import SAGEConv
from torch_geometric.utils import unbatch_edge_index

from pyg_eigaug import EigenElevation
from tests.devices import remote
from tests.graphs import K1, C, P, count_components, messy_graphs, pairs, union
from tests.pyg.compare import assert_same

transform = EigenElevation()


@given(
    graphs=st.lists(messy_graphs(max_nodes=9), min_size=1, max_size=4),
    matching=st.sampled_from(["auto", "paper", "degree"]),
    passes=st.integers(1, 2),
)
def test_a_batch_equals_its_graphs(graphs, matching, passes):
    for graph in graphs:
        size = graph.num_edges
        graph.edge_attr, graph.edge_cost = torch.rand(size, 2), np.arange(size)
        graph.edge_names, graph.y, graph.name = list("e" * size), torch.ones(2), "graph"
        graph.meta = {"year": torch.ones(1)}
    follow = ["x", "edge_attr", "edge_index"]
    batch = Batch.from_data_list(graphs, follow)
    repeated = T.Compose([EigenElevation(h=2, matching=matching)] * passes)

    out, expected = repeated(batch), [repeated(graph) for graph in graphs]
    assert_same(out, Batch.from_data_list(expected, follow))
    for found, graph in zip(
        [*out.to_data_list(), *batch.to_data_list()], expected + graphs, strict=True
    ):
        assert_same(found, graph)


@pytest.mark.parametrize("step", [1, -1])
def test_connected_and_joined_graphs_batch_in_both_orders(step):
    graphs = [union(*parts, edge_attr=torch.ones(2, 3)) for parts in ([P(2), K1], [P(2)])]
    batch = Batch.from_data_list([transform(graph) for graph in graphs[::step]])
    assert [graph.edge_is_added.tolist() for graph in batch.to_data_list()[::step]] == [
        [False, False, True, True],
        [False, False],
    ]


@pytest.mark.filterwarnings("ignore:Unable to accurately infer", "ignore:'via_index' has one")
@pytest.mark.parametrize(
    "graphs",
    [
        [Data(x=torch.eye(3)), Data(x=torch.empty(0, 3)), Data(x=torch.eye(3))],
        [Data(edge_index=union(P(2), P(3)).edge_index)] * 2,
        [union(P(2), K1, time=torch.ones(2)), union(P(3), K1, K1, time=torch.ones(4))],
        [union(P(2), K1, via_index=torch.ones(2, 2, dtype=torch.long))] * 2,
        [Data(edge_index=torch.empty(2, 0), num_nodes=2)] * 2,
    ],
    ids=["no edge_index", "no batch vector", "time", "a shifted index", "empty floats"],
)
def test_unusual_batches(graphs):
    out = transform(Batch.from_data_list(graphs))
    for found, graph in zip(out.to_data_list(), graphs, strict=True):
        assert_same(found, transform(graph))


def test_a_batch_of_edge_index_objects():
    graphs = [
        Data(
            edge_index=EdgeIndex([[0, 1], [1, 0]], sparse_size=(n, n), sort_order="row"),
            num_nodes=n,
        )
        for n in (3, 2)
    ]
    out = transform(Batch.from_data_list(graphs))
    assert out.edge_index.validate().sparse_size() == (5, 5)
    joined, whole = (graph.edge_index.validate() for graph in out.to_data_list())
    assert (joined.sparse_size(), joined.is_sorted, whole.is_sorted) == ((3, 3), False, True)


def test_what_was_set_after_batching_is_kept():
    batch = Batch.from_data_list([union(P(2), K1)] * 2)
    batch.edge_weight, batch.x = torch.tensor([2.0, 3, 4, 5]), torch.eye(6).to_sparse()
    assert transform(batch).edge_weight.tolist() == [2, 3, 1, 1, 4, 5, 1, 1]


def test_a_batch_whose_edges_were_changed_after_batching():
    out = transform(T.AddSelfLoops()(Batch.from_data_list([union(P(2), K1)] * 2)))
    assert count_components(out) == 2
    assert torch.equal(*out.batch[out.edge_index])


def test_a_batch_that_lost_nodes_after_batching():
    batch = Batch.from_data_list([union(P(2), P(2), *[K1] * 5), union(P(2), P(2))])
    out = transform(batch.subgraph(batch.edge_index.unique()))
    assert count_components(out) == 2
    assert torch.equal(*out.batch[out.edge_index])


def test_a_stored_edge_count_grows_by_graph():
    graphs = [union(P(2), K1, num_edges=2), union(P(2), num_edges=2)]
    assert transform(Batch.from_data_list(graphs))["num_edges"].tolist() == [4, 2]


def test_a_batch_vector_in_any_order():
    data = union(C(3), P(2), K1, K1, batch=torch.tensor([4, 4, 4, 1, 1, 4, 1]))
    out = transform(data)
    assert torch.equal(out.edge_index[:, : data.num_edges], data.edge_index)
    assert torch.equal(*out.batch[out.edge_index])
    assert count_components(out) == 2
    assert len(pairs(out.edge_index[:, out.edge_is_added])) == 2 * (2 + 1)
    with pytest.raises(ValueError, match=r"'batch' has shape \[2\]"):
        transform(union(C(3), batch=torch.zeros(2)))


def test_edges_that_a_batch_vector_finds_grouped_stay_grouped():
    graphs = [union(*parts) for parts in ([P(2), K1], [K1, K1], [C(3), P(2)])]
    for graph in graphs:
        graph.edge_attr = torch.rand(graph.num_edges, 2)
    out = transform(Data(**Batch.from_data_list(graphs).to_dict()))
    expected = [transform(graph) for graph in graphs]
    found = unbatch_edge_index(out.edge_index, out.batch)
    assert [part.tolist() for part in found] == [graph.edge_index.tolist() for graph in expected]
    for key in ("edge_attr", "edge_is_added"):
        assert torch.equal(out[key], torch.cat([graph[key] for graph in expected]))


def test_each_graph_of_a_batch_of_sorted_indices_has_its_own_size():
    graphs = []
    for size in (3, 4, 5):
        index = EdgeIndex([[0, 1], [1, 0]], sort_order="row")
        index.get_sparse_size()  # Caches a size that leaves out the isolated nodes.
        graphs.append(Data(x=torch.eye(size, 5), edge_index=index))
    conv = SAGEConv(5, 2)
    for graph in transform(Batch.from_data_list(graphs)).to_data_list():
        assert graph.edge_index.validate().sparse_size() == (graph.num_nodes,) * 2
        expected = conv(graph.x, graph.edge_index.as_tensor())
        torch.testing.assert_close(conv(graph.x, graph.edge_index), expected)


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_number_on_each_graph_of_one_edge_stays_a_number():
    def batch_with(**attributes):
        graph = Data(edge_index=torch.tensor([[0], [1]]), num_nodes=3, **attributes)
        return Batch.from_data_list([graph] * 3)

    out = transform(batch_with(idx=7, edge_weight=torch.ones(1)))
    assert (out.idx.tolist(), out[1].idx.tolist(), len(out[1].edge_weight)) == ([7] * 3, [7], 3)
    with pytest.warns(UserWarning, match="'year' has one entry per edge"):
        assert transform(batch_with(year=7)).year.tolist() == [7] * 3


@pytest.mark.parametrize("has_edges", [False, True])
def test_another_default_device_changes_nothing(has_edges):
    graph = Data(torch.arange(4.0)[:, None])
    if has_edges:
        graph.edge_index, graph.edge_parts = torch.tensor([[0], [1]]), [torch.ones(2)]
    batch, light = Batch.from_data_list([graph, graph]), EigenElevation(added_weight=0.1)
    with torch.device("meta"):
        out = light(batch)
    for each in out.to_data_list():
        assert each.edge_weight.tolist() == light(graph).edge_weight.tolist()
        assert all(part.is_cpu for part in each.get("edge_parts", []))


def test_records_that_pyg_keeps_on_the_graphs_device():
    graph = union(P(2), K1)
    graph.edge_attr = torch.ones(2, 3)
    batch = Batch.from_data_list([graph, graph])
    expected = transform(batch)
    for record in batch._slice_dict, batch._inc_dict:
        record.update({key: remote(value) for key, value in record.items() if value is not None})
    out = transform(batch)
    assert out.edge_index.tolist() == expected.edge_index.tolist()
    assert out.edge_attr.tolist() == expected.edge_attr.tolist()
