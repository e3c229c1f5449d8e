"""The learners' weights, and a bias for each column, from their held-out scores."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from pyg_eigaug.labels.folds import Folds
from pyg_eigaug.labels.kinds import Kind, Numbers, Tags, class_shares
from pyg_eigaug.labels.task import Task
from pyg_eigaug.similarity.columns import sample_rows

#: The weights' shares have a Dirichlet prior, which counts as much as this many labels.
_PULL = 3.0
#: The biases have a Gaussian prior around 0, with this precision.
_BIAS_PULL = 10.0
#: So many values of held-out labels are enough, which is 20,000 labels of 10 classes.
_MOST_VALUES, _FEWEST_LABELS = 200_000, 2000
_LOG_WEIGHT_BOUNDS = (-12, 6)


class Blend(NamedTuple):
    """The outputs are the learners' scores times their ``weights``, plus the ``intercept``."""

    weights: np.ndarray
    intercept: np.ndarray

    def outputs(self, scores: list[np.ndarray]) -> np.ndarray:
        terms = (weight * each for weight, each in zip(self.weights, scores, strict=True))
        return sum(terms, self.intercept)


def fit_blend(
    kind: Kind,
    held_out: list[np.ndarray],
    prior: np.ndarray,
    is_shown: np.ndarray | slice = slice(None),
    has_bias: bool = True,
) -> Blend:
    """The most probable blend of the learners, whose weights are pulled towards the ``prior``.

    Their sum has a log-normal prior of its own. For classes and tags it says how sure the
    probabilities are, so the fit also calibrates them.
    """
    num_labels, num_columns = kind.targets.shape
    labels = np.arange(num_labels)[is_shown]
    labels = sample_rows(labels, max(_MOST_VALUES // num_columns, _FEWEST_LABELS))
    scores, count = np.stack([each[labels] for each in held_out], dtype=float), len(prior)
    pulls = _PULL * prior / prior.sum()

    def minus_log_posterior(parameters: np.ndarray) -> tuple[float, np.ndarray]:
        weights, bias = np.exp(parameters[:count]), parameters[count:]
        loss, slopes = kind.loss(np.tensordot(weights, scores, 1) + kind.intercept + bias, labels)
        shares, log_excess = weights / weights.sum(), np.log(weights.sum() / prior.sum())
        loss += -pulls @ np.log(shares) + log_excess**2 / 2 + _BIAS_PULL * bias @ bias / 2
        by_weight = weights * np.tensordot(scores, slopes) - pulls + (_PULL + log_excess) * shares
        return loss, np.concatenate([by_weight, slopes.sum(axis=0) + _BIAS_PULL * bias])

    start = np.concatenate([np.log(prior), np.zeros(num_columns)])
    bounds = [_LOG_WEIGHT_BOUNDS] * count + [(None, None) if has_bias else (0, 0)] * num_columns
    best = minimize(minus_log_posterior, start, jac=True, bounds=bounds, tol=1e-7).x
    return Blend(np.exp(best[:count]), kind.intercept + best[count:])


def held_out_outputs(
    kind: Kind, held_out: list[np.ndarray], prior: np.ndarray, folds: Folds
) -> np.ndarray:
    """Each fold's outputs under the blend of the others, or lucky learners would flatter them."""
    outputs = np.empty(kind.targets.shape)
    for is_held_out in folds.masks():
        blend = fit_blend(kind, held_out, prior, ~is_held_out)
        outputs[is_held_out] = blend.outputs([each[is_held_out] for each in held_out])
    return outputs


def scaled_prior(task: Task, held_out: np.ndarray, prior: np.ndarray) -> Blend:
    """The ``prior``, scaled by the ``held_out`` scores of its first learner, the linear one.

    It serves where the labels are too few to choose a blend, or are no fair test of it.
    """
    fitted = fit_blend(task.kind, [held_out], prior[:1], has_bias=False).weights[0]
    shares, intercept = prior / prior.sum(), task.kind.intercept
    if isinstance(task.kind, Numbers):  # The others' guesses are in the targets' units already.
        return Blend(np.append(fitted * shares[0], shares[1:]), intercept)
    if isinstance(task.kind, Tags):
        return Blend(fitted * shares, intercept)
    if not task.has_few_labels:  # The linear learner alone: another network has other class shares.
        return Blend(fitted * shares, fitted * class_shares(task.kind.values))
    if task.features:  # The linear learner does most of the work, and keeps its whole weight.
        return Blend(fitted * shares / shares[0], intercept)
    # Edges alone give faint scores, which the chance shares of so few labels would outweigh.
    return Blend(fitted * shares, np.zeros_like(intercept))
