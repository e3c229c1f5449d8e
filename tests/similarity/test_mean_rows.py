"""Rows that were filled with the mean get a warning, and ordinary repeats get none."""

import numpy as np
import pytest
import scipy.sparse as sp
from torch_geometric.data import Data

from pyg_eigaug import AttachNodes
from pyg_eigaug.similarity.mean_rows import warn_of_mean_rows
from tests.similarity.kinds import KINDS, NODES, draw, partners

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("share", [0.05, 0.7])
def test_a_mean_is_noticed(kind, share):
    x, is_missing = draw(kind, seed=0)[0], np.random.default_rng(1).random(NODES) < share
    x[is_missing] = x[~is_missing].mean(axis=0)
    for each in x.astype(np.float32), sp.csr_array(x):
        with pytest.warns(UserWarning, match="pass NaN"):
            warn_of_mean_rows(each)


def test_the_mean_of_the_training_rows_is_noticed_once_by_each_entry_point():
    x = draw("embedding", seed=0)[0]
    x[-100:] = x[:200].mean(axis=0)
    for call in lambda: partners(x, "elevate", metric="cosine"), lambda: AttachNodes(Data(x)):
        with pytest.warns(UserWarning, match="pass NaN") as caught:
            call()
        assert len(caught) == 1


@pytest.mark.parametrize("kind", KINDS)
def test_empty_rows_and_duplicates_are_no_mean(kind, recwarn):
    x = draw(kind, seed=0)[0]
    empty = np.r_[x - x.mean(axis=0), 0 * x[:300]]
    for each in x, empty, x[np.arange(NODES).clip(300)], x[np.arange(NODES) % 30]:
        warn_of_mean_rows(each)
    assert not recwarn


def test_the_middle_of_a_grid_is_no_mean(recwarn):
    grid = np.indices((3, 3)).reshape(2, -1).T / 10
    warn_of_mean_rows(np.r_[np.tile(grid, (10, 1)), np.full((5, 2), 0.1)])
    assert not recwarn
