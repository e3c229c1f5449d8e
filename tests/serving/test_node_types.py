"""New nodes of a HeteroData."""

import copy
import warnings

import pytest
import torch
import torch_geometric.nn as gnn
import torch_geometric.transforms as T
from torch import nn
from torch_geometric.data import HeteroData

from pyg_eigaug import AttachNodes, EigenElevation, Predictor
from tests.serving.oracle import WIDTH, assert_same, usual_call

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

#: Papers and authors are equally many, so that a tensor's size does not tell its type.
N, W = 60, WIDTH
WRITES, CITES = ("author", "writes", "paper"), ("paper", "cites", "paper")
PRINTS, WRITTEN = ("venue", "prints", "paper"), ("paper", "rev_writes", "author")


def library():
    torch.manual_seed(0)
    graph = HeteroData()
    for name, count in {"author": N, "paper": N, "venue": 3}.items():
        graph[name].x = torch.randn(count, W)
    graph[WRITES].edge_index = torch.randint(N - 5, (2, 150))
    graph[PRINTS].edge_index = torch.stack([torch.randint(3, (N,)), torch.arange(N)])
    graph[CITES].edge_index = torch.randint(N, (2, 150))
    graph["author", "knows", "author"].edge_index = torch.randint(N, (2, 100))
    return T.ToUndirected()(graph)


def requests():
    torch.manual_seed(1)
    own = {
        WRITES: torch.tensor([[3, 3, 59, 0], [N, N, N + 1, N + 2]]),
        WRITTEN: torch.tensor([[N, N + 3], [3, 8]]),
        CITES: torch.tensor([[5, N, N + 1, N + 2, N], [N, N + 1, N, N + 2, 9]]),
    }
    yield torch.randn(1, W), {}
    yield torch.randn(0, W), {}
    yield torch.randn(1, W), {PRINTS: torch.tensor([[2], [N]])}
    yield torch.randn(5, W), own
    yield torch.randn(5, W), {edge_type: index.repeat(1, 200) for edge_type, index in own.items()}


@torch.no_grad()
def slow_way(model, known, attach, x, edges, call=None, **weights):
    whole = known.edge_type_subgraph(list(known.edge_index_dict)).clone()
    whole["paper"].x = torch.cat([known["paper"].x, x])
    for edge_type, new in edges.items():
        store = whole[edge_type]
        store.edge_index = torch.cat([store.edge_index, new], dim=1)
        for key, by_type in weights.items():
            store[key] = torch.cat([store[key], by_type[edge_type]])
    whole = attach(whole) if attach else whole
    kept = {}
    for edge_type, (source, target) in whole.edge_index_dict.items():
        from_new = source >= known[edge_type[0]].num_nodes
        kept[edge_type] = ~from_new | (target >= known[edge_type[2]].num_nodes)
    output = (call or usual_call)(copy.deepcopy(model).eval(), whole.edge_subgraph(kept))
    return (output["paper"] if isinstance(output, dict) else output)[N:]


class Stack(nn.Module):
    def __init__(self, make):
        super().__init__()
        self.layers = nn.ModuleList(make() for _ in range(3))

    def forward(self, x_dict, edge_index_dict, **more):
        for layer in self.layers:
            x_dict = {k: h.tanh() for k, h in layer(x_dict, edge_index_dict, **more).items()}
        return x_dict


class Sage(nn.Module):
    def __init__(self):
        super().__init__()
        self.first, self.second = gnn.SAGEConv((-1, -1), W), gnn.SAGEConv((-1, -1), 3)
        self.norm, self.dropout = gnn.BatchNorm(W), nn.Dropout()

    def forward(self, x, edge_index):
        return self.second(self.dropout(self.norm(self.first(x, edge_index)).relu()), edge_index)


def conv_for(edge_type):
    is_within_a_type = edge_type[0] == edge_type[2]
    return gnn.GCNConv(W, W) if is_within_a_type else gnn.GraphConv((W, W), W)


def hetero_conv(metadata):
    return Stack(lambda: gnn.HeteroConv({each: conv_for(each) for each in metadata[1]}, "mean"))


