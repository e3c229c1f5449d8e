import numpy as np
import pytest

from pyg_eigaug.method.typed_graph import TypedGraph
from pyg_eigaug.support import products

NO_EDGES = np.empty((2, 0), dtype=np.int64)


@pytest.mark.parametrize("is_large", [False, True])
def test_smoothing_equals_six_steps_by_hand(is_large, monkeypatch):
    if is_large:
        monkeypatch.setattr(products, "_CACHED_NODES", 0)
    rng = np.random.default_rng(0)
    relations = [
        rng.integers([[0], [low]], [[10], [high]], (2, 12))
        for low, high in [(0, 10), (10, 14), (14, 20)]
    ]
    z = rng.normal(size=(10, 3)).astype(np.float32)

    rows = np.vstack([z, np.zeros((10, 3))])
    for _ in range(6):
        terms = [[row] for row in rows]
        for edges in relations:
            for node in range(20):
                neighbours = {*edges[0, edges[1] == node], *edges[1, edges[0] == node]} - {node}
                if neighbours:
                    terms[node].append(rows[list(neighbours)].mean(axis=0))
        rows = np.array([np.mean(each, axis=0) for each in terms])

    with_a_reverse = [*relations, relations[1][::-1, ::-1]]
    for given in relations, with_a_reverse:
        found = TypedGraph(NO_EDGES, 10, given, 20).smooth(z.copy())
        np.testing.assert_allclose(found, rows[:10], atol=1e-6)


def test_a_hub_makes_no_product():
    size = 200_000
    star = np.stack([np.arange(size), np.full(size, size)])
    graph = TypedGraph(NO_EDGES, size, [star], size + 1)
    assert graph.num_components == 1
    assert np.ptp(graph.smooth(np.ones((size, 1), dtype=np.float32))) == 0
