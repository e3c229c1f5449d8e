"""Each part of the linear learner has a task here on which it fails without that part."""

import numpy as np

from pyg_eigaug.labels.learners import linear
from tests.labels.tasks import LEARNERS, graph, task_of

NO_EDGES = np.empty((2, 0), dtype=int)


def accuracy(x, edges, y, nodes):
    scores = LEARNERS["linear"](task_of(graph(y, x, edges), nodes)).predict()
    return np.delete(scores.argmax(axis=1) == y, nodes).mean()


def drifting_words():
    """Two chains of texts, each sharing words only with those nearby. Their heads have labels."""
    nodes = np.arange(240)
    y, first_word = nodes // 120, nodes % 120 // 4
    x = np.zeros((240, 100))
    x[nodes[:, None], (50 * y + first_word)[:, None] + np.arange(12)] = 1
    return x, NO_EDGES, y, np.array([0, 120])


def test_added_edges_carry_a_label_to_nodes_that_share_no_word_with_it(monkeypatch):
    monkeypatch.setattr(linear, "_ROUNDS", 0)
    assert accuracy(*drifting_words()) > 0.85


def test_self_training_carries_it_to_the_end_of_the_chain():
    assert accuracy(*drifting_words()) > 0.98


def test_spread_errors_pass_on_labels_that_no_line_can_fit():
    rng = np.random.default_rng(0)
    pairs, y = np.arange(1200).reshape(2, 600), np.tile(rng.integers(2, size=600), 2)
    edges = np.hstack([pairs, pairs[::-1]])
    assert accuracy(rng.normal(size=(1200, 40)), edges, y, pairs[0]) > 0.9
