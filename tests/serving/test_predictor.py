"""What a Predictor does with graphs, requests and the user's objects, whatever the layers."""

import copy
import multiprocessing
import pickle
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp
import torch
import torch_geometric.transforms as T
from torch import nn
from torch_geometric import EdgeIndex
from torch_geometric.data import Batch, Data
from torch_geometric.nn import (
    GAT,
    GCN,
    GATConv,
    GCNConv,
    GraphSAGE,
    MLPAggregation,
    SAGEConv,
    TransformerConv,
)

from pyg_eigaug import AttachNodes, EigenElevation, Predictor
from tests.serving.oracle import WIDTH, N, assert_same, messy_graph, requests, slow_way

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:Sparse (CSR|invariant)")


def gcn(width=WIDTH, **options):
    torch.manual_seed(0)
    return GCN(width, 16, 3, 3, **options)


def assert_exact(model, known, attach, keys=(), call=None, convert=lambda request: request):
    predictor = Predictor(model, known, attach, call=call)
    for request in map(convert, requests(*keys)):
        assert_same(predictor(**request), slow_way(model, known, attach, request, call))


def test_a_case_worked_by_hand():
    """Node 1 has degree 4 with its self-loop, and the new node 2, so the norm is 1 / sqrt(8)."""
    conv = GCNConv(1, 1, bias=False)
    nn.init.ones_(conv.lin.weight)
    known = Data(torch.tensor([[1.0], [8.0], [3.0], [4.0]]), torch.tensor([[0, 2, 3], [1, 1, 1]]))
    rows = Predictor(conv, known)(torch.tensor([[6.0]]), torch.tensor([[1], [4]]))
    assert rows.item() == pytest.approx(8 / 8**0.5 + 6 / 2)


@pytest.mark.parametrize("keys", [(), ("edge_weight",)])
@pytest.mark.parametrize("improved", [False, True])
def test_the_weights_of_added_edges_reach_the_model(keys, improved):
    known = messy_graph(*keys)
    assert_exact(gcn(improved=improved), known, AttachNodes(known, added_weight=0.1), keys)


def test_a_joined_graph_and_a_model_that_reads_the_marks():
    def call(model, graph):
        return model(graph.x, graph.edge_index, graph.edge_weight + graph.edge_is_added)

    known = EigenElevation(level=6, added_weight=0.3)(T.ToUndirected()(messy_graph()))
    for attach in None, AttachNodes(known, added_weight=0.1):
        assert_exact(gcn(), known, attach, ["edge_weight"], call)


def test_partners_by_an_attribute_that_the_model_does_not_read():
    known = messy_graph("pos")
    attach = AttachNodes(known, attr="pos", level=3)
    assert_exact(gcn(), known, attach, ["pos"])
    with pytest.raises(ValueError, match="pass pos="):
        Predictor(gcn(), known, attach)(torch.randn(1, WIDTH))
    with pytest.raises(ValueError, match="each of the 1 new nodes"):
        Predictor(gcn(), known, attach)(torch.randn(1, WIDTH), pos=torch.randn(2, 3))


def test_without_x_the_first_argument_is_what_attach_compares():
    known, pos = messy_graph("pos"), torch.randn(2, 3)
    del known.x
    model, attach = gcn(3), AttachNodes(known, attr="pos")
    predictor = Predictor(model, known, attach, call=lambda m, g: m(g.pos, g.edge_index))
    whole = attach(Data(pos=torch.cat([known.pos, pos]), edge_index=known.edge_index))
    assert_same(predictor(pos), model(whole.pos, whole.edge_index)[N:].detach())
    assert torch.equal(predictor(pos=pos), predictor(pos))


