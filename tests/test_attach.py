import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import scipy.sparse as sp
import torch
import torch_geometric.transforms as T
from scipy.spatial.distance import cdist
from torch_geometric import EdgeIndex
from torch_geometric.data import Batch, Data, HeteroData
from torch_geometric.nn import GAT, GCN, GraphSAGE
from torch_geometric.utils import k_hop_subgraph

from pyg_eigaug import AttachNodes, EigenElevation
from pyg_eigaug.new_nodes import known_nodes
from pyg_eigaug.similarity.search import nearest
from tests.arrivals import KNOWN, NEW, known_part, later_graph, partners
from tests.devices import remote

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:Sparse")
METRICS = ["auto", "euclidean", "cosine"]


@pytest.fixture(params=["dense", "words"])
def later(request):
    return later_graph(request.param)


def added(data):
    return data.edge_index[:, data.edge_is_added]


@pytest.mark.parametrize("kind", [GCN, GraphSAGE, GAT])
def test_only_the_new_nodes_outputs_move(later, kind):
    model = kind(later.num_features, 8, 3, 4).eval()
    out = AttachNodes(known_part(later), added_weight=0.1)(later)
    before, after = model(later.x, later.edge_index), model(out.x, out.edge_index, out.edge_weight)
    torch.testing.assert_close(after[:KNOWN], before[:KNOWN])
    assert (after[KNOWN:] != before[KNOWN:]).any(dim=1).all()


@pytest.mark.parametrize("metric", METRICS)
def test_partners_are_mostly_of_the_nodes_own_class(later, metric):
    source, target = added(AttachNodes(known_part(later), metric=metric)(later))
    assert source.max() < KNOWN <= target.min()
    assert (later.y[source] == later.y[target]).float().mean() > 0.6


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_plain_metrics_give_the_partners_of_a_brute_force_search(later, metric):
    x = later.x.double() * torch.rand(later.x.shape, generator=torch.Generator().manual_seed(0))
    x[:, 0] = x[:, 0] + (1.7e9 if metric == "euclidean" else 0)
    edges = AttachNodes(Data(x[:KNOWN]), level=5, metric=metric).edges(x[KNOWN:].to_sparse())
    assert (
        edges[0].tolist() == cdist(x[KNOWN:], x[:KNOWN], metric).argsort()[:, :5].ravel().tolist()
    )


@pytest.mark.parametrize("is_exact", [True, False])
@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("level", [8, 40])
def test_a_node_gets_the_same_partners_alone_in_a_crowd_and_in_any_order(
    metric, is_exact, level, monkeypatch
):
    if not is_exact:
        monkeypatch.setattr(nearest, "MAX_EXACT_PAIRS", 0)
    data = later_graph(known=5000, new=300)
    x = data.x[:, :6].round().clamp(-1, 1) / 3 + 1  # Ties everywhere, for rounding errors to tip.
    attach = AttachNodes(Data(x[:5000], data.edge_index[:, :500]), level=level, metric=metric)
    crowd = attach.edges(x[5000:])[0].view(300, level)
    assert torch.equal(attach.edges(x[5000:].flip(0))[0].view(300, level), crowd.flip(0))
    assert torch.equal(torch.stack([attach.edges(row[None])[0] for row in x[5000:]]), crowd)


def test_the_approximate_search_differs_but_is_nearly_as_good(monkeypatch):
    x = torch.randn(8200, 12, generator=torch.Generator().manual_seed(0))
    exact = AttachNodes(Data(x[:8000]), level=4, metric="cosine").edges(x[8000:])
    monkeypatch.setattr(nearest, "MAX_EXACT_PAIRS", 0)
    attach = AttachNodes(Data(x[:8000]), level=4, metric="cosine")
    found = attach.edges(x[8000:])
    assert not torch.equal(found, exact)
    assert (
        torch.cosine_similarity(*x[found]).sum() > 0.97 * torch.cosine_similarity(*x[exact]).sum()
    )
    assert torch.equal(pickle.loads(pickle.dumps(attach)).edges(x[8000:]), found)


def test_own_edges_are_topped_up_without_repeats(later):
    attach, x = AttachNodes(known_part(later), level=4), later.x[KNOWN : KNOWN + 3]
    a, b, c = range(KNOWN, KNOWN + 3)
    best = partners(attach.edges(x), a)[0]
    own = [(best, a), (best, a), (a, best), (a, a), (b, a), *((node, c) for node in range(5))]
    edges = attach.edges(x, torch.tensor(own).T)
    assert len({best, *partners(edges, a)}) == 1 + len(partners(edges, a)) == 4
    assert partners(edges, b) == partners(attach.edges(x), b)
    assert partners(edges, c) == []
    assert torch.equal(attach(attach(later)).edge_index, attach(later).edge_index)


