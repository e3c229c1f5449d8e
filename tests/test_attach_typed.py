"""``AttachNodes(node_type=...)``."""

import pytest
import torch
from torch_geometric import EdgeIndex
from torch_geometric.data import Batch, Data, HeteroData
from torch_geometric.nn import HeteroConv, SAGEConv

from pyg_eigaug import AttachNodes, EigenElevation
from pyg_eigaug.attach import copy_with
from pyg_eigaug.new_nodes.removing import part_to_learn_from, without_edges_of
from tests.arrivals import partners
from tests.pyg.compare import assert_same
from tests.storing import through_a_checkpoint
from tests.typed import CITES, COVERS, SIMILAR, WRITES, WRITTEN, papers

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
KNOWN, NEW = 90, 9


def learn(known=None, **arguments):
    return AttachNodes(known or papers(), node_type="paper", **{"level": 4} | arguments)


def added(data):
    marked = data.collect("edge_is_added")
    return {key: data[key].edge_index[:, marks] for key, marks in marked.items()}


def new_rows():
    return papers(new=NEW)["paper"].x[KNOWN:]


@pytest.mark.parametrize("kind", ["similar", "borrowed"])
def test_each_relation_that_ends_in_the_type_is_filled(kind):
    later, attach = papers(new=NEW), learn(partners=kind)
    out = attach(later)
    assert out.validate()
    assert list(added(out)) == [WRITES, COVERS, CITES]
    for source, target in added(out).values():
        assert target.min() >= KNOWN
        assert torch.equal(source % 3, target % 3)
    assert added(out)[WRITES].size(1) > 3 * NEW
    assert_same(out[WRITTEN], later[WRITTEN])
    assert_same(later.to_dict(), papers(new=NEW).to_dict())
    assert_same(attach(out).to_dict(), out.to_dict())
    for each in attach, through_a_checkpoint(attach):
        assert_same(each.edges(new_rows(), later.edge_index_dict), added(out))
        assert repr(each) == repr(attach)


def test_authors_are_borrowed_from_the_similar_papers():
    known, edges = papers(), learn().edges(new_rows())
    for node in range(KNOWN, KNOWN + NEW):
        votes = torch.zeros(30)
        for similar in partners(edges[CITES], node):
            authors = list(set(partners(known[WRITES].edge_index, similar)))
            votes[authors] += 1 / len(authors)
        best = votes[votes > 0].sort(descending=True).values[:4]
        assert torch.equal(votes[partners(edges[WRITES], node)], best)


def test_no_known_node_of_any_type_moves():
    later = papers(new=NEW)
    x = {key: torch.randn(store.num_nodes, 4) for key, store in later.node_items()}
    conv = HeteroConv({edge_type: SAGEConv(4, 4) for edge_type in later.edge_types})
    edges = later.edge_index_dict, learn()(later).edge_index_dict
    before, after = (conv(conv(x, each), each) for each in edges)
    for key, rows in before.items():
        torch.testing.assert_close(after[key][:KNOWN], rows[:KNOWN])
    assert (after["paper"] != before["paper"])[KNOWN:].any(dim=1).all()


def test_each_relation_is_topped_up_on_its_own():
    attach, x = learn(), new_rows()[:1]
    plain = attach.edges(x)
    own = torch.tensor([[plain[WRITES][0, 0], 1, 1], [KNOWN] * 3])
    edges = attach.edges(x, {WRITES: own, WRITTEN: own.flip(0)})
    assert edges[WRITES][0].tolist() == plain[WRITES][0, 1:3].tolist()
    assert torch.equal(edges[CITES], plain[CITES])


def test_a_relation_of_added_edges_gets_similar_nodes_unless_it_is_empty():
    similar = learn().edges(new_rows())[CITES]
    for arguments, expected in ({"level": 3}, similar), ({"w": 0}, similar[:, :0]):
        known = EigenElevation(node_type="paper", **arguments)(papers())
        borrowed = learn(known, partners="borrowed")
        options = {"level": borrowed.level, "added_weight": None, "fill_value": None}
        for attach in borrowed, learn(known), copy_with(borrowed, borrowed, "similar", **options):
            assert torch.equal(attach.edges(new_rows())[SIMILAR], expected)


