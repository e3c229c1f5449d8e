"""Groups are read from any vector, centred, and ranked within."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import torch
from scipy.stats import rankdata

from pyg_eigaug.method.graph import Graph
from pyg_eigaug.similarity import groups as module
from pyg_eigaug.similarity.groups import Groups, roles
from tests.graphs import index_of

TEXTS = ["b", "a", "b", "c"]


@pytest.mark.parametrize(
    "values",
    [
        TEXTS,
        np.array(TEXTS),
        pd.Series(TEXTS, index=[3, 2, 1, 0]),
        pd.Categorical(TEXTS, categories=list("abcz")),
        torch.tensor([[7], [-1], [7], [2**60]]),
        torch.tensor([1.5, 0, 1.5, 2], dtype=torch.bfloat16),
    ],
)
def test_groups_are_numbered_as_they_appear(values):
    groups = Groups(values, 4)
    assert (groups.of.tolist(), groups.count) == ([0, 1, 0, 2], 3)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["a", "b", None], "no group for 1 of the nodes, first for node 2"),
        (["a", "", "b"], "first for node 1"),
        (["a", float("nan"), "b"], "first for node 1"),
        (torch.tensor([0, 1, torch.nan]), "first for node 2"),
        (np.ma.array([0, 1, 1], mask=[1, 0, 0]), "first for node 0"),
        (["a"] * 3, r"at least two groups apart, but holds only \['a'\]"),
        ([0, 1], r"each of the 3 nodes, but has shape \[2\]"),
        (torch.eye(3), r"has shape \[3, 3\]"),
        ("abc", "but is 'abc'"),
        ([[0], [1], [1, 2]], "as a vector"),
    ],
)
def test_bad_groups_are_refused(values, message):
    with pytest.raises(ValueError, match=f"'school'.*{message}"):
        Groups(values, 3, "school")


def test_centring_by_hand():
    """The variance is 2 within the groups and 7 between them, so a mean of two keeps 7/8."""
    rows = np.array([[7], [9], [11], [13]], np.float32)
    assert Groups([0, 0, 1, 1], 4).centre(rows) is rows
    np.testing.assert_allclose(rows.ravel(), [-1.25, 0.75, -0.75, 1.25])


def test_a_large_shift_goes_whole_and_a_chance_one_stays():
    noise = np.random.default_rng(0).standard_normal((400, 8), np.float32)
    halves, pairs = Groups(np.arange(400) % 2, 400), Groups(np.arange(400) // 2, 400)
    shifted = halves.centre(noise + 1000 * halves.of[:, None].astype(np.float32))
    np.testing.assert_allclose(shifted, noise, atol=0.25)
    assert np.square(pairs.centre(noise.copy()) - noise).mean() < 0.02  # Unshrunk, it is 0.5.
    alone = Groups(np.arange(400), 400).centre(noise.copy())
    np.testing.assert_allclose(alone, noise - noise.mean(axis=0), atol=1e-5)


def two_networks():
    parts = nx.powerlaw_cluster_graph(150, 4, 0.7, seed=0), nx.gnm_random_graph(40, 50, seed=0)
    graph = nx.disjoint_union(*parts)
    return graph, Graph(index_of(graph).numpy(), 190), Groups(np.arange(190) >= 150, 190)


def test_roles_are_the_ranks_of_networkx_measures():
    reference, graph, groups = two_networks()
    measures = (
        dict(reference.degree),
        nx.average_neighbor_degree(reference),
        nx.clustering(reference),
    )
    values = np.array([list(each.values()) for each in measures]).T
    for part in slice(150), slice(150, None):
        expected = (rankdata(values[part], axis=0) - 0.5) / len(values[part])
        np.testing.assert_allclose(roles(graph, groups)[part], expected, atol=1e-6)


def test_sampled_clustering_is_close_to_the_exact_one(monkeypatch):
    _, graph, groups = two_networks()
    exact = roles(graph, groups)[:, 2]
    monkeypatch.setattr(module, "_PAIRS_IN_ALL", 0)
    assert 0.6 < np.corrcoef(exact, roles(graph, groups)[:, 2])[0, 1] < 1


def test_two_hubs_over_all_nodes_cost_no_square():
    """Each hub has five billion pairs of neighbours."""
    size = 100_000
    edges = np.c_[[0, 1], np.stack([np.arange(2 * size - 4) % 2, np.arange(4, 2 * size) // 2])]
    found = roles(Graph(edges, size), Groups(np.arange(size) % 2, size))
    assert (found[:2, 0] > found[2:, 0].max()).all()
    assert (found[:2, 2] < found[2:, 2].min()).all()