def test_an_embedding_by_attribute_and_a_value_of_the_whole_graph():
    def call(model, graph):
        return model[1](graph.scale * graph.x + model[0](graph.n_id), graph.edge_index)

    model, known = nn.ModuleList([nn.Embedding(N + 1, WIDTH), gcn()]), messy_graph()
    known.n_id, known.scale = torch.arange(N), torch.tensor([2.0])
    predictor = Predictor(model, known, call=call)
    x, edges, unseen = torch.randn(1, WIDTH), torch.tensor([[7], [N]]), torch.tensor([N])
    whole = Data(torch.cat([known.x, x]), torch.cat([known.edge_index, edges], dim=1))
    whole.n_id, whole.scale = torch.arange(N + 1), known.scale
    with pytest.raises(IndexError):  # From inside the model, which leaves nothing behind.
        predictor(x, edges, n_id=unseen + 1)
    assert_same(predictor(x, edges, n_id=unseen), call(model, whole)[N:].detach())
    with pytest.raises(ValueError, match="'scale' belongs to the whole graph"):
        predictor(x, edges, n_id=unseen, scale=torch.tensor([3.0]))


@pytest.mark.parametrize("dtype", [torch.float64, torch.bfloat16, torch.float16])
def test_other_precisions(dtype):
    model, known, x = gcn().to(dtype), messy_graph(), torch.randn(4, WIDTH).to(dtype)
    known.x = known.x.to(dtype)
    attach = AttachNodes(known, added_weight=0.5)
    expected = slow_way(model, known, attach, {"x": x})
    torch.testing.assert_close(Predictor(model, known, attach)(x.double().numpy()), expected)


@pytest.mark.parametrize("layout", [torch.sparse_coo, torch.sparse_csr])
def test_sparse_features(layout):
    model, dense, x = gcn(), messy_graph(), torch.randn(4, WIDTH).relu()
    dense.x = dense.x.relu()
    known = Data(dense.x.to_sparse(layout=layout), dense.edge_index)
    attach = AttachNodes(known)
    predictor, expected = Predictor(model, known, attach), slow_way(model, dense, attach, {"x": x})
    for rows in x, x.to_sparse(layout=layout), sp.csr_array(x.numpy()):
        assert_same(predictor(rows), expected)
    assert_same(Predictor(model, dense, attach)(x.to_sparse(layout=layout)), expected)


@pytest.mark.parametrize("convert", [torch.Tensor.int, EdgeIndex])
def test_other_kinds_of_edge_index(convert):
    model, known = GraphSAGE(WIDTH, 4, 2, aggr="sum"), messy_graph()
    other = Data(known.x, convert(known.edge_index))
    try:
        model(other.x, other.edge_index)
    except RuntimeError:
        pytest.skip("this torch scatters only by int64")
    predictor = Predictor(model, other)
    for request in requests():
        assert_same(predictor(**request), slow_way(model, known, None, request))


def test_a_model_may_wrap_the_edges_in_an_edge_index_which_must_be_contiguous():
    known = Data(messy_graph().x, messy_graph().edge_index.contiguous())
    predictor = Predictor(gcn(), known, call=lambda m, g: m(g.x, EdgeIndex(g.edge_index)))
    for request in requests():
        assert_same(predictor(**request), slow_way(gcn(), known, None, request))


@pytest.mark.parametrize("num_edges", [0, 1, N])
def test_few_known_edges_or_as_many_as_nodes(num_edges):
    known = messy_graph("edge_weight", "pos").edge_subgraph(torch.arange(num_edges))
    assert_exact(gcn(), known, AttachNodes(known, level=3), ["edge_weight"])


@pytest.mark.parametrize("partners", ["similar", "borrowed"])
def test_an_aggregation_that_needs_sorted_edges_gets_them(partners):
    def sorting(conv, graph):
        return conv(graph.x, graph.edge_index[:, graph.edge_index[1].argsort(stable=True)])

    known = messy_graph().sort(sort_by_row=False)
    conv = SAGEConv(WIDTH, 3, MLPAggregation(WIDTH, WIDTH, max_num_elements=6, num_layers=1))
    attach = AttachNodes(known, level=4, partners=partners)
    predictor = Predictor(conv, known, attach)
    for request in [*requests(), {"x": torch.randn(9, WIDTH)}]:
        assert_same(predictor(**request), slow_way(conv, known, attach, request, sorting))


