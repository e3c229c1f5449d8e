import pickle

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from torch_geometric.data import Data

from pyg_eigaug import AttachNodes
from pyg_eigaug.similarity.points import Points
from pyg_eigaug.similarity.search import nearest
from pyg_eigaug.similarity.search.index import Index


def test_cosine_tells_nearly_parallel_rows_apart():
    x = np.random.default_rng(0).uniform([1990, 1, 0], [2020, 5, 1], size=(5100, 3))
    unit = x / np.linalg.norm(x, axis=1, keepdims=True)
    expected = cdist(unit[5000:], unit[:5000]).argsort()[:, :16]
    attach = pickle.loads(pickle.dumps(AttachNodes(Data(x[:5000]), metric="cosine")))
    found = attach.edges(x[5000:])[0].view(-1, 16).numpy()
    assert (np.sort(found) == np.sort(expected)).all(axis=1).mean() > 0.95


def test_a_known_row_of_zeros_has_cosine_zero():
    known = Data(np.array([[-1.0, 0], [0, 0], [1, 4], [1, 0]]))
    assert AttachNodes(known, metric="cosine").edges(np.eye(2)[:1])[0].tolist() == [3, 2, 1, 0]


@pytest.mark.parametrize("k", [16, 50])
def test_many_equal_rows_fill_no_large_cell_and_are_still_found(k, monkeypatch):
    monkeypatch.setattr(nearest, "MAX_EXACT_PAIRS", 0)
    rng = np.random.default_rng(0)
    x = rng.normal(size=(10_000, 4))
    x[:4000], x[4000:7000] = 0, 1
    index = Index.of(Points.by_distance(x))
    assert np.bincount(index.parts["cell_of"])[:-1].max() < 500
    zeros, ones = index.nearest(x[[0, 4000]], k)
    assert len({*zeros}) == len({*ones}) == k
    assert (x[zeros] == 0).all()
    assert (x[ones] == 1).all()


@pytest.mark.parametrize("k", [1, 16, 32, 33, 400])
@pytest.mark.parametrize("max_exact_pairs", [0, nearest.MAX_EXACT_PAIRS])
def test_a_single_query_breaks_ties_as_a_batch_does(k, max_exact_pairs, monkeypatch):
    monkeypatch.setattr(nearest, "MAX_EXACT_PAIRS", max_exact_pairs)
    lattice = np.random.default_rng(0).integers(6, size=(5050, 4)).astype(float)
    index, queries = Index.of(Points.by_distance(lattice[50:])), lattice[:50]
    one_by_one = [index.nearest(query[None], k)[0] for query in queries]
    assert np.array_equal(one_by_one, index.nearest(queries, k))
