"""NaN is an unknown value: filled from the neighbours, and else by the median."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
import torch
from torch_geometric.data import Batch, Data, HeteroData

from pyg_eigaug import EigenElevation, elevate, tune
from pyg_eigaug.method.graph import Graph
from pyg_eigaug.similarity.gaps import read_gaps
from pyg_eigaug.similarity.matrix import held_as, varies
from pyg_eigaug.similarity.scaling import scale
from pyg_eigaug.similarity.views import ScaledFeatures, embed
from tests.similarity.kinds import NO_EDGES, NODES, draw, with_gaps

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
every_metric = pytest.mark.parametrize("metric", ["auto", "euclidean", "cosine"])
both_storages = pytest.mark.parametrize("store", [np.array, sp.csr_array])
NAN = np.nan


def path(length, num_nodes):
    return Graph(np.array([range(length - 1), range(1, length)]), num_nodes)


@both_storages
def test_the_fill_of_a_case_worked_by_hand(store):
    x = store(np.array([[1, NAN, NAN], [NAN] * 3, [5, 8, NAN], [NAN, 2, NAN], [6, NAN, NAN]]))
    filled = held_as(read_gaps(path(3, 5), x).filled(), is_dense=True)
    # The second column spreads from one end of the path, and is not quite there after few steps.
    expected = [[1, 8, 0], [3, 8, 0], [5, 8, 0], [5, 2, 0], [6, 5, 0]]
    np.testing.assert_allclose(filled, expected, atol=0.2)


def test_a_value_reaches_the_far_end_of_its_component():
    x = np.full((301, 1), NAN)
    x[[0, 300]] = [[7], [1]]
    np.testing.assert_array_equal(read_gaps(path(300, 301), x).filled()[:300], 7)


@pytest.mark.parametrize("kind", ["counts", "pixels", "indicators at 0.67"])
def test_the_scaling_is_learnt_from_the_known_values(kind):
    """Each column has its gaps in other rows, and keeps the values of the whole matrix."""
    x, rng = draw(kind, seed=0)[0], np.random.default_rng(1)
    features = read_gaps(path(2, 2 * NODES), rng.permuted(np.r_[x, x * NAN], axis=0))
    found, expected = features.scaled()[1], scale(x)[1]
    for name in "columns", "median", "high", "spread", "at_zero", "row_normalisation":
        np.testing.assert_allclose(getattr(found, name), getattr(expected, name), 1e-5, 1e-6)


@both_storages
@pytest.mark.parametrize("seed", range(10))
def test_only_known_values_vary(seed, store):
    rng = np.random.default_rng(seed)
    x = np.where(rng.random((70, 3)) < 0.5, NAN, rng.integers(2, size=3))
    assert not varies(store(x))
    x[rng.integers(70), 0] = np.nanmax(x[:, 0]) == 0
    assert varies(store(x))


@every_metric
@pytest.mark.parametrize("kind", ["embedding", "indicators at 0.1"])
@pytest.mark.parametrize(("rows", "cells"), [(0.5, 0), (0, 0.7), (0.3, 0.0001)])
def test_gaps_are_placed_by_their_neighbours_in_any_storage(rows, cells, kind, metric):
    x, y, edges = with_gaps(kind, rows, cells)
    before = x.copy()
    added = elevate(edges, x=x, level=8, metric=metric).added
    assert (y[added[0]] == y[added[1]]).mean() > 0.9
    for other in sp.csr_array(x), pd.DataFrame(x):
        assert torch.equal(elevate(edges, x=other, level=8, metric=metric).added, added)
    np.testing.assert_array_equal(x, before)


@every_metric
@pytest.mark.parametrize("kind", ["embedding", "counts"])
def test_a_column_without_a_known_value_is_dropped(kind, metric):
    x, _, edges = with_gaps(kind)
    wider = np.c_[np.full(NODES, NAN), x]
    assert torch.equal(
        *(elevate(edges, x=each, level=8, metric=metric).added for each in (x, wider))
    )


@every_metric
@pytest.mark.parametrize("options", [{}, {"level": 5}, {"h": 8, "w": 2}, {"temperature": 1}])
def test_an_unknown_component_gets_one_edge_even_if_it_is_the_largest(options, metric):
    """Nodes 0 to 9 are a path, and 10 and 11 are alone. Only the pairs after them are known."""
    pairs = [*zip(range(9), range(1, 10), strict=True), (12, 13), (14, 15), (16, 17)]
    edges = torch.tensor(pairs + [pair[::-1] for pair in pairs]).T
    x = np.r_[np.full((12, 3), NAN), np.random.default_rng(0).normal(size=(6, 3))]
    with pytest.warns(UserWarning, match="nothing is known of 12 ") as caught:
        result = elevate(edges, x=x, metric=metric, **options)
    degree = result.added.flatten().bincount()
    assert [degree[:10].sum(), degree[10], degree[11], result.components_after] == [1, 1, 1, 1]
    assert len(caught) == 1


def test_unknown_nodes_have_rows_of_zeros():
    x, _, edges = with_gaps("counts", rows=0.3)
    x, graph = np.r_[x, x[:2] * NAN], Graph(edges.numpy(), NODES + 2)
    with pytest.warns(UserWarning, match="nothing is known of 2 "):
        results = embed(graph, x), ScaledFeatures.of(graph, x).reduced(64)
    for rows in results:
        assert np.flatnonzero(~rows.any(axis=1)).tolist() == [NODES, NODES + 1]


def test_a_batch_is_filled_graph_by_graph_and_warned_of_once():
    x = torch.tensor([[0.0], [NAN], [1], [5], [NAN], [NAN]])
    graphs = [Data(each, torch.tensor([[0, 1], [1, 0]])) for each in (x, x[:5], x * NAN)]
    with pytest.warns(UserWarning, match="nothing is known of 9 ") as caught:
        joined = EigenElevation()(Batch.from_data_list(graphs))
    assert len(caught) == 1
    for graph, found in zip(graphs, joined.to_data_list(), strict=True):
        with pytest.warns(UserWarning, match="nothing is known"):
            assert torch.equal(found.edge_index, EigenElevation()(graph).edge_index)


def typed(rows):
    """Papers are linked only through their authors, who each write within one class."""
    x, y, _ = with_gaps("counts", rows)
    writes = torch.tensor(np.array([y + 4 * (np.arange(NODES) % 15), np.arange(NODES)]))
    data = HeteroData(paper={"x": torch.tensor(x), "y": torch.tensor(y)}, author={"num_nodes": 60})
    data["author", "writes", "paper"].edge_index = writes
    return data


@every_metric
def test_a_type_is_filled_through_the_other_types(metric):
    data = typed(rows=0.5)
    out = EigenElevation(level=4, node_type="paper", metric=metric)(data)
    classes = data["paper"].y[out["similar"].edge_index]
    is_blank = data["paper"].x[out["similar"].edge_index[0], 0].isnan()
    assert (classes[0] == classes[1])[is_blank].float().mean() > 0.95


@pytest.mark.parametrize("node_type", [None, "paper"])
def test_tune_scores_the_filled_features(node_type):
    x, y, edges = with_gaps("counts", rows=0.6)
    data = typed(rows=0.6) if node_type else Data(torch.tensor(x), edges, y=torch.tensor(y))
    nodes = {"train": torch.arange(40), "val": torch.arange(40, 200)}
    tuning = tune(data, candidates=[{"level": 6}], node_type=node_type, **nodes)
    assert min(trial.score for trial in tuning.trials) > 0.85


@pytest.mark.parametrize("gaps", [np.s_[0, 0], np.s_[::2]])
def test_a_wide_matrix_is_not_copied(gaps):
    x = (np.random.default_rng(0).random((2000, 4000), np.float32) < 0.005).astype(np.float32)
    x[gaps] = NAN
    tracemalloc.start()
    embed(path(2000, 2000), x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < x.nbytes / 2


def test_features_that_are_all_unknown_are_joined_by_degree():
    with pytest.warns(UserWarning, match="nothing is known of 5 "):
        found = elevate(NO_EDGES, x=np.full((5, 2), NAN))
    assert torch.equal(found.added, elevate(NO_EDGES, 5).added)
