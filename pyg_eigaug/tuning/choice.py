"""From the candidates' scores to a winner."""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from pyg_eigaug.attach import AttachNodes
from pyg_eigaug.support.notices import warn
from pyg_eigaug.transform import EigenElevation
from pyg_eigaug.tuning.linear_model import Scores
from pyg_eigaug.tuning.result import Trial, Tuning
from pyg_eigaug.tuning.rule import USERS_SCORE, Rule


class Applied(NamedTuple):
    """A candidate, the graph that it made, and how many edges it added."""

    transform: EigenElevation | AttachNodes
    #: In the form that the score reads: a PyG object, or matrices for the linear model.
    graph: Any
    added: int


class _Scored(NamedTuple):
    transform: EigenElevation | AttachNodes
    added: int
    scores: Scores


def choose(applied: Iterable[Applied], score: Callable[[Any], Scores], rules: list[Rule]) -> Tuning:
    """Compare each candidate with the first, which adds nothing.

    The result is that of the first rule under which edges win, or else that of the first rule.
    """
    scored = [_Scored(each.transform, each.added, score(each.graph)) for each in applied]
    if USERS_SCORE in rules:
        _warn_of_equal_scores(scored)
    results = [_judge(scored, rule) for rule in rules]
    with_edges = (each for each in results if each.transform is not scored[0].transform)
    return next(with_edges, results[0])


def choose_unchecked(applied: Iterable[Applied]) -> Tuning:
    """With too few labels to score anything, take the first candidate that adds edges."""
    trials = tuple(Trial(each.transform, each.added, math.nan, math.nan) for each in applied)
    reason = "With one label per class, no setting can be checked, so the first with edges wins"
    warn(f"{reason}. That mostly helps, but may do harm; with a second label tune could check")
    winner = next((trial for trial in trials if trial.added), trials[0])
    return Tuning(winner.transform, trials, f"{reason}.")


def _judge(scored: list[_Scored], rule: Rule) -> Tuning:
    baseline = scored[0].scores
    trials = [Trial(c.transform, c.added, *rule.judge(c.scores, baseline)) for c in scored]
    trials[0] = trials[0]._replace(margin=0.0)

    contenders = [trials[0], *(trial for trial in trials if trial.added)]
    best = max(contenders, key=lambda trial: (trial.score - trial.margin, -trial.added))
    outcome = "The winner's gain exceeds its margin by most."
    if not best.added:
        outcome = "No candidate's edges gain more than their margin, so none are added."
    return Tuning(best.transform, tuple(trials), f"{rule.explanation}\n{outcome}")


def _warn_of_equal_scores(scored: list[_Scored]) -> None:
    """Edges that change no value at all were probably not read, unless every example is right."""
    baseline = scored[0].scores.values
    with_edges = [each.scores.values for each in scored if each.added]
    are_equal = all(np.array_equal(values, baseline) for values in with_edges)
    is_perfect = (baseline == 1).all()
    if with_edges and are_equal and not is_perfect:
        warn(
            "every candidate got the same score, so tune adds nothing. Check that score= runs the "
            "model on the graph that it is passed, and that no layer has cached=True"
        )
