import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
import torch
from scipy.spatial.distance import cdist

from pyg_eigaug import elevate
from pyg_eigaug.similarity.points import Points
from pyg_eigaug.similarity.search import nearest as search
from pyg_eigaug.similarity.search import scan
from tests.graphs import pairs, union

SPACES = {"cosine": Points.by_cosine, "euclidean": Points.by_distance}


def problem(size, first_query, width=16, most=5):
    rng = np.random.default_rng(0)
    x, rows = rng.standard_normal((size, width)), np.arange(size)
    limits = rows - rows % 3
    counts = np.minimum(rng.integers(0, most + 1, size), limits) * (rows >= first_query)
    return x, counts, limits


def nearest(points, counts, limits):
    return search.Search(points, np.arange(len(counts))).nearest(counts, limits)


@pytest.fixture
def approximate(monkeypatch):
    return lambda: monkeypatch.setattr(search, "MAX_EXACT_PAIRS", 0)


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
@pytest.mark.parametrize("metric", SPACES)
@pytest.mark.parametrize(("most", "few_rows"), [(5, 0), (50, 0), (50, 200)])
def test_blocks_equal_one_full_sort(most, few_rows, metric, form, monkeypatch):
    monkeypatch.setattr(search, "_EXACT_CHUNK", 70)
    monkeypatch.setattr(scan, "_ROW_BLOCK", 43)
    monkeypatch.setattr(scan, "_PIECE_SCORES", 0)
    monkeypatch.setattr(scan, "FEW_QUERIES", 40)
    monkeypatch.setattr(scan, "_BLOCK_SCORES", 400)
    monkeypatch.setattr(search, "_FEW_ROWS", few_rows)
    x, counts, limits = problem(200, 3, most=most)
    distances = cdist(x, x, metric)
    expected = [distances[row, : limits[row]].argsort()[: counts[row]] for row in range(200)]
    found = nearest(SPACES[metric](form(x)), counts, limits)
    assert found.partners.tolist() == np.concatenate(expected).tolist()


def test_a_smaller_request_is_cut_from_an_earlier_answer(monkeypatch):
    x, counts, limits = problem(200, 3)
    expected = nearest(Points(x), counts // 2, limits)
    shared = search.Search(Points(x), np.arange(200))
    shared.nearest(counts, limits)
    assert len(shared.nearest(counts + 1, limits).owners) > counts.sum()
    monkeypatch.delattr(search, "scan_in_parallel")
    assert shared.nearest(counts // 2, limits).pairs.tolist() == expected.pairs.tolist()


@pytest.mark.parametrize("first_query", [3, 7000])
def test_the_cells_are_nearly_as_good_as_exact(first_query, approximate):
    x, counts, limits = problem(8000, first_query, width=12)
    points = Points.by_cosine(x.astype(np.float32))
    exact = nearest(points, counts, limits)
    approximate()
    found = nearest(points, counts, limits)
    assert (found.partners != exact.partners).any()
    assert (found.partners < limits[found.owners]).all()
    cosines = (points.vectors[found.owners] * points.vectors[found.partners]).sum(axis=1)
    np.testing.assert_allclose(found.scores, cosines, atol=2e-5)
    assert found.scores.mean() >= 0.98 * exact.scores.mean()


def test_the_cells_find_the_nearest_points_of_a_plane_from_far_away(approximate):
    # The later points lie apart, so their own cells hold nothing that they may choose.
    x = np.random.default_rng(0).random((4000, 2))
    x[3000:] += 5
    counts, limits = np.full(4000, 2), np.where(np.arange(4000) < 3000, 0, 3000)
    approximate()
    found = nearest(Points.by_distance(x), counts, limits).partners
    assert found.tolist() == cdist(x[3000:], x[:3000]).argsort()[:, :2].ravel().tolist()


@pytest.fixture
def loners():
    x = torch.randn(3000, 8, generator=torch.Generator().manual_seed(0))
    return union(nx.empty_graph(3000), x=x)


def test_the_cells_keep_the_guarantees(loners, approximate):
    approximate()
    first, second = (elevate(loners.edge_index, x=loners.x, h=2500, w=3) for _ in range(2))
    assert (first.components_after, first.inter_fraction) == (500, 1)
    assert len(set(pairs(first.added))) == 3 * 2500 - 3
    assert torch.equal(first.added, second.added)


@pytest.mark.parametrize("metric", ["auto", "euclidean"])
def test_the_cells_keep_the_level_and_spread_equal_nodes(loners, metric, approximate):
    approximate()
    loners.x[1000:] = 0
    result = elevate(
        union(*[nx.path_graph(2)] * 1500).edge_index, x=loners.x, level=9, metric=metric
    )
    added = pairs(result.added)
    assert len(set(added)) == len(added)
    assert all(low // 2 != high // 2 for low, high in added)
    gained = result.added.flatten().bincount()
    assert (gained.min(), result.components_after) == (8, 1)
    assert gained[1000:].max() < 80


def test_a_large_sparse_search_says_that_it_is_slow(loners, approximate):
    approximate()
    with pytest.warns(UserWarning, match="sparse features is exact, and slow"):
        elevate(loners.edge_index[:, :0], x=sp.eye_array(200), metric="cosine")
