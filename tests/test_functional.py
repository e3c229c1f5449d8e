import math
import warnings

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
import torch
from sklearn.manifold import spectral_embedding
from sklearn.neighbors import kneighbors_graph

from pyg_eigaug import EigenElevation, elevate, max_amplitude, max_density
from tests.graphs import K1, P, pairs, union


def test_measures_of_a_case_worked_by_hand():
    # Quotas: 2 and 2 for the pair 3-4, 4 for node 5. Only 5-3 and 5-4 are possible.
    result = elevate(union(P(3), P(2), K1).edge_index, 6, w=4, matching="paper")
    assert result.added.tolist() == [[5, 5], [3, 4]]
    assert (result.components_before, result.components_after) == (3, 2)
    assert result.density == pytest.approx(5 / 3)
    assert (result.realization, result.inter_fraction, result.realizable) == (0.5, 1, False)
    assert str(result) == (
        "Elevation(added=2, components=3 -> 2, theta=1.67, phi=0.50, rho=1.00, realizable=False)"
    )
    assert result.recovery(torch.tensor([[3, 5, 0, 1, 2, 2], [5, 3, 5, 4, 4, 2]])) == 0.25
    assert result.recovery(torch.empty(2, 0, dtype=torch.long)) == 0
    with pytest.raises(ValueError, match="hidden_edge_index holds the index 6"):
        result.recovery(torch.tensor([[0], [6]]))


@pytest.mark.parametrize("options", [{"h": 0}, {"w": 0}])
def test_nothing_elevated_adds_nothing(options):
    result = elevate(union(P(2), K1).edge_index, 3, **options)
    assert result.added.shape == (2, 0)
    assert (result.components_after, result.density, result.realization) == (2, 1, 0)


def test_a_graph_without_nodes_or_edges():
    none = torch.empty(2, 0, dtype=torch.long)
    assert elevate(none).components_after == 0
    assert elevate(none, 2).density == math.inf


def test_the_node_count_comes_from_x():
    assert elevate(torch.tensor([[0], [1]]), x=torch.eye(4)).components_before == 3


@pytest.mark.parametrize("form", [sp.csr_matrix, sp.coo_array, sp.lil_array, sp.dia_array])
def test_a_sparse_matrix_stands_for_its_edges(form):
    graph = nx.disjoint_union_all([P(4), P(2), K1, K1])
    matrix = form(-0.5 * np.triu(nx.to_numpy_array(graph)))
    assert torch.equal(elevate(matrix).added, elevate(union(graph).edge_index, 8).added)


@pytest.mark.filterwarnings("ignore:the matrix stores zeros")
def test_a_stored_zero_is_no_edge():
    assert elevate(sp.csr_array(([0.0, 1.0], ([0, 1], [1, 2])), (3, 3))).components_before == 2


def test_a_matrix_of_the_wrong_shape():
    with pytest.raises(ValueError, match=r"square, got shape \[2, 3\]"):
        elevate(sp.csr_array((2, 3)))
    with pytest.raises(ValueError, match="num_nodes is 4, but the adjacency matrix has 3 rows"):
        elevate(sp.csr_array((3, 3)), 4)


def test_a_joined_neighbour_graph_suits_spectral_embedding():
    x = np.random.default_rng(0).normal(size=(90, 2)) + 50 * (np.arange(90) // 30)[:, None]
    graph = kneighbors_graph(x, 5)
    with pytest.warns(UserWarning, match="not fully connected"):
        spectral_embedding(graph + graph.T, n_components=2, random_state=0)
    rows, columns = elevate(graph, x=x, metric="euclidean").added.numpy()
    graph += sp.csr_matrix((np.ones(len(rows)), (rows, columns)), graph.shape)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        spectral_embedding(graph + graph.T, n_components=2, random_state=0)


def test_bounds():
    assert max_amplitude(10, 9, 2) == 7.5
    assert max_amplitude(10, 9, 8) == max_amplitude(10, 9, 0) == max_amplitude(10, 3, 1) == 10
    assert max_density(10, 20, 3, 2) == 1 + 2 / 4  # 1 + h / mean degree
    assert max_density(10, 1, 9, 2) == 8.5
    with pytest.raises(ValueError, match="3 nodes cannot form 4 components"):
        max_amplitude(3, 4, 1)


def test_a_warning_above_the_bound_only():
    edge_index = union(P(3), K1).edge_index
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        elevate(edge_index, 4, w=4)
    with pytest.warns(UserWarning, match="above the paper's bound"):
        elevate(edge_index, 4, w=4.5)


@pytest.mark.parametrize("matching", ["paper", "degree"])
def test_max_edges_refuses_a_huge_request(matching):
    with pytest.raises(ValueError, match="max_edges=50,000,000"):
        EigenElevation(w="num_nodes", matching=matching)(union(nx.empty_graph(100_000)))


def test_max_edges_counts_what_rounding_adds():
    edge_index = union(P(9), K1, K1, K1).edge_index
    assert len(pairs(elevate(edge_index, 12, w=0.1, max_edges=3).added)) == 3
    with pytest.raises(ValueError, match="about 3 edges, above max_edges=2"):
        elevate(edge_index, 12, w=0.1, max_edges=2)


def test_w_needs_one_amplitude_per_eigenvalue():
    with pytest.raises(ValueError, match="2 amplitudes, but h=None elevates 1"):
        elevate(union(P(3), K1).edge_index, 4, w=[1, 2])


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("h", value) for value in (-1, 1.5, True, "2")],
        *[("w", value) for value in (-1, math.nan, math.inf, "mean", None, [1, -1], [[1]])],
        *[(name, "other") for name in ("matching", "basis", "rounding", "normalization")],
        *[("fill_value", value) for value in ("mean", {"edge_attr": None}, [1, 2])],
        ("temperature", -0.1),
        *[("level", value) for value in (-1, math.inf, "high", True)],
        ("metric", "manhattan"),
        ("seed", 0.5),
        ("max_edges", -1),
        ("attr", 3),
        ("attr", "y"),
    ],
)
def test_bad_arguments_fail_in_the_constructor(name, value):
    with pytest.raises(ValueError, match=rf"\b{name}\b"):
        EigenElevation(**{name: value})


@pytest.mark.filterwarnings("error::UserWarning")
def test_stored_zeros_are_pointed_out_unless_they_lie_on_the_diagonal():
    twins = sp.csr_array(([0.0, 0.0], ([0, 1], [1, 0])), shape=(2, 2))
    with pytest.warns(UserWarning, match=r"twins.*matrix\.data\[:\] = 1"):
        assert elevate(twins).added.size(1) == 1
    twins.data[:] = 1
    assert elevate(twins).added.size(1) == 0
    elevate(sp.csr_array(([0.0], ([0], [0])), shape=(2, 2)))


@pytest.mark.parametrize("points", [np.eye(3), torch.eye(3), sp.eye_array(3), [[1], [2], [3]]])
def test_features_in_the_place_of_num_nodes(points):
    with pytest.raises(ValueError, match=r"second argument is num_nodes.*x="):
        elevate(sp.eye_array(3), points)