def test_a_graph_without_edge_index():
    known, x = Data(messy_graph().x), torch.randn(3, WIDTH)
    attach = AttachNodes(known)
    whole = attach(Data(torch.cat([known.x, x])))
    assert_same(Predictor(gcn(), known, attach)(x), gcn()(whole.x, whole.edge_index)[N:].detach())


def test_an_empty_request_and_a_node_with_nothing_to_go_by():
    known = Data(torch.eye(200)[torch.arange(N)], messy_graph().edge_index)
    attach, blank = AttachNodes(known), torch.zeros(1, 200)
    predictor = Predictor(gcn(200), known, attach)
    assert predictor(blank[:0]).shape == (0, 3)
    with pytest.warns(UserWarning, match="no partner"):
        assert_same(predictor(blank), slow_way(gcn(200), known, None, {"x": blank}))


def test_a_model_that_squeezes_its_output():
    def call(conv, graph):
        return conv(graph.x, graph.edge_index).squeeze()

    conv, known = GCNConv(WIDTH, 1), messy_graph()
    assert_exact(conv, known, None, call=call)
    assert Predictor(conv, known, call=call)(torch.empty(0, WIDTH)).shape == (0,)


def test_several_outputs_keep_their_nesting():
    def call(model, graph):
        rows = model(graph.x, graph.edge_index)
        return rows, {"class": rows.argmax(dim=1), "by class": [rows.T]}

    known, x = messy_graph(), torch.randn(3, WIDTH)
    rows, more = Predictor(gcn(), known, AttachNodes(known), call=call)(x)
    assert_same(rows, slow_way(gcn(), known, AttachNodes(known), {"x": x}))
    assert torch.equal(more["class"], rows.argmax(dim=1))
    assert torch.equal(more["by class"][0], rows.T)


@pytest.mark.parametrize(
    "call",
    [
        lambda conv, graph: conv(graph.x, graph.edge_index, return_attention_weights=True),
        lambda conv, graph: conv(graph.x, graph.edge_index).numpy(),
    ],
)
def test_an_output_that_is_not_rows_of_nodes_is_refused(call):
    with pytest.raises(ValueError, match=r"pick .* with call="):
        Predictor(GATConv(WIDTH, 3), messy_graph(), call=call)


def test_no_messages_are_sent_to_a_partner_that_is_a_hub():
    known = messy_graph()
    known.edge_index = known.edge_index.repeat(1, 20)  # Node 7 gets over 1,200 edges.
    model, counts = GraphSAGE(WIDTH, 4, 3), []
    for conv in model.convs:
        conv.register_message_forward_hook(lambda _, __, messages: counts.append(len(messages)))
    predictor = Predictor(model, known)
    counts.clear()
    predictor(torch.randn(1, WIDTH), torch.tensor([[7, 8], [N, N]]))
    assert counts == [2, 2, 2]


def test_sixteen_threads():
    """TransformerConv keeps its attention on itself during a pass."""

    def call(conv, graph):
        return conv(graph.x, graph.edge_index, return_attention_weights=True)[0]

    known, model = messy_graph(), TransformerConv(WIDTH, 4)
    attach = AttachNodes(known)
    predictor, each = Predictor(model, known, attach, call=call), list(requests())
    expected = [slow_way(model, known, attach, request, call) for request in each]
    with ThreadPoolExecutor(16) as pool:
        answers = list(pool.map(lambda request: predictor(**request), each * 40))
    for answer, rows in zip(answers, expected * 40, strict=True):
        assert_same(answer, rows)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_forked_during_a_request_gets_answers():
    in_the_model, forked = threading.Event(), threading.Event()

    def call(model, graph):
        if threading.current_thread() is serving:
            in_the_model.set()
            forked.wait()
        return model(graph.x, graph.edge_index)

    known, x = messy_graph(), torch.randn(2, WIDTH)
    serving = threading.Thread(target=lambda: predictor(x), daemon=True)
    predictor = Predictor(gcn(), known, call=call)
    expected = slow_way(gcn(), known, None, {"x": x})
    fork = multiprocessing.get_context("fork")
    child = fork.Process(target=lambda: assert_same(predictor(x), expected), daemon=True)
    serving.start()
    in_the_model.wait()
    child.start()
    forked.set()
    serving.join()
    child.join(30)
    assert child.exitcode == 0


