"""What goes on around a Predictor changes none of its answers in silence."""

import gc
import threading
from functools import partial

import pytest
import scipy.sparse as sp
import torch
import torch_geometric.nn as gnn
from torch import nn
from torch_geometric.data import Data

from pyg_eigaug import AttachNodes, Predictor
from pyg_eigaug.serving.known_rows import Attribute
from pyg_eigaug.serving.recording import KeptOutput
from tests.devices import remote
from tests.serving.oracle import WIDTH, N, assert_same, messy_graph, slow_way
from tests.typed import WRITES, papers

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:Sparse (CSR|invariant)")
X, EDGES = torch.linspace(-1, 1, 2 * WIDTH).view(2, -1), torch.tensor([[7, 3], [N, N + 1]])


class WithHead(nn.Module):
    def __init__(self, make_heads):
        super().__init__()
        self.conv, self.other = gnn.GCNConv(WIDTH, WIDTH), gnn.SAGEConv(WIDTH, 3)
        self.norm = nn.BatchNorm1d(WIDTH)
        self.heads = make_heads(self)

    def forward(self, x, edge_index):
        head = self.heads if callable(self.heads) else self.heads["only"][0]
        return head(self.conv(x, edge_index), edge_index)


def finish(model, h, edge_index):
    return model.other(model.norm(h), edge_index)


@pytest.mark.parametrize(
    "make_heads",
    [
        lambda model: lambda *inputs: finish(model, *inputs),
        lambda model: {"only": [lambda *inputs: finish(model, *inputs)]},
        lambda model: partial(finish, model),
    ],
)
def test_training_on_does_not_reach_the_predictor_through_a_function(make_heads):
    model, known = WithHead(make_heads), messy_graph()
    predictor = Predictor(model, known)
    whole = torch.cat([known.x, X]), torch.cat([known.edge_index, EDGES], dim=1)
    expected = model.eval()(*whole)[N:].detach()
    model.train().load_state_dict(WithHead(make_heads).state_dict())
    assert_same(predictor(X, EDGES), expected)


def test_any_other_way_to_the_users_own_weights_is_refused():
    known = messy_graph()
    model = WithHead(lambda model: lambda *inputs, model=model: finish(model, *inputs))
    with pytest.raises(ValueError, match="reach the original through a function"):
        Predictor(model, known)
    assert model.norm.num_batches_tracked == 0
    with pytest.raises(ValueError, match="another model"):
        Predictor(model, known, call=lambda m, g: model.norm(m.conv(g.x, g.edge_index)))
    weight = model.norm.weight
    Predictor(model, known, call=lambda m, g: m.conv(g.x.to(weight.device), g.edge_index))


def test_edge_attr_that_the_usual_call_leaves_out_gets_a_warning():
    known = messy_graph("edge_attr")
    with pytest.warns(UserWarning, match="takes 'edge_attr'.*call="):
        Predictor(gnn.GAT(WIDTH, 4, 2, edge_dim=WIDTH), known)
    for ignoring in gnn.GAT(WIDTH, 4, 2), gnn.GCN(WIDTH, 4, 2), gnn.SAGEConv(WIDTH, 4):
        Predictor(ignoring, known)


def test_a_request_while_another_thread_compiles():
    model, known, answers = gnn.GAT(WIDTH, 4, 2), messy_graph(), []
    model.convs[0].register_message_forward_hook(lambda _, __, messages: 2 * messages)
    predictor = Predictor(model, known)

    def backend(module, _):
        thread = threading.Thread(target=lambda: answers.append(predictor(X, EDGES)))
        thread.start()
        thread.join()
        return module.forward

    torch.compile(lambda z: z.sin() + 1, backend=backend)(X)
    assert_same(answers[0], slow_way(model, known, None, {"x": X, "edge_index": EDGES}))


def test_the_callers_autocast_and_default_device_change_nothing():
    model, known = gnn.GCN(WIDTH, 64, 3, 3), messy_graph()
    attach, rows = AttachNodes(known, added_weight=0.5), sp.csr_array(X.numpy())
    plain = Predictor(model, known, attach)
    expected = plain(X)
    with torch.autocast("cpu", torch.bfloat16):
        answers = [plain(X), Predictor(model, known, attach)(X)]
    with torch.device("meta"):
        answers += [plain(X), plain(rows)]
    assert all(torch.equal(answer, expected) for answer in answers)


