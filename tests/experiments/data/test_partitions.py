from typing import get_args

import networkx as nx
import numpy as np
import pytest

from experiments.data import partitions
from experiments.data.graphs import from_networkx, from_pairs, load
from experiments.data.partitions import Method, cut, partition
from experiments.errors import ExperimentError


def groups(labels):
    return {frozenset(np.flatnonzero(labels == label).tolist()) for label in set(labels)}


@pytest.mark.parametrize("method", get_args(Method))
def test_every_method_separates_two_bridged_cliques(method):
    data = from_networkx(nx.barbell_graph(12, 0))
    labels = partition(data, method, 0)
    assert groups(labels) == {frozenset(range(12)), frozenset(range(12, 24))}
    apart, hidden = cut(data, labels)
    assert hidden.tolist() == [[11], [12]]
    assert (apart.num_nodes, apart.num_edges) == (24, data.num_edges - 2)


@pytest.mark.parametrize("name", ["davis", "karate"])
def test_girvan_newman_agrees_with_networkx(name):
    data = load(name)
    expected = next(nx.community.girvan_newman(nx.Graph(data.edge_index.T.tolist())))
    assert groups(partition(data, "girvan_newman", 0)) == set(map(frozenset, expected))


def test_cache_tells_graph_method_and_seed_apart(tmp_path, monkeypatch):
    karate = load("karate")

    def all_partitions():
        return [
            partition(karate, "fluid", 0).tolist(),
            partition(karate, "fluid", 1).tolist(),
            partition(karate, "louvain", 0).tolist(),
            partition(from_networkx(nx.path_graph(34)), "louvain", 0).tolist(),
        ]

    monkeypatch.setenv("PYG_EIGAUG_CACHE", str(tmp_path / "first"))
    computed = all_partitions()
    assert len(set(map(tuple, computed))) == len(computed)
    monkeypatch.setenv("PYG_EIGAUG_CACHE", str(tmp_path / "second"))
    assert all_partitions() == computed
    monkeypatch.setattr(partitions, "_detect", lambda *args: pytest.fail("not cached"))
    assert all_partitions() == computed


def test_refuses_what_it_cannot_do():
    data = from_pairs([[0, 1]], 3)
    with pytest.raises(ExperimentError, match="unknown method 'leiden'"):
        partition(data, "leiden", 0)
    with pytest.raises(ExperimentError, match="connected graph"):
        partition(data, "fluid", 0)
    with pytest.raises(ExperimentError, match="expected 3 labels"):
        cut(data, [0, 1])
