from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import torch
from torch_geometric.utils import to_networkx

from experiments.data import sources
from experiments.data.graphs import keep_edges, load, load_aids, shuffle_nodes
from experiments.errors import ExperimentError
from tests.experiments.typed import papers


def edges(data):
    return set(map(tuple, data.edge_index.T.tolist()))


@pytest.mark.parametrize(
    ("name", "counts", "features"),
    [
        ("davis", (32, 89, 1), 0),
        ("karate", (34, 78, 1), 0),
        ("dolphins", (62, 159, 1), 0),
        ("tvshow", (3892, 17239, 1), 0),
        ("villages", (8182, 40178, 38), 0),
        ("cora", (2708, 5278, 78), 1433),
        ("citeseer", (3327, 4552, 438), 3703),
        ("acm", (3025, 13128, 717), 1870),
        ("imdb", (4180, 6161, 2081), 3008),
        ("attacks", (1293, 3172, 787), 106),
        ("webkb", (877, 1388, 34), 1703),
        ("actor", (7600, 26659, 1), 932),
        ("squirrel", (2223, 46998, 1), 2089),
        ("acmv9", (9360, 15556, 478), 6775),
        ("wiki", (2405, 11596, 45), 4973),
        ("m10", (10310, 5688, 6330), 2601),
        ("photo", (7650, 119081, 136), 745),
        ("blogcatalog", (5196, 171743, 1), 8189),
        ("minesweeper", (10000, 39402, 1), 7),
        ("amherst", (2235, 90954, 1), 100),
    ],
)
def test_graphs_have_their_published_counts(request, name, counts, features):
    if name not in ("davis", "karate"):
        request.getfixturevalue("data_dir")
    data = load(name)
    graph = to_networkx(data, to_undirected=True)
    assert (len(graph), graph.number_of_edges(), nx.number_connected_components(graph)) == counts
    assert data.num_edges == 2 * counts[1]
    assert data.is_undirected()
    assert data.num_node_features == features
    if features:
        assert (data.x.dtype, data.y.shape) == (torch.float32, (counts[0],))
    if name in ("cora", "citeseer"):
        assert (data.val_mask.sum(), data.test_mask.sum()) == (500, 1000)


@pytest.mark.parametrize(
    ("name", "num_edges", "x", "y"),
    [
        ("tolokers", 519000, (11758, 10), (11758,)),
        ("london", 1750, (608, 5), (608,)),
        ("chicago", 8096, (2176, 4), (2176,)),
        ("humloc", 15978, (3106, 32), (3106, 14)),
    ],
)
def test_graphs_of_tables_have_their_published_shapes(data_dir, name, num_edges, x, y):
    data = load(name)
    assert (data.num_edges, data.x.shape, data.y.shape) == (2 * num_edges, x, y)
    assert data.x.isfinite().all()
    assert data.y.is_floating_point() == (name != "tolokers")


@pytest.mark.parametrize(
    ("name", "nodes", "features", "classes"),
    [
        ("imdb_typed", {"film": 4180, "director": 2081, "actor": 5257}, 3008, 3),
        ("acm_typed", {"paper": 4019, "author": 7167, "subject": 60}, 1902, 3),
        ("dblp_typed", {"author": 4057, "paper": 14328, "venue": 20}, 334, 4),
    ],
)
def test_typed_graphs_have_their_published_counts(data_dir, name, nodes, features, classes):
    data = load(name)
    assert data.validate()
    assert [(each, data[each].num_nodes) for each in data.node_types] == list(nodes.items())
    labelled = data.node_stores[0]
    assert labelled.x.size(1) == features
    assert labelled.y.unique().tolist() == list(range(classes))
    assert len(data.edge_types) == 4
    assert data.is_undirected()


def test_a_pickled_data_file_may_hold_only_matrices(tmp_path, monkeypatch):
    np.savez(tmp_path / "other.npz", adj_matrix=np.array(Fraction(1, 2), dtype=object))
    monkeypatch.setattr(sources, "fetch", lambda name: tmp_path / "other.npz")
    with pytest.raises(ExperimentError, match="which is not a matrix"):
        load("photo")


