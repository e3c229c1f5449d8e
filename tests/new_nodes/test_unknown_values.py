"""NaN among the known nodes of an ``AttachNodes``, and among the new ones."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
import torch
from torch_geometric.data import Data

from pyg_eigaug import AttachNodes
from pyg_eigaug.similarity.search import nearest
from tests.similarity.kinds import NODES, draw, with_gaps

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
every_metric = pytest.mark.parametrize("metric", ["auto", "euclidean", "cosine"])


def reloaded(attach):
    return pickle.loads(pickle.dumps(attach))


@every_metric
@pytest.mark.parametrize("cells", [0, 0.3])
@pytest.mark.parametrize("kind", ["pixels", "counts"])
def test_a_new_nodes_gaps_are_the_known_medians(kind, cells, metric):
    x, y, edges = with_gaps(kind, rows=cells, cells=cells)
    attach = AttachNodes(Data(x, edges), metric=metric, level=4)
    new = draw(kind, seed=0)[0][:50]
    new[np.random.default_rng(2).random(new.shape) < 0.3] = np.nan
    expected = attach.edges(np.where(np.isnan(new), np.nanmedian(x, axis=0), new))
    assert torch.equal(attach.edges(new), expected)
    assert torch.equal(reloaded(attach).edges(sp.csr_array(new)), expected)
    if metric == "auto":
        assert (y[expected[0]] == y[expected[1] - NODES]).mean() > 0.85


@every_metric
def test_a_blank_new_node_goes_by_its_neighbours_or_gets_nothing(metric):
    x, y, edges = with_gaps("embedding")
    attach = AttachNodes(Data(x, edges), metric=metric, level=6)
    with pytest.warns(UserWarning, match="a row of NaN"):
        source, target = attach.edges(x[:2] * np.nan, torch.tensor([[7], [NODES]]))
    assert target.tolist() == [NODES] * 5
    assert (y[source] == y[7]).all()


@every_metric
@pytest.mark.parametrize("is_exact", [True, False])
def test_an_unknown_node_is_no_partner(is_exact, metric, monkeypatch):
    if not is_exact:
        monkeypatch.setattr(nearest, "MAX_EXACT_PAIRS", 0)
    whole = draw("embedding", seed=0)[0]
    x = np.where(np.arange(NODES)[:, None] % 3 == 0, whole, np.nan)
    with pytest.warns(UserWarning, match="nothing is known of 600 "):
        attach = reloaded(AttachNodes(Data(x), metric=metric, level=4))
    assert (attach.edges(whole[:30])[0] % 3 == 0).all()
    assert torch.equal(
        attach.edges(whole[:1], torch.tensor([[1], [NODES]])), attach.edges(whole[:1])[:, :3]
    )
    attach.level = NODES
    assert sorted(attach.edges(whole[:1])[0].tolist()) == list(range(0, NODES, 3))


@pytest.mark.parametrize("store", [torch.tensor, sp.csr_array, lambda x: torch.tensor(x).half()])
def test_known_nodes_with_gaps_are_recognised(store):
    x, _, edges = with_gaps("tf-idf", rows=0.3, cells=0.1)
    attach, new = AttachNodes(Data(x, edges), level=3), draw("tf-idf", seed=0)[0][:2]
    assert attach(Data(store(np.r_[x, new]), edges)).edge_is_added.sum() == 6
    for other in x[::-1], np.where(np.arange(NODES)[:, None] < 10, np.nan, x):
        with pytest.raises(ValueError, match="known nodes are not the 900"):
            attach(Data(store(np.r_[other, new]), edges))
