"""Every layer is served exactly, or refused with its cause."""

import copy

import pytest
import torch
import torch.nn.functional as F
import torch_geometric.nn as gnn
from torch import nn
from torch_geometric.utils import (
    coalesce,
    degree,
    scatter,
    sort_edge_index,
    to_torch_csr_tensor,
    to_undirected,
)

from pyg_eigaug import AttachNodes, Predictor
from tests.serving.oracle import WIDTH, N, assert_same, messy_graph, requests, slow_way

W = WIDTH
DEGREES = torch.tensor([3, 10, 20, 30, 20, 10])
PNA = {"aggregators": ["mean", "max", "std"], "scalers": ["identity", "amplification"]}


class Stack(nn.Module):
    """Three layers that are called by ``step(layer, h, graph)``, and read the ``keys``."""

    def __init__(self, make, *keys, step=None):
        super().__init__()
        self.layers, self.keys = nn.ModuleList(make() for _ in range(3)), keys
        self.step = step or (lambda layer, h, g: layer(h, g.edge_index, *(g[key] for key in keys)))

    def forward(self, graph):
        h = graph.x
        for layer in self.layers:
            h = self.step(layer, h, graph).tanh()
        return h


def whole(make, *keys):
    """One of PyG's models, with the attributes ``keys`` as keyword arguments."""

    def step(model, h, graph):
        return model(h, graph.edge_index, **{key: graph[key] for key in keys})

    return Stack(make, *keys, step=step)


def gcn_with(step, *keys):
    return Stack(lambda: gnn.GCNConv(W, W), *keys, step=step)


def gcn_then(function):
    return gcn_with(lambda conv, h, g: function(conv(h, g.edge_index)))


def gcn_on(edges_of):
    return gcn_with(lambda conv, h, g: conv(h, edges_of(g.edge_index)))


def sorted_sage(aggr):
    def step(conv, h, graph):
        return conv(h, sort_edge_index(graph.edge_index, sort_by_row=False))

    return Stack(lambda: gnn.SAGEConv(W, W, aggr=aggr), step=step)


def mlp(width=W, out=W):
    return gnn.MLP([width, W, out])


class DegreeInMessage(gnn.MessagePassing):
    """Counts degrees inside ``propagate``, at the ``end`` 0 or 1 of the edges."""

    def __init__(self, end):
        super().__init__()
        self.end = end

    def forward(self, x, edge_index):
        return x + self.propagate(edge_index, x=x)

    def message(self, x_j, edge_index, size_i):
        return x_j / (1 + degree(edge_index[self.end], size_i))[edge_index[0], None]


class TwoOutputs(gnn.MessagePassing):
    def forward(self, x, edge_index):
        total, squares = self.propagate(edge_index, x=x)
        total += x  # Writes to what was recorded.
        return total.relu_() - squares[0].T

    def update(self, inputs):
        return inputs, [0.1 * inputs.square().T]


class NodesLast(gnn.MessagePassing):
    def __init__(self):
        super().__init__(aggr="mean", node_dim=1)

    def forward(self, x, edge_index, edge_weight):
        return x + self.propagate(edge_index, x=x.T, weight=edge_weight[None]).T

    def message(self, x_j, weight):
        return weight * x_j


class KeepsWeights(gnn.MessagePassing):
    def forward(self, x, edge_index, edge_weight):
        self.weight = edge_weight[:, None]
        return x + self.propagate(edge_index, x=x)

    def message(self, x_j):
        return self.weight * x_j


class SkipsAbsentTypes(gnn.MessagePassing):
    def forward(self, x, edge_index, edge_type):
        kinds = edge_type.unique()
        return x + sum(k * self.propagate(edge_index[:, edge_type == k], x=x) for k in kinds)


class ScalesByAllMessages(gnn.MessagePassing):
    def forward(self, x, edge_index):
        return x + self.propagate(edge_index, x=x)

    def message(self, x_j):
        return x_j / x_j.tanh().abs().max().round()


class ByPosition(nn.Embedding):
    def forward(self, x, edge_index):
        return x + super().forward(torch.arange(len(x)))