def test_digits_joins_mutual_nearest_neighbours():
    data = load("digits")
    pixels = data.x.long().numpy()
    squares = (pixels**2).sum(axis=1)
    distance = squares[:, None] + squares - 2 * pixels @ pixels.T
    np.fill_diagonal(distance, distance.max() + 1)
    third = np.sort(distance, axis=1)[:, 2:4]
    # Ties at the third neighbour may go either way.
    allowed, required = distance <= third[:, :1], distance < third[:, 1:]
    assert set(map(tuple, np.argwhere(required & required.T))) <= edges(data)
    assert edges(data) <= set(map(tuple, np.argwhere(allowed & allowed.T)))
    assert data.edge_index[0].bincount().max() == 3


@pytest.mark.parametrize(
    ("name", "classes", "homophilous"),
    [("imdb", 3, True), ("attacks", 6, True), ("webkb", 5, False), ("actor", 5, False)],
)
def test_classes_line_up_with_the_nodes(data_dir, name, classes, homophilous):
    data = load(name)
    assert data.y.unique().tolist() == list(range(classes))
    same_class = data.y[data.edge_index[0]] == data.y[data.edge_index[1]]
    assert (same_class.float().mean() > 0.5) == homophilous


def test_aids_is_processed_in_the_given_root(data_dir, tmp_path):
    assert len(load_aids(tmp_path, use_node_attr=True)) == 2000
    assert (tmp_path / "AIDS/processed/data.pt").is_file()


def test_unknown_graph_lists_the_known_ones():
    with pytest.raises(ExperimentError, match=r"'Cora'.*cora, citeseer"):
        load("Cora")


def test_shuffle_renames_nodes_and_keeps_no_trace_of_their_order():
    data = load("karate")
    data.old_id, data.old_ends = torch.arange(34), data.edge_index.T.clone()
    shuffled = shuffle_nodes(data, 0)
    assert torch.equal(shuffled.old_id[shuffled.edge_index].T, shuffled.old_ends)
    assert set(map(tuple, shuffled.old_ends.tolist())) == edges(data)
    assert torch.equal(shuffled.y, data.y[shuffled.old_id])
    assert shuffled.is_coalesced()
    assert edges(shuffle_nodes(data, 0)) == edges(shuffled) != edges(shuffle_nodes(data, 1))
    assert edges(data) == edges(load("karate"))


@pytest.mark.parametrize(("share", "count"), [(0, 0), (0.3, 23), (1, 78)])
def test_keep_edges_keeps_both_directions_and_every_node(share, count):
    data = load("karate")
    thinned = keep_edges(data, share, 0)
    assert (thinned.num_nodes, thinned.num_edges) == (34, 2 * count)
    assert edges(thinned) == {(j, i) for i, j in edges(thinned)} <= edges(data)


def test_keep_edges_follows_its_seed_and_checks_the_share():
    data = load("karate")
    first, again, other = (edges(keep_edges(data, 0.5, seed)) for seed in (0, 0, 1))
    assert first == again != other
    with pytest.raises(ExperimentError, match="between 0 and 1"):
        keep_edges(data, 30, 0)


def test_shuffle_renames_the_nodes_of_every_type():
    data = papers()
    for store in data.node_stores:
        store.old_id = torch.arange(store.num_nodes)
    shuffled = shuffle_nodes(data, 0)
    paper, author = shuffled["paper", "author"].edge_index
    old = torch.stack([shuffled["paper"].old_id[paper], shuffled["author"].old_id[author]])
    assert set(map(tuple, old.T.tolist())) == edges(data["paper", "author"])
    assert edges(shuffled["paper", "author"]) != edges(data["paper", "author"])
    assert torch.equal(shuffled["paper"].x, data["paper"].x[shuffled["paper"].old_id])
