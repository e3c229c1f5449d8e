"""``EigenElevation(node_type=...)``."""

import networkx as nx
import pytest
import torch
import torch_geometric.transforms as T
from torch_geometric.data import Batch, Data, HeteroData
from torch_geometric.utils import is_undirected, to_networkx

from pyg_eigaug import EigenElevation
from tests.pyg.compare import assert_same
from tests.storing import through_a_checkpoint
from tests.typed import CITES, SIMILAR, WRITES, papers

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:Sparse")


def join(data, **arguments):
    return EigenElevation(node_type="paper", **arguments)(data)


def test_level_gives_each_node_neighbours_in_a_relation_of_its_own():
    data = papers(new=6)
    out = join(data, level=5)
    source, target = edges = out[SIMILAR].edge_index
    assert out.validate()
    assert is_undirected(edges)
    assert edges.unique(dim=1).shape == edges.shape
    assert (source != target).all()
    assert target.bincount().min() >= 5
    assert out[SIMILAR].edge_is_added.all()
    assert (source % 3 == target % 3).float().mean() > 0.95
    assert_same(join(out, level=5).to_dict(), out.to_dict())
    del out[SIMILAR]
    assert_same(out.to_dict(), data.to_dict())
    assert_same(data.to_dict(), papers(new=6).to_dict())


def test_other_types_pass_features_on():
    data = papers()
    data["paper"].x = data["paper"].x + 5 * torch.randn(
        90, 9, generator=torch.Generator().manual_seed(1)
    )
    del data[CITES]
    alone = data.node_type_subgraph(["paper"])
    agreements = []
    for graph in data, alone:
        source, target = join(graph, level=5)[SIMILAR].edge_index
        agreements.append((source % 3 == target % 3).float().mean())
    assert agreements[0] > agreements[1] + 0.15


@pytest.mark.parametrize(
    "arguments",
    [{}, {"matching": "degree"}, {"h": 50, "w": 1}, {"normalization": "sym"}, {"metric": "cosine"}],
    ids=str,
)
def test_by_default_the_components_that_hold_the_type_are_joined(arguments):
    data = papers(new=2)
    data["author"].num_nodes += 1  # A component without a paper.
    before = to_networkx(data.to_homogeneous()).to_undirected()
    out = join(data, **arguments)
    assert nx.number_connected_components(before) == 6
    assert nx.number_weakly_connected_components(to_networkx(out.to_homogeneous())) == 2
    first_paper = data.node_offsets["paper"]
    assert not any(
        nx.has_path(before, *ends) for ends in (out[SIMILAR].edge_index + first_paper).T.tolist()
    )


def test_the_relation_exists_even_if_it_is_empty():
    store = join(papers(), w=0, added_weight=0.5)[SIMILAR]
    shapes = {key: list(value.shape) for key, value in store.items()}
    assert shapes == {"edge_index": [2, 0], "edge_is_added": [0], "edge_weight": [0]}


def test_the_new_relation_gets_the_attributes_that_all_others_have():
    data = papers()
    for store in data.edge_stores:
        store.edge_attr = torch.ones(store.num_edges, 2).double()
        store.edge_weight = torch.full((store.num_edges,), 3.0)
    data[WRITES].edge_rank = data[WRITES].edge_kind = data[WRITES].edge_index[0]
    out = join(data, level=2, fill_value={"edge_kind": 7})
    store = out[SIMILAR]
    assert set(store) == {"edge_index", "edge_is_added", "edge_attr", "edge_weight", "edge_kind"}
    assert torch.equal(store.edge_attr, torch.zeros(store.num_edges, 2).double())
    assert (store.edge_weight.unique().tolist(), store.edge_kind.unique().tolist()) == ([1], [7])
    flat = out.to_homogeneous()
    assert flat.edge_attr.isfinite().all()
    assert flat.edge_is_added.sum() == store.num_edges


@pytest.mark.parametrize("arguments", [{}, {"level": 3, "added_weight": 0.5}], ids=str)
def test_a_batch_equals_its_graphs(arguments):
    graphs = [papers(30, 2), papers(45, 0, seed=1), papers(30, 1, seed=2)]
    for store in (store for graph in graphs for store in graph.edge_stores):
        store.edge_attr = torch.ones(store.num_edges, 2)
    for store in (store for graph in graphs for store in graph.node_stores):
        store.age = torch.ones(store.num_nodes)  # PyG cannot unbatch a type that holds nothing.
    batch = Batch.from_data_list(graphs)
    out, expected = join(batch, **arguments), [join(graph, **arguments) for graph in graphs]
    assert_same(out.to_dict(), Batch.from_data_list(expected).to_dict())
    found = [*out.to_data_list(), *batch.to_data_list()]
    for each, graph in zip(found, expected + graphs, strict=True):
        assert_same(each.to_dict(), graph.to_dict())


def test_other_types_need_not_say_how_many_nodes_they_have():
    data = HeteroData(paper={"x": papers()["paper"].x})
    data[WRITES].edge_index = papers()[WRITES].edge_index
    expected = join(papers().edge_type_subgraph([WRITES]), level=3)[SIMILAR].edge_index
    assert torch.equal(join(data, level=3)[SIMILAR].edge_index, expected)


def test_it_is_stored_and_shown():
    transform = through_a_checkpoint(EigenElevation(level=2, node_type="paper"))
    assert repr(transform) == "EigenElevation(level=2.0, node_type='paper')"


def test_errors_say_what_to_do():
    too_few = papers()
    too_few["author"].num_nodes = 5
    calls = {
        r"no node type 'film'; set node_type to one of \['author'": lambda: EigenElevation(
            node_type="film"
        )(papers()),
        r"'author' has no 'x'.*\['paper'\]": lambda: EigenElevation(node_type="author")(papers()),
        "needs a HeteroData, got Data": lambda: join(Data(torch.eye(3))),
        "pass node_type=": lambda: EigenElevation()(papers().edge_type_subgraph([WRITES])),
        "name of one node type": lambda: EigenElevation(node_type=["paper"]),
        "basis='dense' is for a graph with one type": lambda: join(papers(), basis="dense"),
        "'writes'.*'author' end.*there are 5 nodes": lambda: join(too_few),
        "before T.ToSparseTensor": lambda: join(T.ToSparseTensor()(papers())),
    }
    for message, call in calls.items():
        with pytest.raises(ValueError, match=message):
            call()
