"""The metrics that take features as they are."""

import numpy as np
import pytest
import scipy.sparse as sp
import torch
from scipy.spatial.distance import cdist
from scipy.stats import special_ortho_group

from pyg_eigaug import EigenElevation, elevate
from tests.graphs import K1, C, P, pairs, union


def new_pairs(data, **arguments):
    out = EigenElevation(**arguments)(data)
    return set(pairs(out.edge_index[:, out.edge_is_added]))


def test_pos_joins_points_that_really_are_nearest():
    pos = torch.tensor([[0, 0], [100, 0], [50.5, 0], [50, 1], [3, 1]])
    assert new_pairs(union(P(3), K1, K1, pos=pos), attr="pos", w=1) == {(2, 3), (0, 4)}


@pytest.mark.parametrize("arguments", [{"w": 3}, {"level": 5}])
@pytest.mark.parametrize("width", [2, 3])
def test_moving_rotating_or_scaling_a_cloud_changes_no_edge(width, arguments):
    cloud = np.random.default_rng(0).random((300, width)) * np.arange(1, width + 1) ** 4
    turned = cloud @ special_ortho_group.rvs(width, random_state=0)
    edges = [
        new_pairs(union(C(200), *[P(2)] * 50, pos=torch.tensor(pos)), attr="pos", **arguments)
        for pos in (cloud, cloud + 5e6, turned, cloud * 1e-200, cloud * 1e200)
    ]
    assert all(moved == edges[0] for moved in edges)


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_partners_are_those_of_a_brute_force_search(metric, form):
    x = np.random.default_rng(0).random((240, 40)) * np.arange(40)
    x[0] *= 1e6
    source, target = elevate(union(C(200), P(40)).edge_index, x=form(x), w=80, metric=metric).added
    expected = cdist(x[200:], x[:200], metric).argsort()[:, :2]
    assert target[source.argsort(stable=True)].tolist() == expected.ravel().tolist()


def test_an_empty_row_has_cosine_zero():
    x = torch.tensor([[-1.0, 0], [0, 0], [-1, -1], [1, 0]])
    assert new_pairs(union(P(3), K1, x=x), metric="cosine", w=1) == {(1, 3)}


def test_a_metric_overrules_the_name_pos():
    data = union(P(2), K1, pos=torch.tensor([[9.0, 9], [1, 0], [1, 1]]))
    assert new_pairs(data, attr="pos", w=1) == {(1, 2)}
    assert new_pairs(data, attr="pos", w=1, metric="cosine") == {(0, 2)}


def test_subnormal_features_keep_their_order():
    x = torch.tensor([1e-310, 9e-310, 8e-310], dtype=torch.double)
    assert new_pairs(union(P(2), K1, x=x), metric="euclidean", w=1) == {(1, 2)}


def test_a_metric_without_features_warns():
    with pytest.warns(UserWarning, match="no 'x' to compare"):
        EigenElevation(metric="euclidean")(union(P(2), K1, pos=torch.eye(3)))


def test_a_column_of_timestamps_costs_sparse_features_no_digit():
    rng = np.random.default_rng(0)
    x = rng.random((300, 40)) * (rng.random((300, 40)) < 0.2)
    x[:, 7] = 1.7e9 + rng.random(300)
    edge_index = union(C(200), P(100)).edge_index
    source, target = elevate(edge_index, x=sp.csr_array(x), w=100, metric="euclidean").added
    assert target[source.argsort()].tolist() == cdist(x[200:], x[:200]).argmin(axis=1).tolist()
