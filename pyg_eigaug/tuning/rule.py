"""When a gain counts. The fewer the labels, the more edges help and the less can be proved."""

import math
from typing import NamedTuple

import numpy as np

from pyg_eigaug.tuning.labels import Labels
from pyg_eigaug.tuning.stand_in import Scores

#: Up to these many labels a class, training and validation together, they are few and very few.
_FEW, _VERY_FEW = 20, 5
#: A difference is noise up to this many standard errors.
_STANDARD_ERRORS = 2
#: The stand-in is not the user's model, so a small gain says nothing about that. It flatters added
#: edges more as labels grow plentiful, so the least gain rises between these labels a class.
_TRAINING_LABELS, _LEAST_GAINS = (20, 100), (0.005, 0.02)


class Rule(NamedTuple):
    """What a candidate must show. The defaults are for the user's own score."""

    #: The rule in words, for the printed table.
    words: str = "With your own score, a gain must exceed any noise that its values show"
    #: Whether a gain must exceed its noise, and by how much.
    needs_proof: bool = True
    least_gain: float = 0.0
    #: By how many standard errors the score must exceed that of guessing, if at all.
    above_guessing: float | None = None

    def margin(self, scores: Scores, baseline: Scores) -> float:
        """By how much ``scores`` must exceed ``baseline`` in the mean."""
        count = len(scores.values)
        if count != len(baseline.values):
            raise ValueError(f"score= returned {len(baseline.values)} numbers, and then {count}")
        gains = scores.values - baseline.values
        if scores.is_validation is not None and scores.is_validation.sum() > 1:
            # Training nodes sharpen the estimate, but must not outvote a clear loss on validation.
            on_validation = gains[scores.is_validation]
            if on_validation.mean() < -_noise(on_validation):
                return math.inf
        margin = _noise(gains) + self.least_gain if self.needs_proof else 0.0
        if self.above_guessing is not None:
            luck = self.above_guessing * scores.values.std() / count**0.5
            margin = max(margin, scores.by_guessing + luck - baseline.values.mean())
        return float(margin)


def rule_for(labels: Labels) -> Rule:
    """The rule for the stand-in's scores."""
    case = f"With {labels.per_class:,.0f} labels a class,"
    if labels.per_class <= _VERY_FEW:
        return Rule(f"{case} edges are the better bet, so any gain counts", needs_proof=False)
    if labels.per_class <= _FEW:
        words = f"{case} edges are the better bet, so any gain counts that beats guessing"
        return Rule(words, needs_proof=False, above_guessing=1)
    least_gain = float(np.interp(labels.training_per_class, _TRAINING_LABELS, _LEAST_GAINS))
    words = f"{case} a gain must clearly exceed its noise, and beat guessing"
    return Rule(words, least_gain=least_gain, above_guessing=3)


def _noise(gains: np.ndarray) -> float:
    """How far the mean may stray by chance. A single number has no spread to go by."""
    return _STANDARD_ERRORS * gains.std(ddof=1) / len(gains) ** 0.5 if len(gains) > 1 else 0.0