MODELS = {
    "to_hetero": lambda metadata: gnn.to_hetero(Sage(), metadata),
    "GraphSAGE": lambda metadata: gnn.to_hetero(gnn.GraphSAGE(W, W, 3), metadata, aggr="max"),
    "GAT": lambda metadata: gnn.to_hetero(gnn.GAT(W, W, 2, add_self_loops=False), metadata),
    "with bases": lambda metadata: gnn.to_hetero_with_bases(Sage(), metadata, 2),
    "HeteroConv": hetero_conv,
    "HGT": lambda metadata: Stack(lambda: gnn.HGTConv(W, W, metadata, heads=2)),
}


@pytest.mark.parametrize("attaches", [False, True])
@pytest.mark.parametrize("name", MODELS)
def test_rows_equal_those_on_the_whole_graph(name, attaches):
    known = library()
    model = MODELS[name](known.metadata())
    usual_call(model, known)
    attach = AttachNodes(known, node_type="paper", level=3) if attaches else None
    predictor = Predictor(model, known, attach, node_type=None if attaches else "paper")
    for x, edges in requests():
        assert_same(predictor(x, edges), slow_way(model, known, attach, x, edges))


def test_attention_over_the_relations_of_the_whole_graph_is_refused():
    known = library()
    with pytest.raises(ValueError, match=r"whole graph.*HANConv"):
        Predictor(gnn.HANConv(W, W, known.metadata()), known, node_type="paper")


def test_self_loops_between_two_types_are_refused():
    """They join venue i to paper i, which shows only if a request has more venues than papers."""

    def call(conv, graph):
        return conv((graph["venue"].x, graph["paper"].x), graph[PRINTS].edge_index)

    with pytest.raises(ValueError, match="self-loops between two node types"):
        Predictor(gnn.GATConv((W, W), W), library(), node_type="paper", call=call)


def test_dropout_that_to_hetero_traced_in_training_mode_is_refused():
    class Drops(Sage):
        def forward(self, x, edge_index):
            return nn.functional.dropout(self.first(x, edge_index), training=self.training)

    known = library()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Newer releases of PyG point this out too.
        model = gnn.to_hetero(Drops(), known.metadata())
    usual_call(model, known)
    with pytest.raises(ValueError, match="to_hetero traced"):
        Predictor(model, known, node_type="paper")


def test_a_forward_hook_on_the_result_of_to_hetero_is_kept():
    known, x = library(), torch.randn(2, W)
    model = gnn.to_hetero(gnn.GraphSAGE(W, W, 2), known.metadata())
    without = Predictor(model, known, node_type="paper")(x)
    model.register_forward_hook(lambda _, __, rows: {"paper": rows["paper"] + 1})
    assert_same(Predictor(model, known, node_type="paper")(x), without + 1)


def test_a_relation_of_added_edges():
    known = EigenElevation(level=4, node_type="paper")(library())
    model, attach = hetero_conv(known.metadata()), AttachNodes(known, node_type="paper")
    x = torch.randn(3, W)
    assert_same(Predictor(model, known, attach)(x), slow_way(model, known, attach, x, {}))


def test_weights_by_edge_type():
    def call(model, graph):
        return model(graph.x_dict, graph.edge_index_dict, edge_weight_dict=graph.edge_weight_dict)

    known = library()
    for store in known.edge_stores:
        store.edge_weight = torch.rand(store.num_edges)
    model = hetero_conv(known.metadata())
    attach = AttachNodes(known, node_type="paper", added_weight=0.2)
    predictor = Predictor(model, known, attach, call=call)
    for x, edges in requests():
        weights = {edge_type: torch.rand(index.size(1)) for edge_type, index in edges.items()}
        expected = slow_way(model, known, attach, x, edges, call, edge_weight=weights)
        assert_same(predictor(x, edges, edge_weight=weights), expected)
    with pytest.raises(ValueError, match=r"'edge_weight' of \('author', 'writes', 'paper'\)"):
        predictor(x, edges)


