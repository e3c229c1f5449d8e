import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments.data.graphs import load, shuffle_nodes
from experiments.data.partitions import cut, partition
from pyg_eigaug import elevate
from pyg_eigaug.method.matching.degree import _spread
from tests.graphs import K1, pairs, union


def test_hubs_are_joined():
    data = union(nx.star_graph(5), nx.star_graph(3))
    assert pairs(elevate(data.edge_index, w=1).added) == [(0, 6)]


def test_a_partner_ranks_by_degree_minus_edges_received():
    # The hubs 0 and 1 have degrees 7 and 5: 0 takes two edges, then they take turns.
    graph = nx.Graph([(0, 1), *((0, n) for n in range(2, 8)), *((1, n) for n in range(8, 12))])
    added = elevate(union(graph, *[K1] * 6).edge_index, 18, w=1).added
    assert added[1].bincount().tolist() == [4, 2]


@given(
    priority=st.lists(st.integers(-3, 9), min_size=4, max_size=12),
    sources=st.integers(1, 9),
    count=st.integers(1, 4),
)
def test_spreading_equals_serving_the_sources_one_by_one(priority, sources, count):
    load = _spread(np.array(priority), sources * count, sources, np.random.default_rng(0))
    left = np.array(priority)
    for _ in range(sources):
        left[np.argsort(-left)[:count]] -= 1
    assert sorted(priority - load) == sorted(left)


@pytest.mark.usefixtures("data_dir")
@pytest.mark.parametrize("name", ["cora", "tvshow"])
def test_finds_hidden_edges_at_ten_times_chance(name):
    whole, found, by_chance = load(name), 0, 0
    for seed in range(5):
        data = shuffle_nodes(whole, seed)
        data, hidden = cut(data, partition(data, "louvain", seed))
        added = elevate(data.edge_index, data.num_nodes, matching="degree", seed=seed).added
        graph = nx.empty_graph(data.num_nodes)
        graph.add_edges_from(pairs(data.edge_index))
        inter_pairs = (
            len(graph) ** 2 - sum(len(c) ** 2 for c in nx.connected_components(graph))
        ) / 2
        found += len(set(pairs(added)) & set(pairs(hidden)))
        by_chance += added.size(1) * hidden.size(1) / inter_pairs
    assert found >= 10 * by_chance
