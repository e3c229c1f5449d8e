import math

import networkx as nx
import numpy as np
import pytest

from pyg_eigaug import tune
from pyg_eigaug.tuning.labels import Labels
from pyg_eigaug.tuning.rule import rule_for
from pyg_eigaug.tuning.stand_in import Scores
from tests.tuning.tasks import task


def rule(per_class):
    nodes = np.arange(2 * per_class)
    return rule_for(Labels(nodes, nodes % 2, nodes >= 0))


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


def test_even_few_labels_can_speak_against_the_edges():
    scores = Scores(np.array([1, 1, 0.4, 0.4]), is_validation=np.arange(4) >= 2)
    assert rule(2).margin(scores, Scores(np.full(4, 0.5))) == math.inf


@pytest.mark.parametrize("labelled", [6, 15, 30])
def test_few_labels_get_edges_and_the_table_says_why(labelled):
    tuning = tune(task(signal=1.2, labelled=labelled), val=[])
    assert tuning.transform.level
    assert f"With {labelled // 3} labels a class, edges are the better bet" in repr(tuning)


def test_one_label_a_class_is_a_bet_with_a_warning():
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
