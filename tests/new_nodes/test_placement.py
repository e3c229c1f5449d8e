import numpy as np
import pytest
import scipy.sparse as sp
import torch
from sklearn.linear_model import Ridge
from torch_geometric.data import Data

from pyg_eigaug import AttachNodes
from pyg_eigaug.method.graph import Graph
from pyg_eigaug.new_nodes.placement import learn_placement
from pyg_eigaug.new_nodes.ridge import fit_ridge
from pyg_eigaug.similarity.gaps import read_gaps
from pyg_eigaug.similarity.matrix import held_as
from pyg_eigaug.similarity.scaling import scale
from pyg_eigaug.similarity.views import embed

RNG = np.random.default_rng(0)
GRAPH = Graph(RNG.integers(300, size=(2, 400)), 300)


def words(width, share):
    return (RNG.random((300, width)) < share) * RNG.integers(1, 4, (300, width)).astype(np.float32)


FEATURES = {
    "heavy tails": RNG.standard_cauchy((300, 20)) * (np.arange(20) != 3),
    "few words": words(60, 0.1),
    "many words": sp.csr_array(words(900, 0.01)),
    "signed": sp.csr_array(words(400, 0.05) - words(400, 0.05)),
    "words and amounts": sp.csr_array(np.c_[words(900, 0.01), words(5, 0.6), words(3, 1)]),
    "unused columns": np.pad(words(10, 0.6), [(0, 0), (90, 0)]),
}


@pytest.mark.parametrize("x", FEATURES.values(), ids=FEATURES)
def test_a_kept_scaling_does_to_one_row_what_was_done_to_all(x):
    scaled, scaling = scale(x)
    again = np.vstack([held_as(scaling.apply(x[[row]]), True) for row in range(300)])
    np.testing.assert_allclose(again, held_as(scaled, True), atol=1e-5)


@pytest.mark.parametrize("x", FEATURES.values(), ids=FEATURES)
def test_the_map_is_scikit_learns_ridge(x):
    x, points = scale(x)[0], RNG.normal(size=(300, 4)).astype(np.float32) + 1
    dense = held_as(x, True).astype(float)
    plain = Ridge(3 * dense.var(axis=0).sum()).fit(dense, points)
    slopes, intercept = fit_ridge(x, points)
    np.testing.assert_allclose(dense @ slopes + intercept, plain.predict(dense), atol=1e-3)


@pytest.mark.parametrize("x", FEATURES.values(), ids=FEATURES)
def test_known_nodes_are_embedded_as_for_joining_them(x):
    vectors, plain = learn_placement(read_gaps(GRAPH, x), "auto")[0].vectors, embed(GRAPH, x)
    np.testing.assert_allclose(vectors @ vectors.T, plain @ plain.T, atol=1e-3)


def test_a_point_halves_the_angle_between_the_features_and_the_neighbours():
    x = FEATURES["few words"]
    points, placement = learn_placement(read_gaps(GRAPH, x), "auto")
    alone, _ = placement.place(x[:5], np.zeros((5, 16)))
    both, _ = placement.place(x[:5], 0.3 * points.vectors[5:10])
    middle = alone + points.vectors[5:10]
    np.testing.assert_allclose(both, middle / np.linalg.norm(middle, axis=1)[:, None], atol=1e-6)


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_under_a_plain_metric_a_node_lies_halfway_to_its_neighbour(metric, form):
    angles = np.linspace(0, 1, 11)
    x = np.c_[np.cos(angles), np.sin(angles)]
    attach = AttachNodes(Data(form(x), num_nodes=11), level=1, metric=metric)
    assert attach.edges(form(x[[2]])).tolist() == [[2], [11]]
    assert attach.edges(form(x[[2]]), torch.tensor([[11], [10]])).tolist() == [[6], [11]]
