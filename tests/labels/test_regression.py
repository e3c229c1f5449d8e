import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.stats import multivariate_normal
from sklearn import linear_model

from pyg_eigaug.labels.regression import log_evidence, one_hot
from pyg_eigaug.support.ridge import Ridge


def test_ridge_and_its_held_out_scores_are_those_of_scikit_learn():
    rng = np.random.default_rng(0)
    rows, targets, weights = rng.normal(size=(9, 4)), rng.normal(size=(9, 2)), 0.2 + rng.random(9)
    ridge = Ridge(rows, targets, weights, penalty=0.7)

    def oracle(kept):
        model = linear_model.Ridge(0.7).fit(rows[kept], targets[kept], weights[kept])
        return model.predict(rows)

    np.testing.assert_allclose(ridge.predict(rows), oracle(np.arange(9)))
    refitted = [oracle(np.arange(9) != row)[row] for row in range(9)]
    np.testing.assert_allclose(ridge.held_out(rows, targets, weights), refitted)


@pytest.mark.parametrize("width", [3, 30])
def test_evidence_differs_between_two_views_as_the_gaussian_density_does(width):
    rng, targets = np.random.default_rng(0), one_hot(np.arange(12) % 3, 3).astype(float)
    noise = rng.normal(size=(12, width)) / width**0.5
    telling = noise + targets @ rng.normal(size=(3, width)) / width**0.5
    # Contrasts among the rows and among the classes, which is what centring leaves.
    among_rows, among_classes = null_space(np.ones((1, 12))), null_space(np.ones((1, 3)))
    contrasts = (among_rows.T @ targets @ among_classes).T

    def oracle(rows):
        kernel = among_rows.T @ rows @ rows.T @ among_rows
        densities = []
        for level in 0.03, 0.1, 0.3, 1, 3:
            covariance = kernel + level * np.eye(11)
            best_scale = np.trace(contrasts @ np.linalg.solve(covariance, contrasts.T)) / 22
            densities.append(
                multivariate_normal(cov=best_scale * covariance).logpdf(contrasts).sum()
            )
        return max(densities)

    lead = log_evidence(telling, targets) - log_evidence(noise, targets)
    assert lead == pytest.approx(oracle(telling) - oracle(noise))
    assert lead > 0
