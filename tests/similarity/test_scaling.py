"""Features of every kind find good partners, and no small change to them makes a large one."""

import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from torch_geometric.data import Data

from pyg_eigaug import AttachNodes
from pyg_eigaug.similarity import columns
from pyg_eigaug.similarity.matrix import held_as
from pyg_eigaug.similarity.scaling import scale
from tests.similarity.kinds import KINDS, NODES, agreement, draw, embedding, one_hot, partners

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
both = pytest.mark.parametrize("how", ["elevate", "attach"])
every_kind = pytest.mark.parametrize("kind", KINDS)


def overlap(first, second):
    first, second = ({*map(frozenset, edges.T.tolist())} for edges in (first, second))
    return len(first & second) / len(first)


def with_outlier(rng, x):
    x = x.copy()
    x[0, rng.integers(x.shape[1])] = 1e12
    return x


SMALL_CHANGES = {
    "a stop word": lambda rng, x: np.c_[1 + rng.poisson(3, NODES), x],
    "a timestamp": lambda rng, x: np.c_[x, 1.7e9 + rng.uniform(0, 1e7, NODES)],
    "a rare flag": lambda rng, x: np.c_[x, rng.random(NODES) < 0.01],
    "an outlier": with_outlier,
}


@both
@every_kind
def test_partners_share_the_class_also_after_a_small_change(kind, how):
    x, y = draw(kind, seed=0)
    before, rng = agreement(x, y, how), np.random.default_rng(1)
    assert before > 0.8
    for name, change in SMALL_CHANGES.items():
        assert agreement(change(rng, x), y, how) > before - 0.1, name


@every_kind
def test_storage_units_constants_and_row_order_do_not_change_the_scaled_values(kind):
    x, _ = draw(kind, seed=2)
    rng = np.random.default_rng(3)
    expected, order = held_as(scale(x)[0], is_dense=True), rng.permutation(NODES)
    np.testing.assert_array_equal(held_as(scale(sp.csr_array(x))[0], is_dense=True), expected)
    units = 2.0 ** rng.integers(-40, 40, x.shape[1])
    changed = np.c_[np.full(NODES, 7), x * units, np.zeros(NODES)][order]
    np.testing.assert_allclose(held_as(scale(changed)[0], True), expected[order], atol=1e-5)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "one-hot"])  # That one ties.
def test_an_outlier_leaves_most_partners_as_they_were(kind):
    x, _ = draw(kind, seed=4)
    changed = with_outlier(np.random.default_rng(5), x)
    assert overlap(partners(x, "attach"), partners(changed, "attach")) > 0.75


@pytest.mark.parametrize("width", [3, 15, 16, 32, 128])
def test_no_width_is_a_cliff(width):
    rng = np.random.default_rng(width)
    x = rng.normal(size=(NODES, 3)) @ rng.normal(size=(3, width))
    x += 0.1 * rng.normal(size=x.shape)
    one_more = np.c_[x, np.arange(NODES) == 0]
    assert overlap(partners(x, "attach"), partners(one_more, "attach")) > 0.75


def test_a_word_gets_about_its_idf():
    shares = np.array([0.001, 0.01, 0.1])
    x = np.tile(np.arange(10_000)[:, None] < 10_000 * shares, 100).astype(float)
    first_row = held_as(scale(x)[0], is_dense=True)[0, :3]
    idf = np.log(1 / shares)
    np.testing.assert_allclose(first_row / first_row[0], idf / idf[0], atol=0.07)


@both
@pytest.mark.parametrize("width", [17, 24, 33, 64, 128, 129])
def test_a_one_hot_category_finds_its_own_kind(width, how):
    y = np.random.default_rng(width).integers(width, size=40 * width)
    assert agreement(one_hot(y), y, how) > 0.85


def test_rare_categories_stay_apart_beside_common_ones():
    rng, shares = np.random.default_rng(0), 1 / np.arange(1, 101)
    y = rng.choice(100, 4000, p=shares / shares.sum())
    source, target = partners(one_hot(y), "attach", new=500)
    assert (y[source] == y[target])[y[target] > 40].mean() > 0.8


@both
@pytest.mark.parametrize(("sentinel", "share"), [(999_999, 0.001), (-1e30, 0.1), (0, 0.3)])
def test_a_sentinel_does_not_erase_a_year_beside_one_hot_columns(sentinel, share, how):
    rng = np.random.default_rng(0)
    year, is_missing = rng.uniform(1920, 2020, 3000), rng.random(3000) < share
    x = np.c_[one_hot(rng.integers(40, size=3000)), np.where(is_missing, sentinel, year)]
    source, target = partners(x, how)
    assert np.median(abs(year[source] - year[target])[~is_missing[target]]) < 15  # At random, 29.


@both
def test_a_sample_of_alternating_rows_holds_both_kinds(how, monkeypatch):
    monkeypatch.setattr(columns, "_SAMPLE_VALUES", 0)
    rng = np.random.default_rng(0)
    y, is_odd = rng.integers(4, size=4000), np.arange(4000) % 2 == 1
    large = 50 + 5 * rng.normal(size=(4000, 8)) + 20 * np.eye(8)[y]
    source, target = partners(np.where(is_odd[:, None], large, rng.normal(size=(4000, 8))), how)
    assert (y[source] == y[target])[is_odd[target]].mean() > 0.9


@both
def test_a_single_amount_finds_its_own_decile(how):
    x = np.random.default_rng(0).lognormal(size=(2000, 1))
    assert agreement(x, x[:, 0].argsort().argsort() // 200, how) > 0.9


@pytest.mark.parametrize("metric", ["auto", "euclidean", "cosine"])
def test_unused_hashed_columns_take_no_memory(metric):
    rng, width = np.random.default_rng(0), 50_000_000
    entries = np.arange(200).repeat(10), rng.choice(rng.integers(width, size=300), 2000)
    x = sp.csr_array((np.ones(2000, np.float32), entries), (200, width))
    tracemalloc.start()
    AttachNodes(Data(x, num_nodes=200), metric=metric)
    partners(x, "elevate", metric=metric)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6


@pytest.mark.parametrize(("width", "num_emptied"), [(40, 40), (40, 30), (6, 6)])
@pytest.mark.parametrize("share", [1 / 4, 1 / 3, 5 / 12, 1 / 2])
def test_no_share_of_empty_rows_is_a_cliff(share, width, num_emptied):
    rng, count = np.random.default_rng(width), round(share * NODES)
    x = np.exp(embedding(rng, rng.integers(4, size=NODES), width) / 3 + rng.normal(size=(NODES, 1)))
    before, after = x.copy(), x.copy()
    before[: count - 1, :num_emptied] = after[: count + 1, :num_emptied] = 0
    edges = (partners(each, "elevate") for each in (before, after))
    assert overlap(*(each[:, (each > count).all(axis=0)] for each in edges)) > 0.8


@pytest.mark.parametrize("width", [5, 300])
def test_zeros_and_ones_are_scaled_as_zeros_and_twos(width):
    x = np.random.default_rng(0).random((40, width)) < np.linspace(0, 1, width) ** 4
    x[:, 1] = np.arange(40) < 20
    ones, twos = (held_as(scale(x * np.float32(value))[0], is_dense=True) for value in (1, 2))
    np.testing.assert_array_equal(ones, twos)
