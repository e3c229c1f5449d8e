import numpy as np
import pytest
from sklearn.linear_model import LinearRegression, LogisticRegression

from pyg_eigaug.labels.blend import fit_blend
from pyg_eigaug.labels.kinds import Classes, Numbers, Tags


def noisy_views(size):
    rng = np.random.default_rng(0)
    y = rng.integers(2, size=size)
    return y, np.c_[y + rng.normal(size=size), y + 2 * rng.normal(size=size)]


def test_with_many_labels_it_is_the_regression_of_its_kind():
    y, scores = noisy_views(20_000)
    columns, prior = list(scores.T[:, :, None]), np.array([0.1, 1])
    logistic = LogisticRegression(C=1e6).fit(scores, y).coef_[0]
    np.testing.assert_allclose(fit_blend(Tags(y[:, None]), columns, prior).weights, logistic, 0.03)
    both = [np.c_[-each, each] / 2 for each in columns]
    np.testing.assert_allclose(
        fit_blend(Classes(np.eye(2)[y]), both, prior).weights, logistic, 0.03
    )
    linear = LinearRegression().fit(scores, y / y.std()).coef_
    np.testing.assert_allclose(fit_blend(Numbers(y[:, None]), columns, prior).weights, linear, 0.03)


def test_no_weight_is_negative_and_scores_that_say_nothing_leave_the_prior():
    y, scores = noisy_views(2000)
    kind, prior = Tags(y[:, None]), np.array([3.0, 1])
    assert 0 < fit_blend(kind, [scores[:, :1], -scores[:, 1:]], prior).weights[1] < 0.01
    assert fit_blend(kind, [np.zeros((2000, 1))] * 2, prior).weights == pytest.approx(prior, 1e-3)