def test_the_transform_and_edges_agree_and_attributes_grow(later):
    later.edge_type = torch.zeros(later.num_edges, dtype=torch.long)
    before = later.clone()
    attach = T.AttachNodes(known_part(later), added_weight=0.5, fill_value={"edge_type": 2})
    out, old, new = attach(later), later.num_edges, 16 * NEW - 1
    assert torch.equal(added(out), attach.edges(later.x[KNOWN:], later.edge_index))
    assert out.edge_weight.tolist() == [1] * old + [0.5] * new
    assert out.edge_type.tolist() == [0] * old + [2] * new
    assert out.validate()
    torch.testing.assert_close(later.to_dict(), before.to_dict())


def test_an_edge_index_object_no_longer_claims_to_be_undirected():
    later = later_graph()
    later.edge_index = EdgeIndex(later.edge_index[:, :-1].int(), is_undirected=True)
    out = AttachNodes(Data(later.x[:KNOWN]))(later).edge_index
    assert (out.is_undirected, out.dtype, type(out)) == (False, torch.int32, EdgeIndex)


def test_new_mask_says_where_the_new_nodes_are(later):
    attach = AttachNodes(known_part(later))
    is_new = torch.arange(KNOWN + NEW) % 6 == 1
    place = torch.cat([(~is_new).nonzero(), is_new.nonzero()]).flatten()
    mixed = Data(later.x[place.argsort()], place[later.edge_index])
    with pytest.raises(ValueError, match=r"not the 200 that were learnt from.*'new_mask'"):
        attach(mixed)
    mixed.new_mask = is_new
    assert torch.equal(added(attach(mixed)), place[added(attach(later))])
    assert repr(AttachNodes(mixed.subgraph(~is_new))) == repr(attach)


def test_a_subgraph_around_a_new_node_gives_the_same_output(later):
    out, model = AttachNodes(known_part(later))(later), GraphSAGE(later.num_features, 8, 2)
    nodes, edge_index, place, _ = k_hop_subgraph(KNOWN + 3, 2, out.edge_index, relabel_nodes=True)
    assert len(nodes) < KNOWN
    whole = model(out.x, out.edge_index)[KNOWN + 3]
    torch.testing.assert_close(model(out.x[nodes], edge_index)[place[0]], whole)


def test_labels_and_added_edges_play_no_part_but_the_graph_does(later):
    known = known_part(later)
    attach, joined = AttachNodes(known), EigenElevation(level=8)(known)
    del joined.y
    assert torch.equal(AttachNodes(joined).edges(later.x), attach.edges(later.x))
    others = [Data(known.x), Data(known.x.flip(0), known.edge_index), joined]
    assert [repr(AttachNodes(other)) == repr(attach) for other in others] == [False, False, True]
    assert repr(AttachNodes(known, level=3, metric="cosine")).endswith("level=3, metric='cosine')")


@pytest.mark.parametrize("metric", METRICS)
def test_dense_and_sparse_features_give_the_same_partners(later, metric):
    forms = [torch.Tensor.clone, torch.Tensor.to_sparse, torch.Tensor.to_sparse_csr, sp.csr_array]
    known = known_part(later)
    expected = AttachNodes(known, metric=metric)
    for learnt in forms:
        attach = AttachNodes(
            Data(learnt(known.x), known.edge_index, num_nodes=KNOWN), metric=metric
        )
        assert repr(attach) == repr(expected)
        for given in forms[:3]:
            out = attach(Data(given(later.x), later.edge_index))
            assert torch.equal(out.edge_index, expected(later).edge_index)


def test_a_billion_hashed_words_take_no_memory():
    x = later_graph("words").x.to_sparse()
    rows, columns = x.indices()
    hashed = sp.csr_array((x.values(), (rows, columns * 3_000_000)), shape=(len(x), 2**30))
    plain = AttachNodes(Data(x.to_dense()[:KNOWN])).edges(x)
    assert torch.equal(AttachNodes(Data(hashed[:KNOWN], num_nodes=KNOWN)).edges(hashed), plain)


@pytest.mark.parametrize("metric", METRICS)
def test_a_node_with_nothing_to_go_by_gets_no_partner(metric):
    known = known_part(later_graph("words"))
    known.x[:, 0] = 0
    x = torch.zeros(4, 300)
    x[1, 0] = x[2, 1] = 1  # An unseen word, and a known one. The last node has an edge.
    attach = AttachNodes(known, level=3, metric=metric)
    with pytest.warns(UserWarning, match="nothing to go by"):
        edges = attach.edges(x, torch.tensor([[5], [KNOWN + 3]]))
    assert (edges[1] - KNOWN).tolist() == [2, 2, 2, 3, 3]


def test_the_origin_is_a_place_like_any_other():
    known = Data(pos=torch.tensor([[9.0, 9], [0, 1], [1, 0.5]]))
    assert AttachNodes(known, attr="pos").edges(torch.zeros(1, 2))[0].tolist() == [1, 2, 0]


def test_no_new_node_and_level_zero_add_nothing(later):
    known = known_part(later)
    assert not AttachNodes(known)(known).edge_is_added.any()
    assert AttachNodes(known).edges(later.x[:0]).shape == (2, 0)
    assert torch.equal(AttachNodes(known, level=0)(later).edge_index, later.edge_index)


