"""New nodes of several types in one request."""

import copy

import pytest
import torch
import torch_geometric.nn as gnn
from torch import nn

from pyg_eigaug import AttachNodes, Predictor
from tests.serving.oracle import assert_same, usual_call
from tests.serving.test_node_types import (
    CITES,
    MODELS,
    PRINTS,
    WRITES,
    WRITTEN,
    Embeds,
    N,
    W,
    hetero_conv,
    library,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
KNOWS, PRINTED = ("author", "knows", "author"), ("paper", "rev_prints", "venue")
#: New authors write new papers and know known ones, so a known author reaches a paper in two hops.
EDGES = {
    WRITES: torch.tensor([[N, N + 1, 4, N], [N, N, N + 1, 7]]),
    WRITTEN: torch.tensor([[N, N, 9, N + 1], [N, N + 1, N + 2, 4]]),
    KNOWS: torch.tensor([[5, N + 2, N, N + 1], [N, N + 1, N, 5]]),
    CITES: torch.tensor([[N + 1, 3], [N, N + 1]]),
    PRINTS: torch.tensor([[3, 0], [N + 1, N]]),
    PRINTED: torch.tensor([[N + 1, 11], [3, 3]]),
}


def new_rows():
    torch.manual_seed(1)
    return {"paper": torch.randn(2, W), "author": torch.randn(3, W), "venue": torch.randn(1, W)}


@torch.no_grad()
def slow_way(model, known, attach, edges, call=usual_call, **attributes):
    whole = known.clone()
    for key, by_type in {"edge_index": edges, **attributes}.items():
        for name, rows in by_type.items():
            whole[name][key] = torch.cat([known[name][key], rows], dim=int(key == "edge_index"))
    whole = attach(whole) if attach else whole
    kept = {
        each: (source < known[each[0]].num_nodes) | (target >= known[each[2]].num_nodes)
        for each, (source, target) in whole.edge_index_dict.items()
    }
    return call(copy.deepcopy(model).eval(), whole.edge_subgraph(kept))["paper"][N:]


@pytest.mark.parametrize(
    ("name", "attaches"),
    [("GraphSAGE", False), ("GAT", True), ("HeteroConv", True), ("HGT", False)],
)
def test_rows_equal_those_on_the_whole_graph(name, attaches):
    known, x = library(), new_rows()
    model = MODELS[name](known.metadata())
    attach = AttachNodes(known, node_type="paper", level=3) if attaches else None
    predictor = Predictor(model, known, attach, node_type="paper")
    for repeats in 1, 300:  # With many edges, the messages to known nodes are skipped.
        edges = {edge_type: index.repeat(1, repeats) for edge_type, index in EDGES.items()}
        assert_same(predictor(x, edges), slow_way(model, known, attach, edges, x=x))
    only_papers = {"paper": x["paper"], "author": x["author"][:0], "venue": None}
    assert torch.equal(predictor(only_papers), predictor(x["paper"]))


def test_one_name_for_an_attribute_of_nodes_and_of_edges():
    def call(conv, graph):
        x = tuple(graph[name].x + graph[name].time[:, None] for name in ("author", "paper"))
        return {"paper": conv(x, graph[WRITES].edge_index, graph[WRITES].time)}

    known, x, conv = library(), new_rows(), gnn.GraphConv(W, 3)
    del x["venue"]
    known["author"].time, known["paper"].time = torch.rand(2, N)
    known[WRITES].time = torch.rand(150)
    predictor, edges = Predictor(conv, known, node_type="paper", call=call), {WRITES: EDGES[WRITES]}
    time = {"paper": torch.rand(2), "author": torch.rand(3), WRITES: torch.rand(4)}
    assert_same(
        predictor(x, edges, time=time), slow_way(conv, known, None, edges, call, x=x, time=time)
    )
    papers_alone = slow_way(conv, known, None, {}, call, x=x, time=time | {WRITES: torch.rand(0)})
    assert_same(predictor(x["paper"], time=time["paper"]), papers_alone)
    with pytest.raises(ValueError, match="reads 'time' of 'author', but the request has none"):
        predictor(x, time=time["paper"])


def test_bad_requests_name_their_cause():
    known, x = library(), new_rows()
    predictor = Predictor(gnn.HGTConv(W, W, known.metadata()), known, node_type="paper")
    with pytest.raises(TypeError, match="'x' of 'paper' must be a tensor"):
        predictor({"author": x["author"]})
    for message, request in {
        "60 nodes of the type 'author'.*dict by node type": (x["paper"], {WRITES: EDGES[WRITES]}),
        "names 'film', but the known graph has only": (x | {"film": x["venue"]},),
        r"'x' of 'venue' has shape \[8\], but must have shape \[1, 8\]": (
            x | {"venue": x["venue"][0]},
        ),
        "'x' of 'author' holds NaN": (x | {"author": x["author"] * torch.nan},),
    }.items():
        with pytest.raises(ValueError, match=message):
            predictor(*request)


@pytest.mark.parametrize("by_id", [False, True])
def test_a_type_that_has_only_a_learned_embedding_can_have_no_new_nodes(by_id):
    def call(model, graph):
        x_dict = graph.x_dict | {"author": model.authors(graph["author"].n_id)}
        return model.convs(x_dict, graph.edge_index_dict)

    known, x = library(), new_rows()
    del known["author"].x
    known["author"].num_nodes, known["author"].n_id = N, torch.arange(N)
    model = Embeds(known, gnn.HGTConv(W, W, known.metadata()))
    del model.rows["venue"]
    predictor = Predictor(model, known, node_type="paper", call=call if by_id else None)
    with pytest.raises(ValueError, match=r"type 'author': .* only by a learned embedding"):
        predictor(x, EDGES, n_id={"author": torch.arange(N, N + 3)})
    del x["author"]
    edges = {PRINTS: EDGES[PRINTS]}
    expected = slow_way(model, known, None, edges, call if by_id else usual_call, x=x)
    assert_same(predictor(x, edges), expected)


def test_a_model_that_is_exact_only_for_new_papers_still_serves_those():
    def call(model, graph):
        authors = model[0](graph["author"].x, graph[KNOWS].edge_index)
        return {"paper": model[1]((authors, graph["paper"].x), graph[WRITES].edge_index)}

    known, x = library(), new_rows()
    model = nn.ModuleList([gnn.DirGNNConv(gnn.SAGEConv(W, W)), gnn.SAGEConv(W, 3)])
    predictor, edges = (
        Predictor(model, known, node_type="paper", call=call),
        {WRITES: torch.tensor([[4], [N]])},
    )
    expected = slow_way(model, known, None, edges, call, x={"paper": x["paper"]})
    assert_same(predictor(x["paper"], edges), expected)
    with pytest.raises(ValueError, match=r"new nodes of the type 'author'.*against the edges"):
        predictor(x, edges)


@pytest.mark.parametrize("kind", ["embedding", "parameter"])
def test_a_matrix_with_as_many_rows_as_a_featureless_type_has_nodes(kind):
    def call(model, graph):
        level = graph["paper"].level
        rows = model["levels"](level) if kind == "embedding" else model["more"]["levels"][level]
        x = model["venues"].weight, graph["paper"].x + rows
        return {"paper": model["conv"](x, graph[PRINTS].edge_index)}

    known, x, level = library(), {"paper": new_rows()["paper"]}, torch.tensor([2, 0])
    del known["venue"].x
    known["venue"].num_nodes, known["paper"].level = 3, torch.arange(N) % 3
    layers = {
        "levels": nn.Embedding(3, W),
        "venues": nn.Embedding(3, W),
        "conv": gnn.SAGEConv(W, 3),
    }
    model = nn.ModuleDict(layers | {"more": nn.ParameterDict({"levels": torch.randn(3, W)})})
    attach = AttachNodes(known, node_type="paper", level=2)
    expected = slow_way(model, known, attach, {}, call, x=x, level={"paper": level})
    assert_same(Predictor(model, known, attach, call=call)(x, level=level), expected)


def test_typed_weights_that_the_usual_call_leaves_out_get_a_warning():
    known = library()
    attach = AttachNodes(known, node_type="paper", added_weight=0.1)
    with pytest.warns(UserWarning, match="takes 'edge_weight'.*call="):
        Predictor(hetero_conv(known.metadata()), known, attach)
    Predictor(gnn.to_hetero(gnn.GraphSAGE(W, W, 1), known.metadata()), known, attach)
