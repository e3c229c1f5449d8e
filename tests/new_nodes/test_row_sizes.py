import numpy as np
import pytest
import scipy.sparse as sp
from torch_geometric.data import Data

from pyg_eigaug import AttachNodes
from tests.similarity.kinds import KINDS, draw

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
KNOWN = 800


def attach_to(x, **arguments):
    return AttachNodes(Data(x[:KNOWN], num_nodes=KNOWN), **arguments)


def standardised(x):
    return (x - x.mean(axis=0)) / x.std(axis=0)


@pytest.mark.parametrize("kind", KINDS)
def test_rows_like_the_known_ones_get_partners_and_no_warning(kind):
    x, _ = draw(kind, seed=0)
    attach = attach_to(x)
    for rows in [x[KNOWN:], *x[KNOWN:, None]]:
        assert attach.edges(rows).size(1) == 16 * len(rows)


@pytest.mark.parametrize("count", [1, 100])
@pytest.mark.parametrize("metric", ["auto", "euclidean"])
@pytest.mark.parametrize(
    ("kind", "normalise"), [("coordinates", standardised), ("pixels", lambda x: x / 255)]
)
def test_normalising_only_one_side_warns(kind, normalise, metric, count):
    raw, _ = draw(kind, seed=0)
    with pytest.warns(UserWarning, match="far larger than the known.*normalise them"):
        attach_to(normalise(raw), metric=metric).edges(raw[-count:])
    with pytest.warns(UserWarning, match="far smaller"):
        attach_to(raw, metric=metric).edges(normalise(raw)[-count:])


def test_raw_counts_after_normalised_ones_warn_but_not_under_cosine():
    raw, _ = draw("counts", seed=0)
    normalised = sp.csr_array(raw / raw.sum(axis=1, keepdims=True))
    with pytest.warns(UserWarning, match="far larger"):
        attach_to(normalised).edges(sp.csr_array(raw[KNOWN:]))
    assert attach_to(normalised, metric="cosine").edges(raw[-1:]).size(1) == 16


def test_one_known_outlier_does_not_hide_a_batch_on_another_scale():
    x = np.random.default_rng(0).normal(size=(900, 8))
    x[0, 0] = 1e9
    with pytest.warns(UserWarning, match="far larger"):
        attach_to(x).edges(100 * x[KNOWN:])
