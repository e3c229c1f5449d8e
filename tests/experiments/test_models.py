import numpy as np
import pytest
import scipy.sparse as sp
import torch
from torch_geometric.nn import APPNP, GCNConv, LabelPropagation, SAGEConv
from torch_geometric.nn.conv.gcn_conv import gcn_norm

from experiments.data.tasks import make_task
from experiments.models import MODELS
from experiments.models.dcnn import DCNN, diffuse, hinge_loss
from experiments.models.network import (
    GcnLayer,
    Layer,
    Neighbourhoods,
    Network,
    PageRankLayer,
    SageLayer,
)
from experiments.models.propagation import label_scores
from experiments.models.sparse import Sparse, mean_adjacency, symmetric_adjacency
from tests.graphs import K1, C, P, union


@pytest.fixture(params=["plain", "weighted"])
def data(request):
    torch.manual_seed(0)
    data = union(P(3), C(4), K1, x=torch.rand(8, 5), y=torch.arange(8) % 3)
    data.train_mask = torch.tensor([1, 0, 1, 0, 1, 0, 0, 1]).bool()
    if request.param == "weighted":
        data.edge_weight = torch.rand(data.num_edges)
    return data


def fixed_dropout(values):
    return values * 2 * (torch.arange(values.numel()) % 3 > 0).view_as(values)


@pytest.mark.parametrize("conv", [GCNConv, SAGEConv])
def test_scores_and_gradients_equal_those_of_two_pyg_layers(data, conv):
    root = conv is SAGEConv
    layer = SageLayer if root else GcnLayer
    model, first, second = Network(layer(5, 16), layer(16, 3), seed=0), conv(5, 16), conv(16, 3)
    twins = []
    for plain, ours in (first, model.first), (second, model.second):
        linears = [plain.lin_l, plain.lin_r] if root else [plain.lin]
        bias = plain.lin_l.bias if root else plain.bias
        ours.weight = torch.cat([linear.weight.data for linear in linears]).T
        ours.bias = bias.data.normal_()
        twins.append((ours, linears, bias))
    edges = [data.edge_index] if root else [data.edge_index, data.edge_weight]
    adjacency = mean_adjacency(data, False) if root else symmetric_adjacency(data, True)
    everyone, train = Neighbourhoods(adjacency), Neighbourhoods(adjacency, data.train_mask)
    x, labels = Sparse(sp.csr_array(data.x.numpy())), data.y[data.train_mask]

    scores = second(first(data.x, *edges).relu(), *edges)[data.train_mask]
    torch.testing.assert_close(model.scores(model.hidden(x, everyone), train), scores)

    model.dropout = fixed_dropout
    model.set_gradients(x, everyone, train, torch.eye(3)[labels])
    scores = second(fixed_dropout(first(fixed_dropout(data.x), *edges).relu()), *edges)
    torch.nn.functional.cross_entropy(scores[data.train_mask], labels).backward()
    for ours, linears, bias in twins:
        gradient = torch.cat([linear.weight.grad for linear in linears]).T
        torch.testing.assert_close((ours.weight.grad, ours.bias.grad), (gradient, bias.grad))


def test_the_page_rank_layer_and_its_gradients_equal_pygs_appnp(data):
    layer, product = PageRankLayer(5, 3), torch.randn(8, 3, requires_grad=True)
    bias = layer.bias.normal_().clone().requires_grad_()
    plain = APPNP(10, 0.1)(product + bias, data.edge_index, data.edge_weight)[data.train_mask]
    train = Neighbourhoods(symmetric_adjacency(data, True), data.train_mask)
    torch.testing.assert_close(layer.forward(product.detach().clone(), train), plain)
    gradient = torch.randn_like(plain)
    plain.backward(gradient)
    torch.testing.assert_close(layer.backward(gradient, train), product.grad)
    torch.testing.assert_close(layer.bias.grad, bias.grad)


def test_dropout_doubles_a_random_half():
    kept = Network(Layer(1, 1), Layer(1, 1), seed=0).dropout(torch.ones(100, 99))
    assert kept.unique().tolist() == [0, 2]
    assert kept.mean() == pytest.approx(1, abs=0.03)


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


@pytest.mark.parametrize("name", MODELS)
def test_models_learn_and_never_read_a_test_label(name):
    data = make_task("digits", seed=100)
    predicted = MODELS[name](data, 0)
    floor = 0.5 if name == "label_propagation" else 0.8
    assert (predicted == data.y)[data.test_mask].float().mean() > floor
    data.y = data.y.masked_fill(data.test_mask, 0)
    assert torch.equal(MODELS[name](data, 0), predicted)


@pytest.mark.parametrize("name", ["gcn", "sage", "dcnn"])
def test_models_read_an_appended_embedding(name):
    data = make_task("digits/small/weak", seed=100, split="half")
    data.embedding = torch.eye(10)[data.y]
    assert (MODELS[name](data, 0) == data.y)[data.test_mask].float().mean() > 0.9
