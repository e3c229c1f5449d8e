"""Labels in some networks, and predictions in others."""

import numpy as np
import pytest
import torch
from sklearn.metrics import r2_score
from torch_geometric.data import Batch

from pyg_eigaug import classify, regress
from pyg_eigaug.labels.cautions import SeparateNetworks, UnlikeAnyLabel
from pyg_eigaug.labels.kinds import class_shares
from tests.labels.tasks import LEARNERS, accuracy, cliques, graph, task_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def villages(count, size=60, shift=4.0):
    """Each is a ring, whose first feature tells the class but has a level of its own."""
    rng, nodes = np.random.default_rng(0), np.arange(count * size)
    village, y = nodes // size, rng.integers(2, size=len(nodes))
    x = 0.3 * rng.normal(size=(len(nodes), 3)) + shift * village[:, None]
    x[:, 0] += 2 * y
    ring = np.stack([nodes, village * size + (nodes + 1) % size])
    return graph(y, x, ring, village=[f"v{each}" for each in village])


def test_one_labelled_network_needs_groups_and_cannot_be_scored():
    data, train = villages(2), np.arange(60)
    with pytest.warns(UnlikeAnyLabel), pytest.warns(SeparateNetworks, match="pass groups="):
        out, report = classify(data, train=train, return_report=True)
    assert accuracy(out[60:], data.y[60:]) < 0.8
    assert report.weights["linear"] == 1
    out, report = classify(data, train=train, groups="village", return_report=True)
    assert accuracy(out[60:], data.y[60:]) > 0.95
    assert report.held_out_by == "nodes"
    assert "says nothing of the groups without labels" in report.notes[0]


def test_whole_groups_are_held_out_where_whole_groups_are_unlabelled():
    data = villages(5, size=40)
    out, report = classify(data, train=np.arange(120), groups="village", return_report=True)
    assert "whole groups" in " ".join(str(report).split())
    assert min(report.score, accuracy(out[120:], data.y[120:])) > 0.95
    _, report = classify(data, train=np.r_[:120, 130, 170], groups="village", return_report=True)
    assert report.held_out_by == "groups"  # One label does not make a village labelled.
    _, report = classify(data, train=np.arange(0, 200, 3), groups="village", return_report=True)
    assert report.held_out_by == "nodes"


@pytest.mark.parametrize(("groups", "units"), [(None, "components"), ("village", "groups")])
def test_what_is_particular_to_the_labelled_villages_does_not_count_in_the_score(groups, units):
    rng, village = np.random.default_rng(0), np.arange(400) // 10
    data = graph(village % 2, rng.normal(size=(400, 2)), cliques(40, 10))
    data.village = village
    train = np.flatnonzero((village < 20) & (np.arange(400) % 10 < 7))
    with pytest.warns(UserWarning, match="not clearly better"):
        out, report = classify(data, train=train, groups=groups, return_report=True)
    assert (report.held_out_by, report.score < 0.7) == (units, True)
    assert accuracy(out[:200], data.y[:200]) > 0.99  # Within them, it still serves.


def test_groups_that_truly_differ_keep_their_difference():
    data = villages(8, size=25, shift=1.0)
    data.y = data.x[:, 1].clone()
    is_labelled = np.isin(np.arange(200) // 25, [0, 2, 4, 5, 7])
    out = regress(data, train=is_labelled, groups="village")
    assert r2_score(data.y[~is_labelled], out[~is_labelled]) > 0.95


def test_without_features_a_node_is_known_by_its_rank_in_its_network():
    """The upper half by degree is class 1, and one network is four times as dense."""
    rng, networks = np.random.default_rng(0), []
    y = np.arange(100) // 50
    for density in 0.02, 0.08:
        is_edge = rng.random((100, 100)) < density * np.outer(1 + 2 * y, 1 + 2 * y)
        networks.append(graph(y, None, np.array(np.triu(is_edge, 1).nonzero())))
    out = classify(Batch.from_data_list(networks), train=np.arange(100), groups="batch")
    assert accuracy(out[100:], torch.tensor(y)) > 0.9
    with pytest.raises(TypeError, match='groups="batch"'):
        classify(Batch.from_data_list(networks))


def test_without_groups_another_network_gets_the_linear_learners_classes():
    data, train = villages(2, shift=0.5), np.arange(60)
    data.y[:20] = 1  # A bias fitted to these shares would not carry over.
    task = task_of(data, train)
    expected = (LEARNERS["linear"](task).predict() + class_shares(task.kind.values)).argmax(axis=1)
    with pytest.warns(UnlikeAnyLabel), pytest.warns(SeparateNetworks):
        np.testing.assert_array_equal(classify(data, train=train)[60:].argmax(dim=1), expected[60:])