def test_an_autocast_inside_call_is_kept():
    def call(model, graph):
        with torch.autocast("cpu", torch.bfloat16):
            return model(graph.x, graph.edge_index)

    assert Predictor(gnn.SAGEConv(WIDTH, 3), messy_graph(), call=call)(X).dtype == torch.bfloat16


def test_rows_from_another_device():
    predictor = Predictor(gnn.GCNConv(WIDTH, 3), messy_graph())
    assert torch.equal(predictor(list(remote(X))), predictor(X))

    sparse = Attribute("'x'", X.to_sparse())
    sparse.device = torch.device("meta")
    rows = sparse.checked(X.to_sparse(), 2, "new node")
    assert rows.device == rows._indices().device == rows._values().device == sparse.device


def test_a_row_in_fill_value_may_change_later():
    known = messy_graph("edge_attr")
    attach = AttachNodes(known, fill_value={"edge_attr": [1.0] * WIDTH})
    conv = gnn.TransformerConv(WIDTH, 3, edge_dim=WIDTH)
    predictor = Predictor(conv, known, attach, call=lambda m, g: m(g.x, g.edge_index, g.edge_attr))
    before = predictor(X)
    attach.fill_value["edge_attr"][0] = 9.0
    assert torch.equal(predictor(X), before)


def test_partners_borrowed_from_other_edges_get_a_warning():
    old, conv = messy_graph(), gnn.SAGEConv(WIDTH, 3)
    stale, new = AttachNodes(old, partners="borrowed"), Data(old.x, old.edge_index[:, 50:])
    with pytest.warns(UserWarning, match=r"attach\.refit\(known\)"):
        Predictor(conv, new, stale)
    Predictor(conv, new, stale.refit(new))
    Predictor(conv, new, AttachNodes(old))
    Predictor(conv, old.coalesce(), stale)  # The same neighbours, in another order.


def test_a_new_author_of_a_known_paper_gets_that_warning_too():
    def call(conv, graph):
        authors = torch.ones(graph["author"].num_nodes, 9)
        return conv((authors, graph["paper"].x), graph[WRITES].edge_index)

    later, attach = papers(), AttachNodes(papers(), node_type="paper")
    later["author"].num_nodes = 31
    later[WRITES].edge_index[0, 0] = 30
    with pytest.warns(UserWarning, match="refit"):
        Predictor(gnn.SAGEConv(9, 3), later, attach, call=call)


def test_nan_in_the_known_graph_is_refused_unless_the_model_copes():
    known, conv = messy_graph(), gnn.GCNConv(WIDTH, 3)
    known.x[5, 0] = torch.nan
    with pytest.raises(ValueError, match="reads 'x', which holds NaN"):
        Predictor(conv, known)
    Predictor(conv, known, call=lambda m, g: m(g.x.nan_to_num(), g.edge_index))


def test_memory_follows_the_edges_and_not_relations_times_nodes():
    def call(conv, graph):
        return conv(graph.x, graph.edge_index, graph.edge_type)

    known = Data(torch.randn(2000, WIDTH), torch.randint(2000, (2, 1000)))
    known.edge_type, conv = torch.arange(1000) % 20, gnn.RGCNConv(WIDTH, WIDTH, 20)
    predictor = Predictor(conv, known, call=call)
    kept = [each.kept for step in predictor._served.recording.values() for each in step.outputs]
    tensors = [each for each in gc.get_referents(*map(vars, kept)) if torch.is_tensor(each)]
    assert 900 < sum(map(len, tensors)) <= 1000 + 20  # A row for each edge, and one of zeros.


@pytest.mark.parametrize("dim", [0, 1])
def test_an_output_without_its_rows_of_zeros_gives_the_same_rows(dim):
    output, ids = torch.zeros(9, 7), torch.tensor([6, 0, 2, 2, 5, 3])
    output[2], output[5, 3] = torch.arange(7), -1
    assert torch.equal(KeptOutput(output).take(dim, ids), output.index_select(dim, ids))


def test_a_subclass_of_attach_nodes_decides_the_edges():
    class OnlyTheBest(AttachNodes):
        def edges(self, x, edge_index=None):
            return super().edges(x, edge_index)[:, :1]

    conv, known = gnn.GCNConv(WIDTH, 3), messy_graph()
    expected = slow_way(conv, known, AttachNodes(known, level=1), {"x": X[:1]})
    assert_same(Predictor(conv, known, OnlyTheBest(known))(X[:1]), expected)
