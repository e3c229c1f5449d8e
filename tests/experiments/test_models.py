import numpy as np
import pytest
import torch
from torch_geometric.nn import APPNP, GATConv, GCNConv, GraphSAGE, LabelPropagation, to_hetero
from torch_geometric.nn.conv.gcn_conv import gcn_norm

from experiments.data.node_types import nodes_of
from experiments.data.tasks import make_task
from experiments.legacy import ARCHITECTURES, Appnp, Gat
from experiments.models import MODELS
from experiments.models.dcnn import DCNN, diffuse, hinge_loss
from experiments.models.networks import Gcn, Sage
from experiments.models.propagation import label_scores
from experiments.models.sparse import Sparse, nonzeros, symmetric_adjacency
from experiments.models.training import drop_half
from tests.experiments.typed import papers
from tests.graphs import K1, C, P, union


@pytest.fixture(params=["plain", "weighted"])
def data(request):
    torch.manual_seed(0)
    data = union(P(3), C(4), K1, x=torch.rand(8, 5), y=torch.arange(8) % 3)
    data.train_mask = torch.tensor([1, 0, 1, 0, 1, 0, 0, 1]).bool()
    if request.param == "weighted":
        data.edge_weight = torch.rand(data.num_edges)
    return data


def built(network, data):
    """With random biases, and its scores for the training nodes."""
    nodes = nodes_of(data)
    model = network(data, 5, 16, 3)
    for name, value in model.named_parameters():
        if "bias" in name:
            value.data.normal_()
    graph = model.read(data, nodes.train_mask.nonzero().flatten())
    return model, model(Sparse(nonzeros(nodes.x)), graph, dropout=lambda values: values)


def assert_same_scores_and_gradients(model, ours, theirs):
    torch.testing.assert_close(ours, theirs)
    weights = list(model.parameters())
    gradients = (
        torch.autograd.grad(scores.sin().sum(), weights, materialize_grads=True)
        for scores in (ours, theirs)
    )
    torch.testing.assert_close(*gradients)


def test_the_gcn_equals_two_of_pygs_layers(data):
    model, scores = built(Gcn, data)

    def layer(ours, x):
        weights = {"lin.weight": ours.weight.T, "bias": ours.bias}
        inputs = x, data.edge_index, data.edge_weight
        return torch.func.functional_call(GCNConv(*ours.weight.shape), weights, inputs)

    plain = layer(model.second, layer(model.first, data.x).relu())
    assert_same_scores_and_gradients(model, scores, plain[data.train_mask])


def test_appnp_equals_pygs(data):
    model, scores = built(Appnp, data)
    start = model.second(model.first(data.x).relu())
    plain = APPNP(10, 0.1)(start, data.edge_index, data.edge_weight)
    assert_same_scores_and_gradients(model, scores, plain[data.train_mask])


def test_gat_equals_two_of_pygs_layers(data):
    model, scores = built(Gat, data)
    weights = dict(model.attention.named_parameters())
    weights["lin.weight"] = torch.cat([model.first.weight, model.first.bias[None]]).T
    inputs = torch.cat([data.x, torch.ones(8, 1)], dim=1), data.edge_index
    hidden = torch.func.functional_call(GATConv(6, 8, heads=2), weights, inputs).relu()
    plain = model.second(hidden, data.edge_index)
    assert_same_scores_and_gradients(model, scores, plain[data.train_mask])


def sage_weights(layer, relation, share=1):
    """Those of a `SAGEConv`. Under `to_hetero`, a type's relations share its own and its bias."""
    target = relation[2]
    blocks = {}
    for node_type, uses in layer.uses.items():
        blocks |= dict(zip(uses, layer.weights[node_type].chunk(len(uses), dim=1), strict=True))
    own, bias = share * blocks[target].T, share * layer.biases[target]
    return {"lin_l.weight": blocks[relation].T, "lin_r.weight": own, "lin_l.bias": bias}


def test_graphsage_equals_pygs(data):
    model, scores = built(Sage, data)
    weights = {
        f"convs.{depth}.{name}": value
        for depth, layer in enumerate([model.first, model.second])
        for name, value in sage_weights(layer, ("node", "to", "node")).items()
    }
    plain = torch.func.functional_call(GraphSAGE(5, 16, 2, 3), weights, (data.x, data.edge_index))
    assert_same_scores_and_gradients(model, scores, plain[data.train_mask])


