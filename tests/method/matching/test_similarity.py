import tracemalloc

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
import torch
from torch_geometric.data import Batch

from pyg_eigaug import EigenElevation, elevate
from tests.graphs import K1, C, P, count_components, pairs, union

pytestmark = pytest.mark.filterwarnings("ignore:Sparse")


def planted(width):
    """Three cliques of ten in a row, then 30 loners; each class uses its own third of the words."""
    graph = nx.disjoint_union_all([nx.complete_graph(10)] * 3)
    graph.add_edges_from([(9, 10), (19, 20)])
    y = np.concatenate([np.arange(30) // 10, np.arange(30) % 3])
    own = np.arange(width) % 3 == y[:, None]
    x = own & (np.random.default_rng(0).random(own.shape) < 0.6)
    return union(graph, *[K1] * 30).edge_index, torch.from_numpy(x).float(), y


FORMS = {
    "float32": lambda x: x,
    "float64, huge": lambda x: x.double() * 1e200,
    "float32, tiny": lambda x: x * 1e-30,
    "half": torch.Tensor.half,
    "bfloat16": torch.Tensor.bfloat16,
    "integer": torch.Tensor.long,
    "boolean": torch.Tensor.bool,
    "coo": torch.Tensor.to_sparse,
    "csr": torch.Tensor.to_sparse_csr,
    "sparse, signed": lambda x: (-x).to_sparse(),
    "dense, shifted": lambda x: x + 1e4,
    "gradient": lambda x: x.requires_grad_() * 2,
    "three axes": lambda x: x.view(len(x), 3, -1),
    "numpy": torch.Tensor.numpy,
    "scipy": lambda x: sp.csr_matrix(x.numpy()),
}


@pytest.mark.parametrize("width", [30, 300])
@pytest.mark.parametrize("form", FORMS)
def test_partners_share_the_planted_class(form, width):
    edge_index, x, y = planted(width)
    source, target = elevate(edge_index, x=FORMS[form](x), w=2).added.numpy()
    assert len(source) == 60
    assert (y[source] == y[target]).all()


def test_storage_does_not_change_the_edges():
    edge_index, x, _ = planted(300)
    assert torch.equal(*(elevate(edge_index, x=form).added for form in (x, x.to_sparse())))


def test_autocast_does_not_change_the_edges():
    edge_index, x, _ = planted(300)
    expected = elevate(edge_index, x=x).added
    with torch.autocast("cpu"):
        assert torch.equal(elevate(edge_index, x=x).added, expected)


def test_relabelling_the_nodes_relabels_the_edges():
    data = union(C(30), P(9), P(5), P(3), K1)
    x = torch.randn(48, 200, generator=torch.Generator().manual_seed(0))
    new_id = torch.randperm(48, generator=torch.Generator().manual_seed(1))
    moved = elevate(new_id[data.edge_index], x=x[new_id.argsort()], w=4).added
    assert pairs(moved) == pairs(new_id[elevate(data.edge_index, x=x, w=4).added])


def test_the_spare_edge_goes_to_the_node_with_the_best_match():
    # Only the far end of the short path looks like anything in the cycle.
    x = torch.zeros(19, 4)
    x[:12, 0], x[12:16, 1], x[16:, 0] = 1, 1, 1
    x[12, 2] = 1
    assert elevate(union(C(12), P(7)).edge_index, x=x, w=1).added[0] >= 17


@pytest.mark.parametrize("shape", [(-1,), (-1, 1)])
def test_one_feature_joins_near_values(shape):
    x = torch.cat([torch.arange(30.0), torch.tensor([5, 24])]).view(shape)
    source, target = elevate(union(P(30), K1, K1).edge_index, x=x, w=1).added
    assert (x[source] - x[target]).abs().max() <= 2


@pytest.mark.parametrize("width", [2, 5])
def test_one_outlier_does_not_blur_the_other_nodes(width):
    x = torch.rand(500, width, generator=torch.Generator().manual_seed(0))

    def median_length(x):
        source, target = elevate(torch.empty(2, 0, dtype=torch.long), x=x, w=1).added
        return (x[source] - x[target]).norm(dim=1).median()

    assert median_length(torch.cat([x, torch.full((1, width), 1e5)])) < 1.2 * median_length(x)


@pytest.mark.parametrize("x", [torch.ones(7, 2), torch.ones(7, 2).to_sparse(), torch.ones(7, 0)])
@pytest.mark.parametrize("matching", ["auto", "similarity"])
def test_features_that_do_not_vary_fall_back_on_degree(x, matching):
    edge_index = union(nx.star_graph(5), K1).edge_index
    assert pairs(elevate(edge_index, x=x, w=1, matching=matching).added) == [(0, 6)]


def test_sparse_features_stay_sparse():
    rng = np.random.default_rng(0)
    entries = np.arange(20_000) // 10, rng.integers(1_000_000, size=20_000)
    x = sp.csr_array((np.ones(20_000), entries), shape=(2000, 1_000_000))
    tracemalloc.start()
    result = elevate(torch.empty(2, 0, dtype=torch.long), x=x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.components_after == 1
    assert peak < 100e6  # Dense, they would take 8,000 MB.


@pytest.mark.parametrize("bad", [-torch.inf, torch.inf])
@pytest.mark.parametrize("form", ["float32", "half", "coo"])
def test_infinity_names_the_attribute_and_the_row(bad, form):
    pos = torch.ones(3, 2)
    pos[2, 1] = bad
    data = union(P(2), K1, pos=FORMS[form](pos))
    with pytest.raises(ValueError, match="'pos' holds infinity in row 2"):
        EigenElevation(attr="pos")(data)
    assert count_components(EigenElevation(attr="pos", matching="degree")(data)) == 1


def test_missing_or_misshapen_features():
    data = union(P(2), K1, short=torch.ones(2, 2), names=["a", "b", "c"])
    with pytest.raises(ValueError, match="needs the node features 'x'"):
        EigenElevation(matching="similarity")(data)
    with pytest.warns(UserWarning, match="no 'embedding'"):
        EigenElevation(attr="embedding")(data)
    with pytest.raises(ValueError, match=r"'short' has shape \[2, 2\], but there are 3 nodes"):
        EigenElevation(attr="short")(data)
    with pytest.raises(TypeError, match="'names' must be a tensor"):
        EigenElevation(attr="names")(data)


def test_infinity_stops_only_a_graph_that_needs_its_features():
    whole = union(P(3), x=torch.full((3, 2), torch.inf))
    apart = union(P(2), K1, x=torch.eye(3, 2))
    assert EigenElevation()(Batch.from_data_list([whole, apart])).edge_is_added.sum() == 2
    apart.x[1, 0] = torch.inf
    with pytest.raises(ValueError, match=r"in row 4; .*matching='degree'"):
        EigenElevation()(Batch.from_data_list([whole, apart]))


@pytest.mark.parametrize("width", [30, 90, 300])
def test_own_features_count_where_the_edges_are_noise(width):
    rng = np.random.default_rng(0)
    y = np.arange(300) % 3
    x = (np.arange(width) % 3 == y[:, None]) & (rng.random((300, width)) < 0.5)
    edge_index = union(nx.random_regular_graph(6, 300, seed=0)).edge_index
    source, target = elevate(edge_index, x=x, level=10).added.numpy()
    assert (y[source] == y[target]).mean() > 0.9


def test_neighbours_speak_for_a_node_without_features():
    # Each clique holds one class. A leaf without features hangs on each, and lacks four edges.
    graph = nx.disjoint_union_all([nx.complete_graph(10)] * 3)
    graph.add_edges_from([(9, 10), (19, 20), (5, 30), (15, 31), (25, 32)])
    x = torch.cat([planted(300)[1][:30], torch.zeros(3, 300)])
    added = pairs(elevate(union(graph).edge_index, x=x, level=5).added)
    partners = [(node // 10, leaf - 30) for node, leaf in added if node < 30]
    assert len(partners) >= 6
    assert all(clique == own_clique for clique, own_clique in partners)


@pytest.mark.parametrize("categories", [4, 12, 40])
def test_a_quantity_counts_beside_one_hot_columns(categories):
    rng = np.random.default_rng(0)
    y = np.arange(1000) % 2
    x = np.column_stack([np.eye(categories)[rng.integers(categories, size=1000)], 1 + y])
    source, target = elevate(union(C(3)).edge_index, x=x, level=4).added.numpy()
    assert (y[source] == y[target]).mean() > 0.9


def test_a_rare_quantity_keeps_its_size():
    x = np.repeat([0.0, 400, 1000], [800, 100, 100])
    source, target = elevate(union(C(3)).edge_index, x=x, level=4).added.numpy()
    assert (x[source] == x[target]).mean() > 0.95


def test_empty_bags_of_words_do_not_make_nodes_alike():
    y = np.arange(300) // 100
    x = (np.arange(300) % 3 == y[:, None]) & (np.random.default_rng(0).random((300, 300)) < 0.3)
    x[::5] = False
    source, target = elevate(union(*[C(100)] * 3).edge_index, x=x, level=6).added.numpy()
    assert (y[source] == y[target])[source % 5 == 0].mean() > 0.85
