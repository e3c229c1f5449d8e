import networkx as nx
import numpy as np
import pytest
import torch

from experiments.comparison.scores import scores_of
from experiments.models import plain
from experiments.models.plain import PlainRivals
from tests.graphs import K1, P, union


@pytest.fixture(autouse=True)
def _few_trees(monkeypatch):
    monkeypatch.setattr(plain, "_TREES", 15)


def ring(kind, width=3):
    """A number that varies slowly around a ring, and that the first feature tells roughly."""
    generator, wave = torch.Generator().manual_seed(0), torch.linspace(0, 4 * np.pi, 200).sin()
    x = torch.randn(200, width, generator=generator)
    x[:, 0] = wave + 0.2 * x[:, 0]
    y = {"classes": 2 * (wave > 0), "numbers": wave, "tags": torch.stack([wave > 0, wave > 0.5]).T}
    y = y[kind].float() if kind == "tags" else y[kind]
    train = torch.rand(200, generator=generator) < 0.5
    return union(nx.cycle_graph(200), x=x, y=y, train_mask=train)


@pytest.mark.parametrize("kind", ["classes", "numbers", "tags"])
@pytest.mark.parametrize("rival", ["label_spreading", "linear", "forest", "mlp"])
def test_each_learns_each_kind_of_target_from_the_training_labels_alone(rival, kind):
    data = ring(kind)
    y, test = data.y.clone(), ~data.train_mask
    predicted = getattr(PlainRivals(data, 0), rival)()
    assert next(iter(scores_of(predicted[test], y[test]).values())) > 75
    data.y[test] = 0
    assert torch.equal(getattr(PlainRivals(data, 0), rival)(), predicted)


def test_label_spreading_solves_zhous_system_and_gives_other_nodes_the_shares():
    train = torch.tensor([1, 0, 1, 1, 0]).bool()
    data = union(P(4), K1, y=torch.tensor([0, 0, 1, 1, 0]), train_mask=train)
    adjacency = nx.to_numpy_array(P(4))
    step = adjacency / np.sqrt(np.outer(adjacency.sum(0), adjacency.sum(0)))
    exact = np.linalg.solve(np.eye(4) - plain.ALPHA * step, [[1, 0], [0, 0], [0, 1], [0, 1]])
    expected = np.vstack([exact / exact.sum(axis=1, keepdims=True), [1 / 3, 2 / 3]])
    np.testing.assert_allclose(PlainRivals(data, 0).label_spreading(), expected, atol=1e-6)


def test_no_row_of_the_forest_holds_its_own_label(monkeypatch):
    monkeypatch.setattr(PlainRivals, "_predict", lambda self, rows, *models: rows)
    data = ring("classes")
    data.train_mask[:] = True
    before = PlainRivals(data, 0).forest()
    data.y[10] = 2 - data.y[10]
    assert np.flatnonzero((PlainRivals(data, 0).forest() != before).any(axis=1)).tolist() == [9, 11]
