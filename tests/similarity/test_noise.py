"""Noise does not become a feature, and measurements are not taken for noise."""

import numpy as np
import pytest
import scipy.sparse as sp

from pyg_eigaug.similarity.matrix import held_as
from pyg_eigaug.similarity.scaling import scale
from tests.similarity.kinds import KINDS, NODES, agreement, draw, embedding, one_hot

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def rare_words(seed):
    """Each word is in about 1% of the rows, and the last hundred are in none."""
    rng = np.random.default_rng(seed)
    y, topic = rng.integers(4, size=NODES), rng.integers(4, size=500)
    x = rng.random((NODES, 500)) < np.where(topic == y[:, None], 0.03, 0.001)
    x[np.arange(NODES), [rng.choice(np.flatnonzero(topic == each)) for each in y]] = True
    return np.c_[x, np.zeros((NODES, 100))], y, rng


def scaled(x):
    return held_as(scale(x)[0], is_dense=True)


def normalised(x):
    return (x - x.min()) / (x - x.min()).sum(axis=1, keepdims=True)


NOISES = {
    "faint": lambda x, n: x + 1e-6 * n,
    "lost on the ones": lambda x, n: (x + 1e-9 * n).astype(np.float32),
    "loud": lambda x, n: x + 0.05 * n,
    "one-sided": lambda x, n: x + 0.01 * abs(n),
    "rectified": lambda x, n: x + 1e-4 * n.clip(0),
    "long-tailed": lambda x, n: x + 1e-3 * np.exp(n),
    "on the zeros only": lambda x, n: np.where(x > 0, 1, 0.01 * n),
    "on a tenth": lambda x, n: sp.csr_array(x + 1e-6 * n * (n > 1.3)),
    "on a hundredth": lambda x, n: x + 1e-6 * n * (n > 2.3),
    "shifted and flipped": lambda x, n: 5 - x + 0.01 * n,
    "normalised": lambda x, n: normalised(x + 1e-5 * n),
}


@pytest.mark.parametrize("seed", range(len(NOISES)), ids=NOISES)
def test_noise_does_not_erase_rare_words(seed):
    x, y, rng = rare_words(seed)
    noisy = list(NOISES.values())[seed](x, rng.normal(size=x.shape))
    for how in "elevate", "attach":
        assert agreement(noisy, y, how) > agreement(x, y, how) - 0.05 > 0.7


def test_faint_noise_leaves_the_scaled_values_of_rare_categories():
    rng = np.random.default_rng(0)
    x = one_hot(rng.permutation(NODES) % 150)
    np.testing.assert_allclose(scaled(x + 1e-7 * rng.normal(size=x.shape)), scaled(x), atol=1e-4)


def test_measurements_beside_noisy_words_are_kept():
    x, y, rng = rare_words(0)
    _, scaling = scale(np.c_[embedding(rng, y, 20), x + 1e-6 * rng.normal(size=x.shape)])
    assert (scaling.floor > 0).tolist() == [False] * 20 + [True] * (len(scaling.floor) - 20)


@pytest.mark.parametrize("kind", KINDS)
def test_ordinary_features_have_no_floor(kind):
    assert scale(draw(kind, seed=0)[0])[1].floor is None


@pytest.mark.parametrize("case", ["glitches", "sentinel", "heavy tails", "glitches in counts"])
def test_far_values_in_most_rows_do_not_make_the_rest_noise(case):
    words, y, rng = rare_words(1)
    is_far, far = rng.random((NODES, 600)) < 0.002, rng.uniform(1e5, 1e6, (NODES, 600))
    x = {
        "glitches": np.where(is_far, far, embedding(rng, y, 600)),
        "sentinel": np.where(is_far, -999, rng.normal(size=far.shape)),
        "heavy tails": rng.standard_t(1.5, size=far.shape),
        "glitches in counts": np.where(is_far, far, words),
    }[case]
    assert scale(x)[1].floor is None


@pytest.mark.parametrize("constant", [1, -0.3, 2e-9, 12345.678])
@pytest.mark.parametrize(("made", "held"), ["ff", "fd", "dd"])
def test_the_last_digit_of_a_constant_is_no_feature(constant, made, held):
    x = draw("embedding", seed=0)[0].astype(held)
    steps = np.random.default_rng(1).integers(-2, 3, NODES).astype(made)
    column = np.array(constant, made) + steps * np.spacing(np.array(constant, made))
    np.testing.assert_array_equal(scaled(np.c_[x, column.astype(held)]), scaled(x))


def test_small_but_real_differences_are_kept():
    rng = np.random.default_rng(0)
    dates, seconds = 20240101 + rng.integers(3, size=NODES), 1.7e9 + rng.random(NODES)
    flag = np.where(rng.random(NODES) < 0.1, 2, 1 + 2.0**-23 * rng.integers(-1, 2, NODES))
    z = scaled(np.c_[dates, seconds, flag, rng.normal(size=NODES)])
    assert (np.corrcoef(z.T, [dates, seconds, flag]).diagonal(4) > 0.99).all()
    one_street = (48 + 1e-5 * rng.random((NODES, 2))).astype(np.float32)
    assert scaled(one_street).shape == (NODES, 2)
