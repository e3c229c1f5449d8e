import copy

import pytest
import torch
import torch_geometric.transforms as T
from torch_geometric.data import Data

from pyg_eigaug import AttachNodes, EigenElevation
from pyg_eigaug.attach import copy_with
from tests.arrivals import KNOWN, known_part, later_graph, partners
from tests.storing import through_a_checkpoint

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def borrow(edges, level=2, own=None, **attributes):
    """Nodes on a line, of which 0 and 1 are most like the new node 8."""
    known = Data(torch.arange(8.0)[:, None], torch.tensor(edges).T, **attributes)
    attach = AttachNodes(known, level=level, metric="euclidean", partners="borrowed")
    return attach.edges(torch.tensor([[-50.0]]), own and torch.tensor(own).T)[0].tolist()


def test_each_similar_node_shares_one_vote_among_those_that_send_to_it():
    edges = [(5, 0), (6, 0), (7, 0), (4, 1), (6, 1), (0, 3), (1, 3)]
    assert borrow(edges) == [6, 4]
    assert borrow([*edges, (5, 0), (5, 0), (0, 0), (1, 1)]) == [6, 4]
    assert borrow(edges, own=[(6, 8)]) == [4]
    assert borrow(edges, edge_is_added=torch.arange(7) == 4) == [4, borrow(edges[:3], level=1)[0]]


def test_a_node_gets_no_more_than_there_is_to_borrow():
    assert borrow([(5, 1), (6, 7)]) == [5]
    assert borrow([(6, 7)]) == []
    with pytest.warns(UserWarning, match="no neighbours to borrow.*partners='similar'"):
        assert borrow([(1, 1)]) == []


def test_requests_with_no_node_or_only_blank_ones():
    attach = AttachNodes(known_part(later_graph("words")), partners="borrowed")
    assert attach.edges(torch.zeros(0, 300)).shape == (2, 0)
    with pytest.warns(UserWarning, match="nothing to go by"):
        assert attach.edges(torch.zeros(2, 300)).shape == (2, 0)


def test_a_graph_of_added_edges_alone_gets_similar_nodes():
    x = later_graph().x
    known = T.AddSelfLoops()(Data(x[:KNOWN], torch.empty(2, 0, dtype=torch.long)))
    joined = EigenElevation(level=4)(known)
    found = AttachNodes(joined, partners="borrowed").edges(x[KNOWN:])
    assert torch.equal(found, AttachNodes(joined).edges(x[KNOWN:]))


def test_partners_are_of_the_kind_that_neighbours_are():
    later = later_graph()
    nodes = torch.arange(KNOWN).repeat(3)
    shifts = 4 * torch.randint(50, nodes.shape, generator=torch.Generator().manual_seed(0))
    later.edge_index = torch.stack([(nodes + 1 + shifts) % KNOWN, nodes])
    attach = AttachNodes(known_part(later), level=6, partners="borrowed")
    out = attach(later)
    source, target = added = out.edge_index[:, out.edge_is_added]
    assert source.max() < KNOWN <= target.min()
    assert (later.y[source] == (later.y[target] + 1) % 4).float().mean() > 0.8
    assert torch.equal(through_a_checkpoint(attach).edges(later.x[KNOWN:]), added)
    assert partners(added, KNOWN + 7) == attach.edges(later.x[KNOWN + 7, None])[0].tolist()
    assert torch.equal(attach(out).edge_index, out.edge_index)


def test_the_repr_tells_a_graph_from_its_reverse():
    x, edges = torch.eye(3), torch.tensor([[0], [1]])
    first, second = (AttachNodes(Data(x, e), partners="borrowed") for e in (edges, edges.flip(0)))
    assert repr(first) != repr(second)
    assert repr(first).endswith("partners='borrowed')")


class Custom(AttachNodes):
    pass


def test_a_copy_with_other_settings_keeps_its_class_and_shares_the_index():
    later = later_graph()
    known, x = known_part(later), later.x[KNOWN:]
    custom, borrowed = (
        Custom(known, level=3),
        AttachNodes(known, metric="cosine", partners="borrowed"),
    )
    custom.note = "mine"
    duplicate = copy_with(custom, borrowed, "similar", level=3, added_weight=0.5, fill_value=None)
    expected = Custom(known, level=3, metric="cosine", added_weight=0.5)
    assert (repr(duplicate), duplicate.note) == (repr(expected), "mine")
    assert torch.equal(duplicate.edges(x), expected.edges(x))
    assert duplicate._known.points is copy.copy(borrowed)._known.points
    assert (custom.metric, custom.added_weight) == ("auto", None)


@pytest.mark.parametrize(
    "setting", [("metric", "cosine"), ("attr", "pos"), ("partners", "borrowed"), ("node_type", "a")]
)
def test_what_was_learnt_with_cannot_be_set(setting):
    attach = AttachNodes(Data(torch.eye(3)))
    with pytest.raises(AttributeError, match=f"make a new one with {setting[0]}="):
        setattr(attach, *setting)
    attach.level, attach.metric = 1, "auto"
    assert attach.edges(torch.eye(3)[1:2]).tolist() == [[1], [3]]