def test_graphsage_on_several_node_types_equals_pygs_to_hetero():
    data = papers()
    data["paper", "similar", "paper"].edge_index = torch.tensor([[0, 1, 2], [1, 0, 0]])
    model, scores = built(Sage, data)
    plain = to_hetero(GraphSAGE(-1, 16, 2, 3), data.metadata())
    x_dict = {
        key: data[key].get("x", torch.zeros(data[key].num_nodes, 1)) for key in data.node_types
    }
    plain(x_dict, data.edge_index_dict)
    targets = [target for _, _, target in data.edge_types]
    weights = {
        f"convs.{depth}.{'__'.join(relation)}.{name}": value
        for depth, layer in enumerate([model.first, model.second])
        for relation in data.edge_types
        if relation[2] in layer.biases
        for name, value in sage_weights(layer, relation, 1 / targets.count(relation[2])).items()
    }
    out = torch.func.functional_call(plain, weights, (x_dict, data.edge_index_dict))
    assert_same_scores_and_gradients(model, scores, out["paper"][data["paper"].train_mask])


def test_dropout_doubles_a_random_half_and_the_gradient_follows():
    ones, rng = torch.ones(100, 99), np.random.default_rng(0)
    identity, direction = torch.eye(99, requires_grad=True), torch.rand(100, 99)
    sparse = drop_half(rng, Sparse(nonzeros(ones))) @ identity
    for kept in drop_half(rng, ones), sparse.detach():
        assert kept.unique().tolist() == [0, 2]
        assert kept.mean() == pytest.approx(1, abs=0.03)
    sparse.backward(direction)
    torch.testing.assert_close(identity.grad, sparse.detach().T @ direction)


def test_label_propagation_equals_pygs_on_normalised_weights(data):
    edge_index, weight = gcn_norm(data.edge_index, data.edge_weight, 8, add_self_loops=False)
    plain = LabelPropagation(50, 0.9)(data.y, edge_index, data.train_mask, weight)
    torch.testing.assert_close(label_scores(data), plain)


def test_weights_are_used_as_they_are_only_if_marked_as_normalised():
    data = union(P(2), edge_weight=torch.tensor([3.0, 3.0]))
    np.testing.assert_allclose(symmetric_adjacency(data, True).toarray() * 4, [[1, 3], [3, 1]])
    data.normalized = True
    np.testing.assert_allclose(symmetric_adjacency(data, True).toarray(), [[0, 3], [3, 0]])


def test_the_dcnn_follows_its_formula():
    model, diffused = DCNN(4, 2), 100 * torch.randn(5, 3, 4)
    plain = model.dense(torch.tanh(model.weight * diffused).flatten(1))
    torch.testing.assert_close(model(diffused), plain)


def test_diffusion_equals_dense_powers():
    data = union(P(3), K1, x=torch.eye(4))
    walk = np.array([[0, 1, 0, 0], [0.5, 0, 0.5, 0], [0, 1, 0, 0], [0, 0, 0, 0]])
    np.testing.assert_allclose(diffuse(data), np.stack([np.eye(4), walk, walk @ walk], axis=1))
    assert DCNN(4, 2).weight.shape == (3, 4)


def test_hinge_loss_by_hand():
    scores = torch.tensor([[3.0, 1, 0], [0, 1, 0.5]])
    assert hinge_loss(scores, torch.tensor([0, 0])) == (0 + 2) / 2


@pytest.mark.parametrize("name", [*MODELS, "appnp", "gat"])
def test_models_learn_and_never_read_a_test_label(name, monkeypatch):
    monkeypatch.setattr("experiments.models.training.EPOCHS", 100)
    data, model = make_task("digits", seed=100), (MODELS | ARCHITECTURES)[name]
    predicted = model(data, 0)
    floor = 0.5 if name == "label_propagation" else 0.8
    assert (predicted == data.y)[data.test_mask].float().mean() > floor
    data.y = data.y.masked_fill(data.test_mask, 0)
    assert torch.equal(model(data, 0), predicted)


@pytest.mark.parametrize("name", ["gcn", "sage", "dcnn"])
def test_models_read_an_appended_embedding(name):
    data = make_task("digits/small/weak", seed=100, split="half")
    data.embedding = torch.eye(10)[data.y]
    assert (MODELS[name](data, 0) == data.y)[data.test_mask].float().mean() > 0.9
