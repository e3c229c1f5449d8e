import math

import networkx as nx
import numpy as np
import pytest
import torch
from torch_geometric.data import Data
from torch_geometric.utils import to_undirected

from pyg_eigaug import tune
from pyg_eigaug.labels.targets import Labels
from pyg_eigaug.tuning.linear_model import Scores
from pyg_eigaug.tuning.rule import rules_for
from tests.tuning.tasks import NOTHING, task


def rule(per_class):
    nodes = np.arange(2 * per_class)
    return rules_for(Labels(nodes, nodes % 2, nodes >= 0))[0]


@pytest.mark.parametrize(
    ("per_class", "by_guessing", "margin"),
    [
        # The scores 0.3, 0.9, 0.3 and 0.9 have a deviation of 0.3, and a standard error of 0.15.
        (5, 0.5, 0),
        (6, 0.5, 0.15),
        (20, 0.3, 0),
        (100, 0.5, 0.45),
        (100, 0.0, 0.6 / 3**0.5 + 0.02),
    ],
)
def test_margins_worked_by_hand(per_class, by_guessing, margin):
    scores = Scores(np.array([0.3, 0.9, 0.3, 0.9]), by_guessing)
    assert rule(per_class).margin(scores, Scores(np.full(4, 0.5))) == pytest.approx(margin)


def test_with_very_few_labels_a_relation_of_its_own_may_lose_up_to_its_noise():
    nodes = np.arange(4)
    (lenient,) = rules_for(Labels(nodes, nodes % 2, nodes >= 0), has_own_relation=True)
    scores = Scores(np.array([0.3, 0.9, 0.3, 0.9]))
    assert lenient.margin(scores, Scores(np.full(4, 0.5))) == pytest.approx(-0.6 / 3**0.5)


def test_even_few_labels_can_speak_against_the_edges():
    scores = Scores(np.array([1, 1, 0.4, 0.4]), is_validation=np.arange(4) >= 2)
    assert rule(2).margin(scores, Scores(np.full(4, 0.5))) == math.inf


@pytest.mark.parametrize("labelled", [6, 15, 30])
def test_few_labels_get_edges_and_the_table_says_why(labelled):
    tuning = tune(task(signal=1.2, labelled=labelled), val=[])
    assert tuning.transform.level
    counted = f"With {labelled // 3} labels per class, training and validation together,"
    assert f"{counted}\nany gain counts" in repr(tuning)
    assert "tune's own linear model" in repr(tuning)


def test_one_label_per_class_is_a_bet_with_a_warning():
    with pytest.warns(UserWarning, match="no setting can be checked"):
        tuning = tune(task(labelled=3), val=[])
    assert tuning.transform.level == 16


def levels(data):
    return {trial.transform.level for trial in tune(data, weighted=True).trials}


def test_high_levels_are_for_scarce_labels_and_dense_graphs():
    usual = {None, 4, 8, 16}
    assert levels(task(labelled=60)) == usual
    assert levels(task(labelled=30)) == usual | {64}
    assert levels(task(nx.random_regular_graph(20, 300, seed=0), labelled=60)) == usual | {40}


def rare_classes(shares, signal, homophily=0.0, seed=0, size=4000):
    """Each class but the first is shifted by ``signal`` in features of its own."""
    rng = np.random.default_rng(seed)
    y = rng.choice(len(shares), size, p=shares)
    shifts = signal * np.eye(len(shares))[:, 1:].repeat(8, axis=1)
    x = rng.normal(size=(size, shifts.shape[1])) + shifts[y]
    source, target = rng.integers(size, size=(2, 3 * size // 2))
    for edge in np.flatnonzero(rng.random(len(source)) < homophily):
        target[edge] = rng.choice(np.flatnonzero(y == y[source[edge]]))
    edges = to_undirected(torch.from_numpy(np.array([source, target])), num_nodes=size)
    ids = torch.arange(size)
    masks = {"train_mask": ids < size // 2, "val_mask": ids >= size // 2}
    return Data(torch.from_numpy(x).float(), edges, y=torch.from_numpy(y), **masks)


@pytest.mark.parametrize("shares", [(0.98, 0.02), (0.95, 0.05), (0.9, 0.1), (0.92, 0.05, 0.03)])
def test_a_gain_on_rare_classes_counts_although_accuracy_hides_it(shares):
    tuning = tune(rare_classes(shares, signal=0.7))
    assert tuning.transform.level
    assert "the score is the AUC of the rare classes" in tuning.reason


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("signal", "homophily"), [(0.0, 0.0), (0.3, 0.9)])
def test_a_rare_class_gets_no_edges_from_features_that_know_little(signal, homophily, seed):
    tuning = tune(rare_classes((0.95, 0.05), signal, homophily, seed))
    assert repr(tuning.transform) == NOTHING
    assert "AUC" not in tuning.reason


@pytest.mark.parametrize(("accuracy", "margin"), [(0.9, 0.02), (0.89, math.inf)])
def test_a_gain_on_a_rare_class_must_cost_no_accuracy(accuracy, margin):
    nodes = np.arange(200)
    _, by_auc = rules_for(Labels(nodes, (nodes < 10).astype(int), nodes >= 0))
    baseline = Scores(np.full(200, 0.9), rare=Scores(np.full(10, 0.7), 0.5))
    scores = Scores(np.full(200, accuracy), rare=Scores(np.full(10, 0.8), 0.5))
    assert by_auc.judge(scores, baseline) == pytest.approx((0.8, margin))
