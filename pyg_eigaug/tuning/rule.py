"""When a gain counts. The fewer the labels, the more edges help and the less can be proved."""

import math
from typing import NamedTuple

import numpy as np

from pyg_eigaug.tuning.labels import Labels
from pyg_eigaug.tuning.linear_model import Scores

#: Up to these many labels per class, training and validation together, they are few and very few.
_FEW, _VERY_FEW = 20, 5
#: A difference is noise up to this many standard errors.
_STANDARD_ERRORS = 2
#: The linear model overrates added edges, and more so with more labels. So the least gain that
#: counts rises from the first value to the second, between these many training labels per class.
_LEAST_GAINS, _TRAINING_LABELS = (0.005, 0.02), (20, 100)
#: A gain on the rare classes counts if they have this many labels together, if their AUC rises by
#: this much beyond noise, and if accuracy falls by no more than this.
_FEWEST_RARE_LABELS, _LEAST_AUC_GAIN, _MOST_ACCURACY_LOSS = 10, 0.02, 0.002


class Rule(NamedTuple):
    """What a candidate must show to win against adding nothing."""

    #: What the scores are and when a gain counts, for the printed table.
    words: str
    #: The margin is this multiple of the noise, plus the least gain. Below 0 it admits a loss.
    times_noise: float = 1.0
    least_gain: float = 0.0
    #: By how many standard errors the score must exceed that of guessing, if at all.
    above_guessing: float | None = None
    #: Whether it judges the AUC of the rare classes, in place of the score of all examples.
    on_rare_classes: bool = False

    def judge(self, scores: Scores, baseline: Scores) -> tuple[float, float]:
        """A candidate's mean score, and the margin by which it must exceed that of ``baseline``."""
        if not self.on_rare_classes:
            return float(scores.values.mean()), self.margin(scores, baseline)
        assert scores.rare is not None
        assert baseline.rare is not None
        loses_accuracy = baseline.values.mean() - scores.values.mean() > _MOST_ACCURACY_LOSS
        margin = math.inf if loses_accuracy else self.margin(scores.rare, baseline.rare)
        return float(scores.rare.values.mean()), margin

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
        margin = self.times_noise * _noise(gains) + self.least_gain
        if self.above_guessing is not None:
            luck = self.above_guessing * scores.values.std() / count**0.5
            margin = max(margin, scores.by_guessing + luck - baseline.values.mean())
        return float(margin)


USERS_SCORE = Rule("With your own score, a gain must exceed any noise that its values show.")

_NOT_YOUR_MODEL = (
    "Scores and gains are those of tune's own linear model. Your model may gain much less."
)
_RARE_CLASSES = Rule(
    f"{_NOT_YOUR_MODEL}\nNo candidate clearly raises accuracy, so the score is the AUC of the rare "
    "classes.\nA gain must clearly exceed its noise, beat guessing, and cost no accuracy.",
    least_gain=_LEAST_AUC_GAIN,
    above_guessing=3,
    on_rare_classes=True,
)


def rules_for(labels: Labels, has_own_relation: bool = False) -> list[Rule]:
    """The rules for the linear model's scores. The first under which a candidate wins decides.

    If the new edges get a relation of their own, the user's model can learn to ignore them.
    """
    case = (
        f"{_NOT_YOUR_MODEL}\n"
        f"With {labels.per_class:,.0f} labels per class, training and validation together,\n"
    )
    if labels.per_class <= _VERY_FEW and has_own_relation:
        return [Rule(f"{case}a new relation wins unless it clearly loses.", times_noise=-1)]
    if labels.per_class <= _VERY_FEW:
        return [Rule(f"{case}any gain counts.", times_noise=0)]
    if labels.per_class <= _FEW:
        words = f"{case}any gain counts that beats guessing."
        return [Rule(words, times_noise=0, above_guessing=1)]

    least_gain = float(np.interp(labels.training_per_class, _TRAINING_LABELS, _LEAST_GAINS))
    words = f"{case}a gain must clearly exceed its noise, and beat guessing."
    accuracy = Rule(words, least_gain=least_gain, above_guessing=3)
    num_rare = np.isin(labels.classes, labels.rare_classes).sum()
    return [accuracy, _RARE_CLASSES] if num_rare >= _FEWEST_RARE_LABELS else [accuracy]


def _noise(gains: np.ndarray) -> float:
    """How far the mean may stray by chance. A single number has no spread to go by."""
    return _STANDARD_ERRORS * gains.std(ddof=1) / len(gains) ** 0.5 if len(gains) > 1 else 0.0