@pytest.mark.parametrize(
    ("known", "arguments", "error", "message"),
    [
        (Data(num_nodes=3), {}, ValueError, "there is no 'x'"),
        (Data(torch.ones(3, 2)), {}, ValueError, "the same on every known node"),
        (Data(torch.eye(3).log()), {}, ValueError, "infinity in row 0; put NaN .* unknown$"),
        (Data(torch.eye(3), torch.tensor([[0], [3]])), {}, ValueError, "index 3"),
        (Data(torch.eye(3)), {"level": -1}, ValueError, "level must be"),
        (Data(torch.eye(3)), {"metric": "l1"}, ValueError, "metric must be"),
        (Data(torch.eye(3)), {"attr": "y"}, ValueError, "leak the labels"),
        (HeteroData(), {}, TypeError, "got HeteroData"),
        (Batch.from_data_list([Data(torch.eye(3))] * 2), {}, TypeError, "not a batch"),
    ],
)
def test_what_cannot_be_learnt_from(known, arguments, error, message):
    with pytest.raises(error, match=message):
        AttachNodes(known, **arguments)


def test_what_cannot_be_attached(monkeypatch):
    later = later_graph()
    attach, x = AttachNodes(known_part(later)), later.x
    calls = {
        "has 23 columns, but the known nodes had 24": lambda: attach(Data(x[:, 1:])),
        "a row for each node": lambda: attach.edges(x[0]),
        "infinity in row 0": lambda: attach.edges(x[:2] + torch.inf),
        "there is no 'x'": lambda: attach(Data(num_nodes=300)),
        "normalised as they were; put": lambda: attach(T.NormalizeFeatures()(later)),
        "not the 200": lambda: attach(Data(x[:100])),
        "'new_mask' leaves 240, so renew": lambda: attach(Data(x, new_mask=x[:, 0].isnan())),
        "'new_mask' must be boolean": lambda: attach(Data(x, new_mask=torch.arange(200, 240))),
        "index 201, but there are 201": lambda: attach.edges(x[:1], torch.tensor([[0], [201]])),
        "3,840 edges, above the limit of 1,000": lambda: attach.edges(x),
    }
    monkeypatch.setattr(known_nodes, "MAX_EDGES", 1000)
    for message, call in calls.items():
        with pytest.raises(ValueError, match=message):
            call()


def test_a_pickle_holds_no_copy_of_the_features_and_names_its_format():
    x = torch.randn(2000, 500)
    attach = AttachNodes(Data(x))
    assert len(pickle.dumps(attach)) < x.nbytes / 8
    with pytest.raises(ValueError, match="in format 4, and this release reads formats up to 3"):
        attach.__setstate__(attach.__getstate__() | {"_format": 4})


def test_a_pickle_gives_the_same_edges_in_another_process():
    later = later_graph("words")
    attach = AttachNodes(known_part(later))
    script = "import pickle, sys; a, x = pickle.load(sys.stdin.buffer); print(a.edges(x).tolist())"
    given = pickle.dumps((attach, later.x))
    done = subprocess.run([sys.executable, "-c", script], input=given, stdout=-1, check=True)
    assert done.stdout.decode().strip() == str(attach.edges(later.x).tolist())


def test_threads_give_the_same_partners_block_by_block():
    later = later_graph(new=900)
    attach, x = AttachNodes(known_part(later)), later.x[KNOWN:]
    expected, blocks = attach.edges(x)[0], x.split(200)
    with ThreadPoolExecutor(4) as pool:
        assert torch.equal(
            torch.cat([edges[0] for edges in pool.map(attach.edges, blocks)]), expected
        )


@pytest.mark.parametrize("empty", [[], [[], []]])
def test_an_empty_list_of_own_edges_is_none(later, empty):
    attach, x = AttachNodes(known_part(later)), later.x[KNOWN:]
    assert torch.equal(attach.edges(x, torch.tensor(empty)), attach.edges(x))


def test_an_improved_gcn_keeps_its_known_outputs_if_it_was_trained_with_weights():
    """PyG applies ``improved`` only where there are weights, and ``added_weight`` creates them."""
    torch.manual_seed(0)
    x, edge_index = torch.randn(60, 8), torch.randint(50, (2, 100))
    model = GCN(8, 8, 2, 3, improved=True).eval()
    grown = AttachNodes(Data(x[:50], edge_index), added_weight=0.1)(Data(x, edge_index))
    rows = model(grown.x, grown.edge_index, grown.edge_weight)
    torch.testing.assert_close(rows[:50], model(x[:50], edge_index, torch.ones(100)))


def test_new_rows_may_be_lists_of_numbers_or_of_tensors_on_any_device():
    later = later_graph()
    attach, x = AttachNodes(known_part(later)), later.x[-3:]
    for rows in x.tolist(), list(remote(x)), [list(row) for row in remote(x)]:
        assert torch.equal(attach.edges(rows), attach.edges(x))
