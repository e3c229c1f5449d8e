"""``Report``: how right the predictions are, by labels that were held out."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit
from torch import Tensor

from pyg_eigaug.labels.cautions import NoBetterThanBaseline
from pyg_eigaug.labels.folds import deal
from pyg_eigaug.labels.kinds import Classes, Kind, Numbers
from pyg_eigaug.labels.learning import Learnt
from pyg_eigaug.labels.targets import Targets
from pyg_eigaug.support.notices import warn

#: The jackknife leaves out each of so many piles of labels in turn.
_PILES = 10
#: From so many labels on, a score must beat the baseline, and from so many by a standard error.
_FEWEST_TO_BEAT, _FEWEST_TO_BEAT_CLEARLY = 30, 100
#: Beyond this ``labels_apart``, the held-out labels are no fair test.
_FAR_APART = 0.5
_MOST_CLASSES_SHOWN = 20
_GUESSES = {"accuracy": "the commonest class", "R2": "the mean"}


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """How right the predictions of :func:`classify` or :func:`regress` are. Print it.

    Attributes:
        metric: "accuracy" for classes, "mean average precision" for tags, or "R2" for numbers.
        score: That metric as a fraction, on labels that were held out. With too few labels it is
            ``None``, and so are the next two.
        interval: The score's 95% confidence interval.
        baseline: The score of always guessing the commonest class, or the mean.
        held_out: Shaped like the predictions: each labelled node's prediction without its label,
            and NaN for the other nodes.
        weights: Each learner's share: "linear", "ridge", "spreading" and "trees".
        recall: For each class, the share of its held-out labels that was found.
        num_labels: The number of labelled nodes.
        held_out_by: Whether "nodes", whole "components" or whole "groups" were held out.
        notes: What the score cannot tell.
    """

    metric: str
    score: float | None
    interval: tuple[float, float] | None
    baseline: float | None
    held_out: Tensor
    weights: dict[str, float]
    recall: dict[int, float]
    num_labels: int
    held_out_by: str
    notes: tuple[str, ...]
    #: Of the pickle, so that a later release can tell how to read it.
    _format: int = 1

    def __repr__(self) -> str:
        lines = [f"No held-out {self.metric}, from {self.num_labels:,} labels."]
        if self.score is not None and self.interval is not None:
            style = ".1%" if self.metric == "accuracy" else ".3f"
            low, high = self.interval
            guess = _GUESSES.get(self.metric, "the same")
            units = "nodes" if self.held_out_by == "nodes" else f"whole {self.held_out_by}"
            lines = [
                f"Held-out {self.metric}: {self.score:{style}} (95% interval {low:{style}} to "
                f"{high:{style}}), from {self.num_labels:,} labels, holding out {units}.",
                f"Always guessing {guess}: {self.baseline:{style}}.",
            ]
        if self.recall:
            lowest = sorted(sorted(self.recall, key=self.recall.__getitem__)[:_MOST_CLASSES_SHOWN])
            which = "by class" if len(lowest) == len(self.recall) else "of the worst classes"
            lines.append(f"Recall {which}: {_percentages({k: self.recall[k] for k in lowest})}.")
        lines += [f"Weights of the learners: {_percentages(self.weights)}.", *self.notes]
        return "\n".join(textwrap.fill(line, 100) for line in lines)


def make_report(
    kind: type[Kind], targets: Targets, learnt: Learnt, held_out: Tensor, has_groups: bool
) -> Report:
    """The report, and a warning if the score does not clearly beat the baseline."""
    values, num_labels = targets.values, len(targets.nodes)
    score, interval, baseline, recall = None, None, None, {}
    if not learnt.has_few_labels:
        score, baseline = map(float, kind.score(values, learnt.held_out))
        margin, error_of_lead = _jackknife(kind, values, learnt)
        interval = _interval(kind, score, margin, num_labels)
        least_lead = error_of_lead if num_labels >= _FEWEST_TO_BEAT_CLEARLY else 0
        if num_labels >= _FEWEST_TO_BEAT and score - baseline <= least_lead:
            message = (
                f"the held-out {kind.metric} is {score:.3f}, which is not clearly better than the "
                f"{baseline:.3f} of a constant guess, so the predictions may be worthless, or "
                "good only for ranking; add labels or features, and see return_report=True"
            )
            if learnt.labels_apart >= _FAR_APART:
                message += ". They follow labelled neighbours, so they are good if those are alike"
            warn(NoBetterThanBaseline(message))
        if targets.classes is not None:
            is_right = learnt.held_out.argmax(axis=1) == values.argmax(axis=1)
            found = is_right @ values / values.sum(axis=0)
            recall = dict(zip(targets.classes.tolist(), found.tolist(), strict=True))
    return Report(
        kind.metric,
        score,
        interval,
        baseline,
        held_out,
        learnt.shares,
        recall,
        num_labels,
        learnt.folds.units,
        (_main_note(learnt, has_groups), *_not_covered(learnt, has_groups)),
    )


def _jackknife(kind: type[Kind], values: np.ndarray, learnt: Learnt) -> tuple[float, float]:
    """Half of the score's 95% interval, and the standard error of its lead over the baseline.

    Labels that were held out together are left out together, since they are not independent.
    """
    pile_of = deal(learnt.folds.unit_of, _PILES)
    rests = [pile_of != pile for pile in np.unique(pile_of)]
    scores, baselines = np.array([kind.score(values[at], learnt.held_out[at]) for at in rests]).T
    errors = np.sqrt(len(rests) - 1) * np.std([scores, scores - baselines], axis=1)
    return float(stdtrit(len(rests) - 1, 0.975) * errors[0]), float(errors[1])


def _interval(kind: type[Kind], score: float, margin: float, count: int) -> tuple[float, float]:
    low, high = score - margin, score + margin
    if kind is Classes:  # No narrower than Wilson's interval, which also holds near 100%.
        middle = (count * score + 1.96**2 / 2) / (count + 1.96**2)
        half = 1.96 * (count * score * (1 - score) + 1.96**2 / 4) ** 0.5 / (count + 1.96**2)
        low, high = min(low, middle - half), max(high, middle + half)
    return (low if kind is Numbers else max(low, 0.0)), min(high, 1.0)


def _main_note(learnt: Learnt, has_groups: bool) -> str:
    if learnt.has_few_labels:
        return "There are too few labels to tell how right the predictions are."
    if learnt.folds.is_misleading:
        whole = "group" if has_groups else "component"
        return (
            f"Too few {whole}s have labels to hold out whole ones. The score says nothing of the "
            f"{whole}s without labels, where it is usually lower."
        )
    if learnt.labels_apart >= _FAR_APART:
        return (
            "Most nodes have a labelled neighbour, but few labels have one. So the score cannot "
            "tell whether neighbours are alike."
        )
    if learnt.folds.units != "nodes":
        return f"The score holds for other {learnt.folds.units} as far as they are like these."
    return "The score holds if the labelled nodes are a random sample. Chosen nodes are not."


def _not_covered(learnt: Learnt, has_groups: bool) -> Iterator[str]:
    num_others = len(learnt.predictions) - len(learnt.held_out) - len(learnt.folds.nodes)
    if num_others and not learnt.has_few_labels and not learnt.folds.is_transfer:
        wholes = "groups" if has_groups else "components"
        yield f"It says nothing of the {num_others:,} nodes in {wholes} that lack labels."
    if len(columns := np.flatnonzero(np.isnan(learnt.held_out).all(axis=0))):
        yield f"The columns {columns.tolist()} have too few labels to count in it."


def _percentages(shares: dict) -> str:
    return ", ".join(f"{name}: {share:.0%}" for name, share in shares.items())