def test_a_type_without_features_has_an_embedding():
    def by_id(model, graph):
        x_dict = graph.x_dict | {"author": model[0](graph["author"].n_id.squeeze())}
        return model[1](x_dict, graph.edge_index_dict)["paper"]

    known = library()
    del known["author"].x
    known["author"].n_id = torch.arange(N)
    known["author", "likes", "venue"].edge_label = torch.ones(4)  # A relation without edges.
    model = nn.ModuleList([nn.Embedding(N, W), hetero_conv(library().metadata())])
    attach = AttachNodes(known, node_type="paper")
    predictor = Predictor(model, known, attach, call=by_id)
    for x, edges in requests():
        assert_same(predictor(x, edges), slow_way(model, known, attach, x, edges, by_id))


class Embeds(nn.Module):
    """Takes the rows of authors and venues in the nodes' order."""

    def __init__(self, known, convs):
        super().__init__()
        self.authors, self.convs = nn.Embedding(N, W), convs
        self.rows = nn.ParameterDict({"venue": torch.randn(known["venue"].num_nodes, W)})

    def forward(self, x_dict, edge_index_dict):
        return self.convs(x_dict | {"author": self.authors.weight, **self.rows}, edge_index_dict)


@pytest.mark.parametrize("num_venues", [3, W, N])
@pytest.mark.parametrize("name", ["GraphSAGE", "HeteroConv", "HGT"])
def test_featureless_types_may_take_their_embeddings_in_the_nodes_order(name, num_venues):
    known = library()
    del known["author"].x, known["venue"].x
    known["author"].num_nodes, known["venue"].num_nodes = N, num_venues
    model = Embeds(known, MODELS[name](known.metadata()))
    attach, state = (
        AttachNodes(known, node_type="paper", level=3),
        copy.deepcopy(model.state_dict()),
    )
    predictor = Predictor(model, known, attach)
    for x, edges in requests():
        assert_same(predictor(x, edges), slow_way(model, known, attach, x, edges))
    torch.testing.assert_close(model.state_dict(), state, rtol=0, atol=0)


def test_an_embedding_in_the_nodes_order_beside_features_is_refused():
    def call(model, graph):
        x_dict = graph.x_dict | {"author": graph["author"].x + model[0].weight}
        return model[1](x_dict, graph.edge_index_dict)

    known = library()
    model = nn.ModuleList([nn.Embedding(N, W), hetero_conv(known.metadata())])
    with pytest.raises(ValueError, match=r"nn\.Embedding.*n_id"):
        Predictor(model, known, node_type="paper", call=call)


def test_a_model_of_the_flattened_graph():
    def call(conv, graph):
        flat = graph.to_homogeneous(node_attrs=["x"], edge_attrs=[])
        rows = conv(conv(flat.x, flat.edge_index, flat.edge_type), flat.edge_index, flat.edge_type)
        return rows[flat.node_type == 1]

    known = library()
    model = gnn.RGCNConv(W, W, len(known.edge_types))
    predictor = Predictor(model, known, node_type="paper", call=call)
    for x, edges in requests():
        assert_same(predictor(x, edges), slow_way(model, known, None, x, edges, call))


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        (torch.tensor([[0], [N]]), "dict by edge type"),
        ({("author", "reads", "paper"): torch.tensor([[0], [N]])}, "has only"),
        ({PRINTS: torch.tensor([[3], [N]])}, "index 3, but there are 3 nodes"),
        ({WRITES: torch.tensor([[N], [N]])}, f"index {N}, but there are {N} nodes"),
        ({WRITES: torch.tensor([[0], [1]])}, "joins the known nodes"),
    ],
)
def test_a_bad_request(edges, message):
    known = library()
    predictor = Predictor(hetero_conv(known.metadata()), known, node_type="paper")
    with pytest.raises(ValueError if isinstance(edges, dict) else TypeError, match=message):
        predictor(torch.randn(1, W), edges)


def test_the_node_type_must_be_named_once():
    known = library()
    model = hetero_conv(known.metadata())
    for node_type in None, "film":
        with pytest.raises(ValueError, match=r"one of \['author', 'paper', 'venue'\]"):
            Predictor(model, known, node_type=node_type)
    with pytest.raises(ValueError, match="attach was learnt with node_type='paper'"):
        Predictor(model, known, AttachNodes(known, node_type="paper"), node_type="author")
