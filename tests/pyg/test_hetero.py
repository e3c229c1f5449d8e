import pytest
import torch
import torch_geometric.transforms as T
from torch_geometric import EdgeIndex
from torch_geometric.data import Batch, Data, HeteroData

from pyg_eigaug import EigenElevation
from tests.graphs import K1, C, P, union
from tests.pyg.compare import assert_same

CITES, QUOTES = ("paper", "cites", "paper"), ("paper", "quotes", "paper")
KNOWS, WRITES = ("author", "knows", "author"), ("author", "writes", "paper")
ARGUMENTS = [
    {},
    {"added_weight": 0.25, "fill_value": {"edge_attr": [1, 2]}},
    {"level": 3, "metric": "cosine", "added_weight": 0.5},
]


def library(lone_papers=1):
    """Papers with features and authors without. Only `quotes` is connected."""
    papers = 6 + lone_papers
    data = HeteroData(author={"num_nodes": 4, "age": torch.arange(4)})
    data["paper"].x = torch.rand(papers, 3, generator=torch.Generator().manual_seed(papers))
    data[CITES].edge_index = union(C(4), P(2)).edge_index
    data[CITES].edge_attr = torch.ones(10, 2)
    data[CITES].via_index = union(C(4), P(2)).edge_index
    data[CITES].edge_label = torch.ones(10)
    data[QUOTES].edge_index = union(P(papers)).edge_index
    data[KNOWS].edge_index = union(P(2), P(2)).edge_index
    data[KNOWS].time = torch.arange(4)  # As many as authors, but stored with the edges.
    data[WRITES].edge_index = torch.tensor([[0, 3], [5, 1]])
    return data


@pytest.mark.filterwarnings("ignore:.*features", "ignore:fill_value names")
@pytest.mark.parametrize("arguments", ARGUMENTS)
def test_each_relation_within_a_type_is_joined_as_a_graph_of_its_own(arguments):
    data, transform = library(), EigenElevation(**arguments)
    out = transform(data)
    for relation in (CITES, QUOTES):
        alone = transform(Data(x=data["paper"].x, **data[relation]))
        del alone.x
        assert_same(out[relation], alone)
    alone = transform(Data(edge_index=data[KNOWS].edge_index, num_nodes=4))
    assert torch.equal(out[KNOWS].edge_index, alone.edge_index)
    assert len(out[KNOWS].time) == alone.num_edges > 4
    ones = {"edge_weight": torch.ones(2)} if "added_weight" in arguments else {}
    assert_same(out[WRITES].to_dict(), data[WRITES].to_dict() | ones)
    assert_same(data.to_dict(), library().to_dict())
    assert out.validate()


@pytest.mark.filterwarnings("error::UserWarning", "ignore:.*(features|to compare|by time)")
@pytest.mark.parametrize("arguments", ARGUMENTS)
def test_a_batch_equals_its_graphs(arguments):
    graphs, transform = [library(lone) for lone in (2, 0, 1)], EigenElevation(**arguments)
    batch = Batch.from_data_list(graphs, follow_batch=["edge_attr"])
    out, expected = transform(batch), [transform(graph) for graph in graphs]
    assert_same(out.to_dict(), Batch.from_data_list(expected, ["edge_attr"]).to_dict())
    for found, graph in zip(
        [*out.to_data_list(), *batch.to_data_list()], expected + graphs, strict=True
    ):
        assert_same(found.to_dict(), graph.to_dict())


def test_a_batch_of_edge_index_objects_keeps_each_graphs_size():
    graphs = [HeteroData(paper={"x": torch.eye(size, 4)}) for size in (3, 4)]
    for graph in graphs:
        graph[CITES].edge_index = EdgeIndex(union(P(2), K1).edge_index, sparse_size=(2, 2))
    out = EigenElevation()(Batch.from_data_list(graphs))
    assert [out[i][CITES].edge_index.validate().sparse_size() for i in (0, 1)] == [(3, 3), (4, 4)]


def test_a_relation_made_after_batching_stays_within_each_graph():
    batch = Batch.from_data_list([library(), library()])
    batch["paper", "likes", "paper"].edge_index = torch.tensor([[0], [1]])
    likes = EigenElevation()(batch)["likes"]
    assert likes.edge_is_added.sum() == 2 * (5 + 6)
    assert torch.equal(*batch["paper"].batch[likes.edge_index])


def test_errors_say_where_and_what_to_do():
    for data in (HeteroData(), library().edge_type_subgraph([WRITES])):
        with pytest.raises(ValueError, match=r"make one with T\.AddMetaPaths"):
            EigenElevation()(data)
    with pytest.raises(ValueError, match=r"'knows'.*needs the node features 'x'"):
        EigenElevation(matching="similarity")(library())
    data = library()
    data["author"].num_nodes = 3
    with pytest.raises(ValueError, match=r"'knows'.*index 3, but there are 3 nodes"):
        EigenElevation()(data)


@pytest.mark.filterwarnings("ignore:Sparse")
def test_a_relation_that_is_a_matrix_is_refused():
    with pytest.raises(ValueError, match=r"before T\.ToSparseTensor"):
        EigenElevation()(T.ToSparseTensor()(library().edge_type_subgraph([QUOTES])))


@pytest.mark.filterwarnings("ignore:.*(time|to compare)")
def test_other_relations_get_weights_of_one_and_flatten_without_nan():
    data = library().edge_type_subgraph([QUOTES, WRITES])
    data[QUOTES].edge_index = data[QUOTES].edge_index[:, :1]
    out = EigenElevation(added_weight=0.5)(data)
    assert out[WRITES].edge_weight.tolist() == [1, 1]
    assert out.to_homogeneous().edge_weight.unique().tolist() == [0.5, 1]
    assert "edge_weight" not in data[WRITES]


@pytest.mark.filterwarnings("ignore:level counts")
@pytest.mark.parametrize("arguments", [{}, {"level": 4}, {"matching": "degree"}], ids=str)
def test_a_relation_and_its_reverse_stay_mirrors(arguments):
    data = HeteroData(paper={"x": torch.rand(60, 3)})
    edges = torch.randint(60, (2, 20))
    data[CITES].edge_index, data[QUOTES].edge_index = edges, edges.flip(0, 1)
    data["paper", "likes", "paper"].edge_index = edges.roll(1)
    out = EigenElevation(temperature=1, seed=None, **arguments)(data)
    forward, back, other = (each.T.tolist() for each in out.edge_index_dict.values())
    assert sorted(forward) == sorted(edge[::-1] for edge in back)
    assert forward[20:] != other[20:]
