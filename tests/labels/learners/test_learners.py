"""What all learners promise, and for each a task on which the blend fails without it."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
import torch
from sklearn.linear_model import LogisticRegression

from pyg_eigaug import classify
from pyg_eigaug.labels import learning, untested
from pyg_eigaug.labels.kinds import Classes
from pyg_eigaug.labels.learners import linear, ridge
from tests.labels.tasks import LEARNERS, accuracy, blocks, cliques, graph, task_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize("name", LEARNERS)
@pytest.mark.parametrize("width", [8, 200])
def test_no_held_out_score_has_seen_a_label_of_its_fold(name, width, monkeypatch):
    # The two settings that are chosen on all labels get one choice each.
    monkeypatch.setattr(linear, "_WITH_FEATURES", linear._WITH_FEATURES[1:2])
    monkeypatch.setattr(ridge, "choose_penalty", lambda *_: (1.0, 0.0))
    rng = np.random.default_rng(0)
    data = graph(rng.integers(3, size=120), rng.random((120, width)) < 0.2, cliques(30, 4))
    task = task_of(data, np.sort(rng.choice(120, 80, replace=False)))
    is_changed, values = task.folds.masks()[0], task.kind.values.copy()
    values[is_changed] = np.roll(values[is_changed], 1, axis=1)
    before = LEARNERS[name](task).held_out
    after = LEARNERS[name](replace(task, kind=Classes(values))).held_out
    np.testing.assert_allclose(after[is_changed], before[is_changed], atol=1e-6)
    assert np.abs(after - before)[~is_changed].max() > 0.01


def without(name, monkeypatch):
    for prior in "_WITH_FEATURES", "_WITHOUT_FEATURES":
        monkeypatch.setitem(getattr(learning, prior), name, 0)


def telling_column_among_many():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(1300, 140))
    return graph((x[:, :70].sum(axis=1) > 0).astype(int), x), np.arange(900)


def two_columns_that_matter_together():
    x = np.random.default_rng(0).normal(size=(900, 10))
    return graph((x[:, 0] * x[:, 1] > 0).astype(int), x), np.arange(500)


def long_paths():
    edges = np.stack([np.arange(299), np.arange(1, 300)])
    return graph(np.arange(300) // 150, None, np.delete(edges, 149, axis=1)), np.array([0, 299])


def faint_features_that_neighbours_share():
    return blocks(600, signal=0.25, inside=0.6), np.arange(15)


@pytest.mark.filterwarnings("ignore:the held-out")
@pytest.mark.parametrize(
    ("name", "task", "least"),
    [
        ("linear", faint_features_that_neighbours_share, 0.9),
        ("ridge", telling_column_among_many, 0.86),
        ("spreading", long_paths, 0.99),
        ("trees", two_columns_that_matter_together, 0.85),
    ],
)
def test_each_learner_is_needed(name, task, least, monkeypatch):
    data, train = task()
    others = np.delete(np.arange(data.num_nodes), train)
    assert accuracy(classify(data, train=train)[others], data.y[others]) > least
    without(name, monkeypatch)
    assert accuracy(classify(data, train=train)[others], data.y[others]) < least - 0.03


def test_unrelated_categories_do_not_drown_the_column_that_is_the_class():
    rng = np.random.default_rng(0)
    y = np.arange(600) % 2
    data = graph(y, np.c_[np.eye(2)[y], np.eye(30)[rng.integers(30, size=600)]])
    assert accuracy(classify(data, train=np.arange(20)), data.y) > 0.98


def test_a_rare_class_that_stands_apart_is_found_as_by_logistic_regression():
    y = (np.arange(2000) % 50 == 0).astype(int)
    x = np.random.default_rng(0).normal(size=(2000, 20))
    x[:, 0] += 6 * y
    rare = np.arange(1000, 2000, 50)
    rival = LogisticRegression().fit(x[:1000], y[:1000]).predict(x[rare]).mean()
    found = classify(graph(y, x), train=np.arange(1000))[rare].argmax(dim=1).float().mean()
    assert found >= rival - 0.1 > 0.7


def test_one_telling_column_among_200_of_noise():
    rng = np.random.default_rng(0)
    y, x = rng.integers(2, size=600), rng.normal(size=(600, 201))
    x[:, 77] += 6 * y
    assert accuracy(classify(graph(y, x), train=np.arange(300))[300:], torch.tensor(y[300:])) > 0.97


def test_a_label_in_every_household_outweighs_useless_features(monkeypatch):
    rng = np.random.default_rng(0)
    data = graph(rng.integers(4, size=80).repeat(8), rng.normal(size=(640, 8)), cliques(80, 8))
    warnings.filterwarnings("ignore", "the held-out .* They follow labelled neighbours")
    out, report = classify(data, train=np.arange(0, 640, 8), return_report=True)
    assert accuracy(out, data.y) > 0.99
    assert "few labels have one" in report.notes[0]
    monkeypatch.setattr(untested, "_SHARE_IF_UNTESTED", 0)
    assert accuracy(classify(data, train=np.arange(0, 640, 8)), data.y) < 0.9


def test_it_does_not_if_features_show_that_partners_are_not_alike():
    rng = np.random.default_rng(0)
    y, x = rng.integers(2, size=600), rng.normal(size=(600, 5))
    x[:, 0] += 1.3 * y
    out = classify(graph(y, x, cliques(300, 2)), train=np.arange(0, 600, 2))
    rival = LogisticRegression().fit(x[::2], y[::2]).score(x[1::2], y[1::2])
    assert accuracy(out[1::2], torch.tensor(y[1::2])) > rival - 0.05


def test_spreading_equals_the_dense_formula():
    data, nodes = blocks(30), np.arange(6)
    adjacency = np.eye(30)
    adjacency[tuple(data.edge_index)] = 1
    matrix = adjacency / np.sqrt(np.outer(adjacency.sum(axis=1), adjacency.sum(axis=1)))
    mass = given = np.eye(3)[data.y] * (np.arange(30) < 6)[:, None]
    for _ in range(8):
        mass = 0.7 * matrix @ mass + 0.3 * given
    mass = mass / mass.sum(axis=0)
    expected = mass / mass.sum(axis=1, keepdims=True) - 1 / 3
    expected *= max(1, 0.5 / np.linalg.norm(expected[6:], axis=1).mean())
    np.testing.assert_allclose(
        LEARNERS["spreading"](task_of(data, nodes)).predict(), expected, 0, 1e-5
    )


def test_a_dense_graph_with_unequal_numbers_of_labels():
    rng, y = np.random.default_rng(0), np.arange(60) // 15
    chance = np.where(y == y[:, None], 0.95, 0.25)
    data = graph(y, None, np.array(np.triu(rng.random((60, 60)) < chance, 1).nonzero()))
    assert (
        accuracy(classify(data, train=[0, 1, 2, 3, 4, 15, 16, 17, 30, 31, 45, 46]), data.y) > 0.95
    )


def test_the_ridge_reads_whether_a_node_has_more_neighbours_than_its_neighbours():
    nodes = np.arange(200)
    stars = np.stack([nodes, nodes - nodes % 4])
    y = (nodes % 4 == 0).astype(int)
    data = graph(y, np.random.default_rng(0).random((200, 300)) < 0.03, stars)
    assert (LEARNERS["ridge"](task_of(data, nodes[:40])).predict().argmax(axis=1) == y).all()
