"""``across``: each node's nearest nodes in other groups, and no hubs."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from torch_geometric.data import Data
from torch_geometric.utils import to_undirected

from pyg_eigaug import elevate, embed
from pyg_eigaug.method.matching.similarity import Similarity
from pyg_eigaug.similarity.search import nearest
from tests.graphs import index_of, messy_graphs, pairs, simple_graph

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
NO_EDGES = torch.empty(2, 0, dtype=torch.long)


def cloud(*sizes, width=6):
    rng = np.random.default_rng(0)
    groups = rng.permutation(np.arange(len(sizes)).repeat(sizes))
    return rng.normal(size=(len(groups), width)), groups


def degree(added, num_nodes):
    return np.bincount(added.flatten(), minlength=num_nodes)


def nearest_pairs(distances, groups, k):
    distances[groups[:, None] == groups] = np.inf
    chosen = distances.argsort(axis=1)[:, :k]
    return sorted({tuple(sorted((a, b))) for a, row in enumerate(chosen.tolist()) for b in row})


@pytest.mark.parametrize("sizes", [(20, 30), (90, 1, 60, 70), (3,) * 60])
@pytest.mark.parametrize("store", [np.array, sp.csr_array])
@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_the_edges_are_those_of_a_full_sort(metric, store, sizes):
    x, groups = cloud(*sizes)
    added = elevate(NO_EDGES, x=store(x), w=0, across=3, groups=groups, metric=metric).added
    assert pairs(added) == nearest_pairs(cdist(x, x, metric), groups, 3)


def test_embed_gives_the_points_by_which_partners_are_chosen():
    x, groups = cloud(80, 90, width=40)
    edges = index_of(nx.gnm_random_graph(170, 300, seed=0))
    edges = edges[:, groups[edges[0]] == groups[edges[1]]]
    rows = embed(Data(torch.tensor(x), edges, school=groups), groups="school").numpy()
    added = elevate(edges, x=x, w=0, across=2, groups=groups).added
    assert len(set(pairs(added)) ^ set(nearest_pairs(-rows @ rows.T, groups, 2))) <= 2  # Near ties.


def test_the_approximate_search_finds_nearly_the_same(monkeypatch):
    x, groups = cloud(*[100] * 15, width=4)
    monkeypatch.setattr(nearest, "MAX_EXACT_PAIRS", 0)
    added = elevate(NO_EDGES, x=x, across=3, groups=groups, metric="euclidean").added
    assert (groups[added[0]] != groups[added[1]]).all()
    assert len(set(pairs(added)) & set(nearest_pairs(cdist(x, x), groups, 3))) > 0.97 * len(added.T)


@settings(max_examples=40)
@given(
    messy_graphs(min_nodes=2, max_nodes=20),
    st.integers(1, 25),
    st.integers(2, 5),
    st.booleans(),
    st.sampled_from([{}, {"level": 5}, {"temperature": 1}, {"matching": "degree"}, {"h": 0}]),
)
def test_guarantees(data, k, num_groups, has_features, options):
    size, x = data.num_nodes, data.x if has_features else None
    groups, data.edge_index = np.arange(size) % num_groups, to_undirected(data.edge_index)
    result = elevate(data.edge_index, size, x, across=k, groups=groups, **options)
    before = simple_graph(data.edge_index, size)
    after = simple_graph(torch.cat([data.edge_index, result.added], dim=1), size)
    assert len(after.edges) == len(before.edges) + result.added.size(1)
    assert nx.is_connected(after) or "h" in options
    for node in after:
        num_outside = sum(groups[other] != groups[node] for other in after[node])
        assert num_outside >= min(k, (groups != groups[node]).sum())
        assert after.degree[node] >= min(options.get("level", 0), size - 1)


def test_it_adds_to_the_edges_of_level():
    x, groups = cloud(60, 60)
    level, both = (elevate(NO_EDGES, x=x, level=3, across=k, groups=groups) for k in (None, 4))
    assert set(pairs(level.added)) < set(pairs(both.added))


@pytest.mark.parametrize("metric", ["auto", "euclidean", "cosine"])
def test_a_node_that_all_would_choose_is_no_hub(metric):
    """The second group is far off, but for one node. The others must make do with the rest."""
    x, groups = cloud(400, 50)
    x[groups == 0] = 0.01 * x[groups == 0] + 3
    x[groups == 1] -= 3
    x[groups.argmax()] = 3
    result = elevate(NO_EDGES, x=x, w=0, across=2, groups=groups, metric=metric)
    assert result.realizable
    assert degree(result.added, 450).min() >= 2
    assert degree(result.added, 450).max() <= 10 * 2 + 2


def test_beside_a_tiny_group_the_nearest_nodes_get_an_edge_each():
    x, groups = np.arange(502.0)[:, None], np.arange(502) < 2
    result = elevate(NO_EDGES, x=x, w=0, across=1, groups=groups, metric="euclidean")
    joined = np.flatnonzero(degree(result.added, 502))
    assert (len(joined), joined[:12].tolist()) == (22, list(range(12)))
    assert joined.max() < 50
    assert not result.realizable


def test_first_choices_go_before_second_ones():
    x, groups = np.r_[-1, 1, np.linspace(-2, 2, 40)][:, None], np.arange(42) < 2
    added = elevate(NO_EDGES, x=x, w=0, across=2, groups=groups, metric="euclidean").added
    assert degree(added, 42).min() == 1  # There is room for just 40 of the 80 choices.


@pytest.mark.parametrize("width", [3, 24, 200])
def test_each_network_is_centred(width):
    rng = np.random.default_rng(0)
    y, groups = rng.integers(3, size=600), np.arange(600) % 2
    classes, shift = np.eye(3, width), rng.normal(size=width)
    x = 0.15 * rng.normal(size=(600, width)) + 3 * classes[y] + groups[:, None] * shift
    if width > 3:
        x = x @ np.linalg.qr(rng.normal(size=(width, width)))[0]
    crossing = {}
    for name, each in {"without": None, "with": groups}.items():
        added = elevate(NO_EDGES, x=x, level=6, groups=each).added
        assert (y[added[0]] == y[added[1]]).mean() > 0.9
        crossing[name] = (groups[added[0]] != groups[added[1]]).mean()
    assert crossing["with"] > 0.2 + crossing["without"]


@pytest.mark.parametrize("has_gaps", [False, True])
def test_many_groups_do_not_crowd_out_what_they_share(has_gaps):
    rng = np.random.default_rng(0)
    y, groups = rng.integers(3, size=1200), np.arange(1200) % 60
    x = rng.normal(size=(1200, 200)) + 2 * rng.normal(size=(60, 200))[groups]
    x += 0.25 * rng.normal(size=(3, 200))[y]
    x[:50, 0] = np.nan if has_gaps else 0
    added = elevate(NO_EDGES, x=x, across=2, groups=groups).added
    assert (y[added[0]] == y[added[1]]).mean() > 0.9  # Centring only afterwards gives 0.77.


def two_stars():
    """The centres are 0 and 31. The small one has the degree of a leaf of the large one."""
    large = nx.complete_bipartite_graph(1, 30)
    large.add_edges_from((a, 1 + (a + step) % 30) for a in range(1, 31) for step in (0, 1))
    return index_of(nx.disjoint_union(large, nx.star_graph(5))), np.arange(37) > 30


@pytest.mark.parametrize("x", [None, np.ones((37, 2))])
def test_without_features_nodes_meet_by_their_rank(x):
    edges, groups = two_stars()
    added = pairs(elevate(edges, x=x, across=1, groups=groups).added)
    assert [each for each in added if 0 in each or 31 in each] == [(0, 31)]


def test_roles_count_beside_features():
    edges, groups = two_stars()
    x = (np.arange(37) % 31 > 25).astype(float)[:, None]  # Alike on both centres and most leaves.
    rows = embed(Data(torch.tensor(np.c_[x, x]), edges, school=groups), groups="school")
    assert (rows[31:] @ rows[0]).argmax() == 0


def test_gaps_are_filled_and_unknown_nodes_get_a_single_edge():
    x = np.array([0, np.nan, 9, 9, 0, 0, 9, np.nan, np.nan])[:, None]
    edges, groups = torch.tensor([[0, 2, 4, 6], [1, 3, 5, 7]]), list("aaaabbbbb")
    with pytest.warns(UserWarning, match="nothing is known of 1 ") as caught:
        result = elevate(edges, x=x, across=2, groups=groups, metric="euclidean", w=1)
    expected = [(a, b) for a in range(4) for b in range(4, 8) if a // 2 == b // 2 - 2]
    assert set(expected) <= set(pairs(result.added))
    assert (degree(result.added, 9)[8], result.components_after, len(caught)) == (1, 1, 1)


def test_seeds_and_temperature():
    x, groups = cloud(50, 50)

    def edges(**options):
        return pairs(elevate(NO_EDGES, x=x, across=2, groups=groups, **options).added)

    assert edges(temperature=1) == edges(temperature=1) != edges(temperature=1, seed=1) != edges()


@pytest.mark.parametrize("options", [{"across": 11}, {"across": 6, "level": 6}])
def test_too_many_edges_are_refused_before_the_embedding(options, monkeypatch):
    x, groups = cloud(50, 50)
    monkeypatch.delattr(Similarity, "points")
    with pytest.raises(ValueError, match="above max_edges=1,000; lower across"):
        elevate(NO_EDGES, x=x, groups=groups, max_edges=1000, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"across": 2}, "across needs groups"), ({"across": 1.5, "groups": [0, 1]}, "an integer")],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        elevate(NO_EDGES, 2, **options)
