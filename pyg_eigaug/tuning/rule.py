"""By how much a candidate must beat adding no edges.

With few labels the margin is small: edges usually help then, and no test could prove it.
"""

import math
from typing import NamedTuple

import numpy as np

from pyg_eigaug.labels.targets import Labels
from pyg_eigaug.tuning.linear_model import Scores

#: These two limits count training and validation labels together.
_FEW_LABELS_PER_CLASS = 20
_VERY_FEW_LABELS_PER_CLASS = 5
#: A difference is noise up to this z-score, that is, this many standard errors.
_Z = 2
#: The linear model overrates added edges, and more so with more labels. So the least gain that
#: counts rises linearly, from 0.005 at 20 training labels per class to 0.02 at 100.
_LEAST_GAINS, _TRAINING_LABELS = (0.005, 0.02), (20, 100)
#: The rare classes are judged only if they have this many labels together.
_FEWEST_RARE_LABELS = 10
#: Their AUC must rise by this much beyond noise,
_LEAST_AUC_GAIN = 0.02
#: while accuracy falls by no more than this.
_MOST_ACCURACY_LOSS = 0.002


class Rule(NamedTuple):
    """What a candidate must show to win against adding nothing.

    Its gain must exceed ``z_above_baseline * standard error + least_gain``. A negative margin lets
    a slightly worse candidate win.
    """

    #: What the scores are and when a gain counts, for the printed table.
    explanation: str
    z_above_baseline: float = _Z
    least_gain: float = 0.0
    #: By how many standard errors the score must exceed that of guessing. ``None`` skips this test.
    z_above_guessing: float | None = None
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
        """By how much ``scores`` must exceed ``baseline`` in the mean. Infinity rules it out."""
        count = len(scores.values)
        if count != len(baseline.values):
            raise ValueError(f"score= returned {len(baseline.values)} numbers, and then {count}")
        gains = scores.values - baseline.values
        if scores.is_validation is not None and scores.is_validation.sum() > 1:
            # The mean includes training nodes. A clear loss on validation alone is still a veto.
            on_validation = gains[scores.is_validation]
            if on_validation.mean() < -_Z * _standard_error(on_validation):
                return math.inf
        margin = self.z_above_baseline * _standard_error(gains) + self.least_gain
        if self.z_above_guessing is not None:
            score_error = scores.values.std() / count**0.5
            lowest_credible_score = scores.by_guessing + self.z_above_guessing * score_error
            margin = max(margin, lowest_credible_score - baseline.values.mean())
        return float(margin)


USERS_SCORE = Rule(
    "With your own score, a gain must exceed two standard errors.\n"
    "If the score is a single number, the highest wins."
)

_NOT_YOUR_MODEL = (
    "Scores and gains are those of tune's own linear model. Your model may gain much less."
)
_RARE_CLASSES = Rule(
    f"{_NOT_YOUR_MODEL}\nNo candidate clearly raises accuracy, so the score is the AUC of the rare "
    "classes.\nA gain must clearly exceed its noise, beat guessing, and cost next to no accuracy.",
    least_gain=_LEAST_AUC_GAIN,
    z_above_guessing=3,
    on_rare_classes=True,
)


def rules_for(labels: Labels, has_own_relation: bool = False) -> list[Rule]:
    """The rules for the linear model's scores. The first under which a candidate wins decides.

    If the new edges get a relation of their own, the user's model can learn to ignore them. So with
    very few labels, even a loss within noise is accepted.
    """
    per_class = round(labels.per_class, 1)
    preamble = (
        f"{_NOT_YOUR_MODEL}\n"
        f"With {per_class:,g} labels per class, training and validation together,\n"
    )
    if labels.per_class <= _VERY_FEW_LABELS_PER_CLASS and has_own_relation:
        return [
            Rule(
                f"{preamble}a new relation wins unless it clearly loses.",
                z_above_baseline=-_Z,
            )
        ]
    if labels.per_class <= _VERY_FEW_LABELS_PER_CLASS:
        explanation = f"{preamble}any gain counts, unless the validation nodes clearly lose."
        return [Rule(explanation, z_above_baseline=0)]
    if labels.per_class <= _FEW_LABELS_PER_CLASS:
        explanation = f"{preamble}any gain counts, if the score is better than guessing."
        return [Rule(explanation, z_above_baseline=0, z_above_guessing=1)]

    least_gain = float(np.interp(labels.training_per_class, _TRAINING_LABELS, _LEAST_GAINS))
    explanation = f"{preamble}a gain must clearly exceed its noise, and beat guessing."
    accuracy_rule = Rule(explanation, least_gain=least_gain, z_above_guessing=3)
    num_rare_labels = np.isin(labels.classes, labels.rare_classes).sum()
    if num_rare_labels < _FEWEST_RARE_LABELS:
        return [accuracy_rule]
    return [accuracy_rule, _RARE_CLASSES]


def _standard_error(gains: np.ndarray) -> float:
    """That of the mean, or 0 for a single value."""
    return gains.std(ddof=1) / len(gains) ** 0.5 if len(gains) > 1 else 0.0