class Counts(nn.Module):
    calls = 0

    def forward(self, x, edge_index):
        self.calls += 1
        return x * self.calls


def one_layer(layer):
    model = Stack(lambda: layer)
    del model.layers[1:]
    return model


SERVED = {
    "GCN": lambda: whole(lambda: gnn.GCN(W, 16, 2, W, norm="batch_norm"), "edge_weight"),
    "GCN cached": lambda: whole(lambda: gnn.GCN(W, 16, 2, W, cached=True)),
    "GCN improved": lambda: whole(lambda: gnn.GCN(W, 16, 2, W, improved=True), "edge_weight"),
    "GraphSAGE": lambda: whole(lambda: gnn.GraphSAGE(W, 16, 2, W, jk="cat", dropout=0.5)),
    "GAT": lambda: whole(lambda: gnn.GAT(W, 16, 2, W, heads=2, edge_dim=W), "edge_attr"),
    "GATv2": lambda: whole(lambda: gnn.GAT(W, 16, 2, W, v2=True, heads=4, jk="lstm")),
    "GIN": lambda: whole(lambda: gnn.GIN(W, 16, 2, W, norm="batch_norm", jk="max")),
    "PNA": lambda: whole(lambda: gnn.PNA(W, 16, 2, W, deg=DEGREES, towers=2, **PNA)),
    "EdgeCNN": lambda: whole(lambda: gnn.EdgeCNN(W, 16, 2, W)),
    "PMLP": lambda: whole(lambda: gnn.PMLP(W, 16, W, 2, norm=False)),
    "node norm": lambda: whole(
        lambda: gnn.GCN(W, 16, 2, W, norm="layer_norm", norm_kwargs={"mode": "node"})
    ),
    "Sequential": lambda: Stack(
        lambda: gnn.Sequential("x, e", [(gnn.GCNConv(W, W), "x, e -> x"), nn.ReLU(inplace=True)])
    ),
    "DeepGCNLayer": lambda: Stack(
        lambda: gnn.DeepGCNLayer(gnn.GENConv(W, W, msg_norm=True), nn.LayerNorm(W), nn.ReLU())
    ),
    "AGNN": lambda: Stack(gnn.AGNNConv),
    "AntiSymmetric": lambda: Stack(lambda: gnn.AntiSymmetricConv(W, num_iters=2)),
    "APPNP": lambda: Stack(lambda: gnn.APPNP(4, 0.1, dropout=0.5, cached=True), "edge_weight"),
    "ARMA": lambda: Stack(lambda: gnn.ARMAConv(W, W, 2, 2), "edge_weight"),
    "CG": lambda: Stack(lambda: gnn.CGConv(W, W, batch_norm=True), "edge_attr"),
    "ClusterGCN": lambda: Stack(lambda: gnn.ClusterGCNConv(W, W, 0.3)),
    "DNA": lambda: Stack(
        lambda: gnn.DNAConv(W, 2), step=lambda c, h, g: c(torch.stack([g.x, h], 1), g.edge_index)
    ),
    "EG": lambda: Stack(lambda: gnn.EGConv(W, W, ["symnorm", "max"], num_heads=2, cached=True)),
    "FA": lambda: Stack(lambda: gnn.FAConv(W), step=lambda c, h, g: c(h, g.x, g.edge_index)),
    "FastRGCN": lambda: Stack(lambda: gnn.FastRGCNConv(W, W, 3), "edge_type"),
    "FeaSt": lambda: Stack(lambda: gnn.FeaStConv(W, W, 2)),
    "FiLM": lambda: Stack(lambda: gnn.FiLMConv(W, W, 3), "edge_type"),
    "GatedGraph": lambda: Stack(lambda: gnn.GatedGraphConv(W, 2), "edge_weight"),
    "GCNII": lambda: Stack(
        lambda: gnn.GCN2Conv(W, 0.1, 0.5, 1), step=lambda c, h, g: c(h, g.x, g.edge_index)
    ),
    "General": lambda: Stack(lambda: gnn.GeneralConv(W, W, W, attention=True), "edge_attr"),
    "GINE": lambda: Stack(lambda: gnn.GINEConv(mlp()), "edge_attr"),
    "GMM": lambda: Stack(lambda: gnn.GMMConv(W, W, W, 2), "edge_attr"),
    "Graph": lambda: Stack(lambda: gnn.GraphConv(W, W, "max"), "edge_weight"),
    "HEAT": lambda: Stack(
        lambda: gnn.HEATConv(W, W, 3, 3, 4, W, 4), "kind", "edge_type", "edge_attr"
    ),
    "LE": lambda: Stack(lambda: gnn.LEConv(W, W), "edge_weight"),
    "LG": lambda: Stack(gnn.LGConv, "edge_weight"),
    "MF": lambda: Stack(lambda: gnn.MFConv(W, W)),
    "MixHop": lambda: Stack(lambda: gnn.MixHopConv(W, W // 2, [0, 2]), "edge_weight"),
    "NN": lambda: Stack(lambda: gnn.NNConv(W, W, mlp(out=W * W)), "edge_attr"),
    "PDN": lambda: Stack(lambda: gnn.PDNConv(W, W, W, 4), "edge_attr"),
    "PointNet": lambda: Stack(
        lambda: gnn.PointNetConv(mlp(W + 3)), "pos", step=lambda c, h, g: c(h, g.pos, g.edge_index)
    ),
    "PointTransformer": lambda: Stack(
        lambda: gnn.PointTransformerConv(W, W),
        "pos",
        step=lambda c, h, g: c(h, g.pos, g.edge_index),
    ),
    "ResGated": lambda: Stack(lambda: gnn.ResGatedGraphConv(W, W, edge_dim=W), "edge_attr"),
    "RGAT": lambda: Stack(lambda: gnn.RGATConv(W, W, 3), "edge_type"),
    "RGCN": lambda: Stack(lambda: gnn.RGCNConv(W, W, 3, num_bases=2), "edge_type"),
    "SAGE of many": lambda: Stack(lambda: gnn.SAGEConv(-1, W, ["min", "median", "softmax"])),
    "SAGE deep sets": lambda: sorted_sage(gnn.DeepSetsAggregation(mlp(), mlp())),
    "SG": lambda: one_layer(gnn.SGConv(W, W, 3, cached=True)),
    "Simple": lambda: Stack(lambda: gnn.SimpleConv("mean", "self_loop")),
    "SSG": lambda: Stack(lambda: gnn.SSGConv(W, W, 0.1, 3), "edge_weight"),
    "SuperGAT": lambda: Stack(lambda: gnn.SuperGATConv(W, W)),
    "TAG": lambda: Stack(lambda: gnn.TAGConv(W, W), "edge_weight"),
    "Transformer": lambda: Stack(lambda: gnn.TransformerConv(W, 4, 2, edge_dim=W), "edge_attr"),
    "WL": lambda: Stack(gnn.WLConvContinuous, "edge_weight"),
    "decomposed": lambda: Stack(lambda: gnn.GCNConv(W, W, decomposed_layers=2)),
    "shared layer": lambda: gcn_with(lambda c, h, g: c(c(h, g.edge_index), g.edge_index)),
    "sparse adjacency": lambda: Stack(
        lambda: gnn.GraphConv(W, W),
        step=lambda c, h, g: c(h, to_torch_csr_tensor(g.edge_index.flip(0), size=len(h))),
    ),
    "filtered edges": lambda: gcn_with(
        lambda c, h, g: c(h, g.edge_index[:, g.edge_weight > 0.5]), "edge_weight"
    ),
    "writes to its input": lambda: gcn_with(lambda c, h, g: c(h.mul_(2), g.edge_index)),
    "incoming degree in message": lambda: Stack(lambda: DegreeInMessage(1)),
    "two outputs": lambda: Stack(TwoOutputs),
    "nodes last": lambda: Stack(NodesLast, "edge_weight"),
    "keeps weights": lambda: Stack(KeepsWeights, "edge_weight"),
    "no message passing": lambda: Stack(mlp, step=lambda layer, h, g: layer(h)),
}

REFUSED = {
    "LayerNorm": ("whole graph", lambda: whole(lambda: gnn.GCN(W, W, 2, norm="layer_norm"))),
    "GraphNorm": ("whole graph", lambda: gcn_then(gnn.GraphNorm(W))),
    "InstanceNorm": ("whole graph", lambda: gcn_then(gnn.InstanceNorm(W))),
    "PairNorm": ("whole graph", lambda: gcn_then(gnn.PairNorm())),
    "batch statistics": ("whole graph", lambda: whole(lambda: gnn.PMLP(W, W, W, 2))),
    "GPS": ("whole graph", lambda: Stack(lambda: gnn.GPSConv(W, gnn.GCNConv(W, W)))),
    "faint mean": ("whole graph", lambda: gcn_then(lambda h: h + 1e-9 * h.mean(0))),
    "mean without NaN": ("whole graph", lambda: gcn_then(lambda h: h + 1e-6 * h.nanmean(0))),
    "rare maximum": ("whole graph", lambda: gcn_then(lambda h: h / h.max().clamp(min=50))),
    "largest weight": (
        "whole graph",
        lambda: gcn_with(
            lambda c, h, g: c(h, g.edge_index, g.edge_weight / g.edge_weight.max().clamp(min=2)),
            "edge_weight",
        ),
    ),
    "largest message": ("whole graph", lambda: Stack(ScalesByAllMessages)),
    "node count": ("whole graph", lambda: gcn_then(lambda h: h + 1 / len(h))),
    "own scatter": (
        "outside MessagePassing",
        lambda: Stack(
            nn.Identity,
            step=lambda _, h, g: h + scatter(h[g.edge_index[0]], g.edge_index[1], 0, len(h)),
        ),
    ),
    "LSTM over padded lists": ("whole graph", lambda: sorted_sage("lstm")),
    "GRU over padded lists": ("largest degree", lambda: sorted_sage(gnn.GRUAggregation(W, W))),
    "flow": ("against", lambda: one_layer(gnn.SAGEConv(W, W, flow="target_to_source"))),
    "DirGNN": ("against", lambda: one_layer(gnn.DirGNNConv(gnn.SAGEConv(W, W)))),
    "Cheb": ("outgoing degrees", lambda: Stack(lambda: gnn.ChebConv(W, W, 3))),
    "outgoing degree": ("outgoing degrees", lambda: Stack(lambda: DegreeInMessage(0))),
    "both ways": ("against", lambda: gcn_on(to_undirected)),
    "merged repeats": ("merge", lambda: gcn_on(coalesce)),
    "absent types": ("how often", lambda: Stack(SkipsAbsentTypes, "edge_type")),
    "embedding": ("nn.Embedding", lambda: Stack(lambda: ByPosition(N, W))),
    "roomy embedding": ("nodes' numbers", lambda: one_layer(ByPosition(2 * N, W))),
    "dropout left on": ("random", lambda: gcn_then(lambda h: F.dropout(h, 0.1))),
    "state": ("keep state", lambda: Stack(Counts)),
    "pooled output": ("rows are not the nodes", lambda: gcn_pooled()),
}


def gcn_pooled():
    model = gcn_then(lambda h: h.mean(0, keepdim=True))
    del model.layers[1:]
    return model


def call(model, graph):
    return model(graph)


def after_training(make):
    """The model in training mode, with batch statistics and caches, and a twin with no cache."""
    torch.manual_seed(0)
    model = make()
    known = messy_graph(*model.keys)
    model(known.clone())
    torch.manual_seed(0)
    twin = make()
    twin.load_state_dict(copy.deepcopy(model.state_dict()))
    return model, twin, known


@pytest.mark.filterwarnings("ignore:Sparse (CSR|invariant)")
@pytest.mark.parametrize("name", SERVED)
def test_rows_equal_those_on_the_whole_graph(name):
    model, twin, known = after_training(SERVED[name])
    fills = {"edge_type": 2, "edge_attr": 0.5, "edge_weight": 0.6}
    fill_value = {key: fills[key] for key in model.keys if key in fills}
    for attach in None, AttachNodes(known, level=4, fill_value=fill_value):
        predictor = Predictor(model, known, attach, call=call)
        for request in requests(*model.keys):
            assert_same(predictor(**request), slow_way(twin, known, attach, request, call))


@pytest.mark.parametrize("name", REFUSED)
def test_other_models_are_refused_with_the_cause_and_the_slow_way(name):
    cause, make = REFUSED[name]
    model, _, known = after_training(make)
    with pytest.raises(ValueError, match=f"cannot serve.*{cause}.*slow way"):
        Predictor(model, known, call=call)


def test_an_error_behind_a_rounded_output_is_found():
    model, known = gcn_on(coalesce), messy_graph()
    with pytest.raises(ValueError, match=r"GCNConv 'layers.0' differs"):
        Predictor(model, known, call=lambda model, graph: model(graph) > 2)


def compiled_in_place(model):
    model.compile(backend="eager")
    return model


def with_compiled_forward(model):
    model.forward = torch.compile(model.forward, backend="eager")
    return model


@pytest.mark.filterwarnings("ignore:.*torch.jit")
@pytest.mark.parametrize(
    "convert",
    [
        lambda model: torch.compile(model, backend="eager"),
        compiled_in_place,
        with_compiled_forward,
        torch.jit.script,
    ],
)
def test_a_compiled_or_scripted_model_is_refused(convert):
    with pytest.raises(ValueError, match=r"compiled|scripted"):
        Predictor(convert(gnn.GraphSAGE(W, W, 2)), messy_graph())


def newest_first(count):
    return 2023 - torch.arange(count) // 10


@pytest.mark.parametrize(
    ("owner", "values", "statistic"),
    [
        ("node", newest_first, torch.max),
        ("edge", newest_first, torch.max),
        ("node", lambda count: newest_first(count).flip(0), torch.min),
        ("node", lambda count: torch.full((count,), 2023), torch.max),
        ("edge", lambda count: torch.zeros(count, dtype=torch.int32), torch.max),
        ("node", lambda count: (torch.arange(count) % 50 == 1).long(), torch.median),
        ("node", lambda count: torch.ones(count, dtype=torch.bool), torch.all),
    ],
)
def test_a_statistic_of_an_integer_attribute_is_refused(owner, values, statistic):
    def step(conv, h, graph):
        age = graph[key].float() - statistic(graph[key]).float()
        if owner == "edge":
            return conv(h, graph.edge_index, 1 + age / 9)
        return conv(h + age[:, None] / 9, graph.edge_index)

    known, key = messy_graph(), f"{owner}_year"
    known[key] = values(N if owner == "node" else known.num_edges)
    with pytest.raises(ValueError, match="integer or boolean attribute of the whole graph"):
        Predictor(Stack(lambda: gnn.GraphConv(W, W), step=step), known, call=call)


def test_a_constant_category_that_has_no_second_value_is_served():
    known, conv = messy_graph(), gnn.FastRGCNConv(W, 3, num_relations=1)
    known.edge_type = torch.zeros(known.num_edges, dtype=torch.long)
    model, attach, request = Stack(lambda: conv, "edge_type"), AttachNodes(known), next(requests())
    del model.layers[1:]
    rows = Predictor(model, known, attach, call=call)(**request)
    request["edge_type"] = known.edge_type[:0]
    assert_same(rows, slow_way(model, known, attach, request, call))


def test_label_propagation_needs_one_hot_rows():
    def spread(layer, graph):
        return layer(graph.y, graph.edge_index, graph.train_mask)

    known, layer = messy_graph(), gnn.LabelPropagation(3, 0.9)
    known.train_mask, attach = torch.arange(N) % 2 == 0, AttachNodes(known, level=4)
    with pytest.raises(ValueError, match="one_hot without num_classes"):
        Predictor(layer, known, attach, call=spread)
    known.y = F.one_hot(known.y).float()
    request = {"x": known.x[:2], "y": torch.zeros(2, 3), "train_mask": torch.zeros(2, dtype=bool)}
    expected = slow_way(layer, known, attach, request, spread)
    assert_same(Predictor(layer, known, attach, call=spread)(**request), expected)