def test_the_model_keeps_its_mode_weights_caches_and_hooks():
    model, known = gcn(norm="batch_norm", cached=True), messy_graph()
    model.convs[0].register_propagate_forward_hook(lambda _, __, rows: 3 * rows)
    model.register_forward_hook(lambda _, __, rows: rows + 1)
    model.kept_for_a_loss = model(known.x, known.edge_index)
    state, cache = copy.deepcopy(model.state_dict()), model.convs[0]._cached_edge_index
    random_state = torch.get_rng_state()

    predictor = Predictor(model, known)
    assert torch.equal(torch.get_rng_state(), random_state)
    assert all(layer.training for layer in model.modules())
    assert model.convs[0]._cached_edge_index is cache
    assert [len(conv._propagate_forward_hooks) for conv in model.convs] == [1, 0, 0]
    torch.testing.assert_close(model.state_dict(), state, rtol=0, atol=0)

    del model.kept_for_a_loss
    for conv in model.convs:
        conv.cached, conv._cached_edge_index = False, None
    for request in requests():
        assert_same(predictor(**request), slow_way(model, known, None, request))


def test_lazy_layers_must_have_their_weights():
    known, trained, loaded = messy_graph(), gcn(-1), gcn(-1)
    with pytest.raises(ValueError, match="lazy layers that have no weights"):
        Predictor(loaded, known)
    trained(known.x, known.edge_index)
    loaded.load_state_dict(trained.state_dict())
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Lazy modules are a new feature")  # In torch 2.3.
        loaded.unused = nn.LazyLinear(2)
    predictor = Predictor(loaded, known)
    for request in requests():
        assert_same(predictor(**request), slow_way(trained, known, None, request))


def test_later_changes_to_the_users_objects_change_no_answer():
    model, known = gcn(), messy_graph("edge_weight")
    attach, x = AttachNodes(known), torch.randn(2, WIDTH)
    predictor = Predictor(model, known, attach)
    before = predictor(x).clone()
    predictor(x).zero_()
    for tensor in [known.x, known.edge_index, known.edge_weight, *model.parameters()]:
        tensor.detach().zero_()
    attach.level = 1
    assert torch.equal(predictor(x), before)


def test_a_model_that_writes_to_its_graph_leaves_the_users_alone():
    def call(model, graph):
        graph = copy.copy(graph)
        graph.x = model(graph.x.mul_(2), graph.edge_index)
        return graph.x

    known, x = messy_graph(), torch.randn(2, WIDTH)
    given = x.clone()
    rows = Predictor(gcn(), known, call=call)(given)
    assert torch.equal(known.x, messy_graph().x)
    assert torch.equal(given, x)
    assert_same(rows, slow_way(gcn(), known, None, {"x": x}, call))


ROW, EDGE, WEIGHT = torch.ones(1, WIDTH), torch.tensor([[3], [N]]), torch.ones(1)


