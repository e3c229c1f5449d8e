"""With many relations, the work follows the edges, and the scores stay what they would be."""

import numpy as np
import pytest
import scipy.sparse as sp

from pyg_eigaug.labels.targets import Labels
from pyg_eigaug.method.typed_graph import sum_of
from pyg_eigaug.tuning import relational_model
from pyg_eigaug.tuning.linear_model import Adjacency
from pyg_eigaug.tuning.relational_model import RelationalModel

N, WIDTH = 600, 16


def score(num_relations, num_training):
    """The last relation brings a node its class. The others hold 600 random edges."""
    rng, nodes = np.random.default_rng(0), np.arange(N)
    classes = nodes % 3
    telling = rng.normal(size=(3, WIDTH))[classes] + rng.normal(size=(N, WIDTH))
    features = {"paper": rng.normal(size=(N, WIDTH)), "author": telling}
    noise = np.array_split(rng.integers(N, size=(2, N)), num_relations - 1, axis=1)
    relations = [
        Adjacency("author", "paper", sp.csr_array((np.ones(len(ends[0])), tuple(ends)), (N, N)))
        for ends in [*noise, (nodes, nodes)]
    ]
    labels = Labels(nodes, classes, nodes < num_training)
    return RelationalModel(features, "paper", labels).score(relations).values


def test_few_labels_get_the_scores_of_the_full_regression(monkeypatch):
    in_their_span = score(20, num_training=30)
    monkeypatch.setattr(relational_model, "_FEW_RELATIONS", 20)
    np.testing.assert_allclose(in_their_span, score(20, num_training=30), atol=1e-4)


def test_a_relation_that_shares_its_columns_with_others_is_still_found(monkeypatch):
    apart = score(20, num_training=300).mean()
    monkeypatch.setattr(relational_model, "_MOST_COLUMNS", 8 * WIDTH)
    assert apart > 0.9
    assert score(20, num_training=300).mean() == pytest.approx(apart, abs=0.05)


@pytest.mark.parametrize(("num_training", "width"), [(30, 30), (300, 128)])
def test_the_work_follows_the_edges_and_not_the_relations(monkeypatch, num_training, width):
    times, ridge = relational_model.sparse_times, relational_model.held_out_ridge
    entries, widths = [], []

    def counted_times(matrix, x):
        entries.append(matrix.nnz)
        return times(matrix, x)

    def counted_ridge(rows, *others, **options):
        widths.append(rows.shape[1])
        return ridge(rows, *others, **options)

    monkeypatch.setattr(relational_model, "sparse_times", counted_times)
    monkeypatch.setattr(relational_model, "held_out_ridge", counted_ridge)
    monkeypatch.setattr(relational_model, "_MOST_COLUMNS", 128)
    score(60, num_training)
    assert sum(entries) <= 3 * (2 * N)  # Each edge is read once at one hop, and twice at two.
    assert widths == [width]


@pytest.mark.parametrize("count", [1, 8, 9, 37])
def test_the_sum_of_many_matrices(count):
    dense = np.random.default_rng(0).integers(2, size=(count, 4, 4))
    np.testing.assert_equal(sum_of(list(map(sp.csr_array, dense))).toarray(), dense.sum(axis=0))