def test_attributes_grow_in_each_relation():
    later = papers(new=NEW)
    old = later[WRITES].num_edges
    later[WRITES].edge_attr = torch.ones(old, 2)
    later[WRITES].edge_index = EdgeIndex(later[WRITES].edge_index.int(), sparse_size=(30, KNOWN))
    out = learn(added_weight=0.5, fill_value={"edge_attr": [2, 3]})(later)
    assert out[WRITES].edge_index.validate().sparse_size() == (30, KNOWN + NEW)
    assert out[WRITES].edge_index.dtype == torch.int32
    assert out[WRITES].edge_attr[old:].unique(dim=0).tolist() == [[2, 3]]
    flat = learn(added_weight=0.5)(papers(new=NEW)).to_homogeneous()
    assert torch.equal(flat.edge_weight, 1 - flat.edge_is_added / 2)


def test_new_nodes_of_each_type_may_lie_anywhere():
    later, attach = papers(new=NEW), learn()
    later["author"].num_nodes = 31
    later[WRITES].edge_index = torch.cat(
        [later[WRITES].edge_index, torch.tensor([[30], [KNOWN]])], 1
    )
    expected = added(attach(later))
    assert_same(expected, attach.edges(new_rows()))
    shifts = {"paper": NEW, "author": 1, "subject": 0}

    def moved(edge_type, edges):
        ends = zip(edges, edge_type[::2], strict=True)
        return torch.stack([(row + shifts[key]) % later[key].num_nodes for row, key in ends])

    later["paper"].x = later["paper"].x.roll(NEW, 0)
    for key in "paper", "author":
        later[key].new_mask = torch.arange(later[key].num_nodes) < shifts[key]
    for edge_type, store in later.edge_items():
        store.edge_index = moved(edge_type, store.edge_index)
    assert_same(added(attach(later)), {key: moved(key, each) for key, each in expected.items()})


def test_some_nodes_can_play_new_ones():
    data = EigenElevation(level=2, node_type="paper", added_weight=0.5)(papers())
    is_new = torch.arange(KNOWN) % 4 == 0
    rest = data.subgraph({"paper": ~is_new})
    part = part_to_learn_from(data, ~is_new.numpy(), "x", "paper")
    assert repr(learn(part, partners="borrowed")) == repr(learn(rest, partners="borrowed"))
    cut = without_edges_of(data, is_new.numpy(), "paper")
    loops = (data[CITES].edge_index == is_new.nonzero()[:, None]).all(dim=1).sum()
    assert loops > 0
    assert cut.num_edges - loops == rest.num_edges < data.num_edges
    assert_same(cut.subgraph({"paper": ~is_new}).to_dict(), rest.to_dict())


def test_what_cannot_be_learnt_from():
    cases = [
        (papers(), None, TypeError, r"no node_type.*\['author', 'subject', 'paper'\]"),
        (papers(), "film", ValueError, "no node type 'film'"),
        (papers(), "author", ValueError, "'author' has no 'x'; give it features"),
        (
            papers().edge_type_subgraph([WRITTEN]),
            "paper",
            ValueError,
            "no relation ends.*ToUndirected",
        ),
        (Data(torch.eye(3)), "paper", ValueError, "needs a HeteroData"),
        (Batch.from_data_list([papers()] * 2), "paper", TypeError, "not a batch"),
    ]
    for known, node_type, error, message in cases:
        with pytest.raises(error, match=message):
            AttachNodes(known, node_type=node_type)


def test_what_cannot_be_attached():
    attach, x, edge = learn(), new_rows(), torch.tensor([[30], [KNOWN]])
    fewer = papers().subgraph({"author": torch.arange(29)})
    calls = {
        "lacks.*'covers'": lambda: attach(papers().edge_type_subgraph([WRITES, CITES])),
        "29 known nodes of the type 'author', but 30": lambda: attach(fewer),
        "known nodes are not the 90": lambda: attach(papers(seed=1)),
        "no node type 'paper'": lambda: attach(HeteroData()),
        "as a dict by edge type": lambda: attach.edges(x, edge),
        "no edge type.*'wrote'": lambda: attach.edges(x, {("author", "wrote", "paper"): edge}),
        "'writes'.*index 30, but there are 30": lambda: attach.edges(x, {WRITES: edge}),
        "need an AttachNodes with node_type": lambda: AttachNodes(Data(x)).edges(x, {WRITES: edge}),
    }
    for message, call in calls.items():
        error = TypeError if message.startswith(("as a dict", "need an")) else ValueError
        with pytest.raises(error, match=message):
            call()
