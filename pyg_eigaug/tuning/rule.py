"""When a gain counts."""

import math

import numpy as np

from pyg_eigaug.tuning.stand_in import Scores

#: A gain is noise up to this many standard errors.
_STANDARD_ERRORS = 2


def margin_over(scores: Scores, baseline: Scores) -> float:
    """The gain over ``baseline`` that noise or luck could explain."""
    count = len(scores.values)
    if count != len(baseline.values):
        raise ValueError(f"score= returned {len(baseline.values)} numbers, and then {count}")
    gains = scores.values - baseline.values
    if scores.is_validation is not None:
        # Training nodes sharpen the estimate, but must not outvote a clear loss on validation.
        on_validation = gains[scores.is_validation]
        if on_validation.mean() < -_noise(on_validation):
            return math.inf
    to_beat_guessing = scores.least_mean - baseline.values.mean()
    return float(max(_noise(gains) + scores.least_gain, to_beat_guessing))


def _noise(gains: np.ndarray) -> float:
    """How far the mean may stray by chance. A single number has no spread to go by."""
    return _STANDARD_ERRORS * gains.std(ddof=1) / len(gains) ** 0.5 if len(gains) > 1 else 0.0