@pytest.mark.parametrize("attaches", [False, True])
@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"x": ROW[:, :5]}, r"'x' has shape \[1, 5\].*\[1, 8\]"),
        ({"x": ROW[0]}, "even for a single one"),
        ({"x": ROW * np.nan}, "'x' holds NaN"),
        ({"x": ROW.double() * 1e300}, "too large for torch.float32"),
        ({"x": None}, "pass x="),
        ({"x": {"paper": ROW}}, "'x' must be a tensor"),
        ({"x": [["a"] * WIDTH]}, "array of numbers"),
        ({"edge_index": EDGE + 1}, f"index {N + 1}, but there are {N + 1} nodes"),
        ({"edge_index": -EDGE}, "negative"),
        ({"edge_index": EDGE.float()}, "integers"),
        ({"edge_index": EDGE.T}, r"shape \[2, num_edges\]"),
        ({"edge_index": EDGE - 1}, f"joins the known nodes 2 and {N - 1}"),
        ({"edge_weight": None}, "pass edge_weight="),
        ({"edge_weight": torch.ones(2)}, "a row for each edge"),
        ({"edge_weight": WEIGHT / 0}, "infinity"),
        ({"edge_index": None}, "'edge_weight'.*a row for each edge"),
        ({"edge_weights": WEIGHT}, "'edge_weights', but the known graph has not"),
        ({"kind": None}, "pass kind="),
        ({"kind": torch.tensor([0.5])}, "do not fit torch.int64"),
    ],
)
def test_a_bad_request_is_refused_and_the_next_is_answered(bad, message, attaches):
    def call(model, graph):
        return model(graph.x + graph.kind[:, None], graph.edge_index, graph.edge_weight)

    known = messy_graph("edge_weight", "kind")
    attach = AttachNodes(known) if attaches else None
    predictor = Predictor(gcn(), known, attach, call=call)
    good = {"x": ROW, "edge_index": EDGE, "edge_weight": WEIGHT, "kind": torch.tensor([1])}
    error = TypeError if message in {"'x' must be a tensor", "array of numbers"} else ValueError
    with pytest.raises(error, match=message):
        predictor(**good | bad)
    assert_same(predictor(**good), slow_way(gcn(), known, attach, good, call))


def test_an_attribute_that_the_model_could_do_without_is_still_needed():
    model, known = GAT(WIDTH, 4, 2, edge_dim=WIDTH), messy_graph("edge_attr")
    predictor = Predictor(
        model, known, call=lambda m, g: m(g.x, g.edge_index, edge_attr=g.edge_attr)
    )
    with pytest.raises(ValueError, match="pass edge_attr="):
        predictor(ROW, EDGE)


def test_bad_arguments():
    known, model = messy_graph(), gcn()
    attach = AttachNodes(known)
    with pytest.raises(TypeError, match=r"torch.nn.Module"):
        Predictor(model.forward, known)
    with pytest.raises(TypeError, match="one Data"):
        Predictor(model, Batch.from_data_list([known, known]))
    with pytest.raises(TypeError, match="must be an AttachNodes"):
        Predictor(model, known, EigenElevation())
    with pytest.raises(TypeError, match="call must be a function"):
        Predictor(model, known, call="forward")
    with pytest.raises(ValueError, match="needs a HeteroData"):
        Predictor(model, known, node_type="paper")
    with pytest.raises(ValueError, match=f"has {N + 1} nodes, but attach was learnt from {N}"):
        Predictor(model, Data(torch.cat([known.x, ROW]), known.edge_index), attach)
    with pytest.raises(ValueError, match="known nodes are not"):
        Predictor(model, Data(known.x.flip(0), known.edge_index), attach)
    with pytest.raises(ValueError, match=r"fails on the known graph.*call="):
        Predictor(nn.Linear(WIDTH, 3), known)
    with pytest.raises(ValueError, match="another model"):
        Predictor(model, known, call=lambda _, graph: model(graph.x, graph.edge_index))
    with pytest.raises(TypeError, match="cannot be pickled"):
        pickle.dumps(Predictor(model, known))


def test_a_graph_with_adj_t_is_refused():
    with pytest.raises(ValueError, match=r"before T.ToSparseTensor"):
        Predictor(gcn(), T.ToSparseTensor()(messy_graph()))


def test_added_edges_whose_attributes_may_be_wrong_get_the_transforms_warning():
    known = messy_graph()
    known.edge_attr = torch.ones(known.num_edges)
    attach = AttachNodes(known)
    Predictor(gcn(), known, attach)  # This model does not read them.
    with pytest.warns(UserWarning, match="new edges get 0 in 'edge_attr'"):
        Predictor(gcn(), known, attach, call=lambda m, g: m(g.x, g.edge_index, g.edge_attr))
