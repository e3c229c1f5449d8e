"""``tune``: try each candidate, and keep the best."""

import copy
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from torch_geometric.data import Data, HeteroData

from pyg_eigaug.method.each_graph import SharedWork
from pyg_eigaug.method.support.notices import entry_point, progress, warn
from pyg_eigaug.pyg.growing import count_marks
from pyg_eigaug.transform import EigenElevation, apply
from pyg_eigaug.tuning.arrivals import Arrivals
from pyg_eigaug.tuning.candidates import as_transform, for_new_nodes, for_the_graph
from pyg_eigaug.tuning.linear_model import Scores
from pyg_eigaug.tuning.result import Trial, Tuning
from pyg_eigaug.tuning.rule import USERS_SCORE, Rule, rules_for
from pyg_eigaug.tuning.scoring import DefaultScore, call_users_score
from pyg_eigaug.tuning.weights import warn_of_weights_elsewhere

#: A candidate, the graph that it made, and how many edges it added.
Made: TypeAlias = tuple[Any, Any, int]


@entry_point
def tune(
    data: Data | HeteroData,
    *,
    weighted: bool = False,
    score: Callable[[Any], Any] | None = None,
    candidates: Iterable[EigenElevation | Mapping[str, Any]] | None = None,
    train: Any = None,
    val: Any = None,
    new_nodes: bool = False,
) -> Tuning:
    """Score a few settings on held-out labels, and return the best as ``Tuning.transform``.

    Adding nothing is always a candidate. With over 20 labels a class, or with your own ``score``,
    it wins unless another beats it by more than noise. With fewer, any gain counts. Candidates
    share their embedding and their search, and ``data`` is left unchanged.

    >>> loners = Data(num_nodes=4)
    >>> tune(loners, score=lambda graph: graph.num_edges, candidates=[{"w": 1}])
      setting                    added      score       gain     margin
      EigenElevation(w=0.0)          0     0.0000    +0.0000     0.0000
    * EigenElevation(w=1.0)          3     6.0000    +6.0000     0.0000
    With your own score, a gain must exceed any noise that its values show.
    The winner's gain exceeds its margin by most.

    Args:
        data: The graph. Without ``score`` it needs ``x``, and classes in ``y``.
        weighted: Whether your model reads ``edge_weight``, which admits lighter edges.
        score: Takes a transformed graph, and returns a number that is higher when better. It may
            return one for each validation example instead, whose spread then tells a gain from
            noise. By default, a linear stand-in for a GCN classifies the validation
            nodes, and each training node from the others.
        candidates: Transforms, or dicts of their arguments, to try in place of ours.
        train: The training nodes, as a mask or as indices. By default ``data.train_mask``.
        val: The same for validation, which may be left out. No other node's label is read.
        new_nodes: Choose an :class:`AttachNodes` for a trained model. It needs ``score``, in whose
            graphs the validation nodes have lost their edges and are attached.

    Raises:
        ValueError: If the stand-in cannot score the graph, or ``score`` returns no finite number.
    """
    if score is not None and not callable(score):
        raise TypeError(f"score must be a function from a graph to a number, got {score!r}")
    if new_nodes:
        if score is None:
            raise ValueError(
                "new_nodes=True needs score=, a function that runs your trained model on a graph "
                "and says for each validation node whether it is right"
            )
        arrivals = Arrivals(data, val)
        if weighted:
            warn_of_weights_elsewhere(data)
        settings = for_new_nodes(data, weighted) if candidates is None else candidates
        return _choose(
            arrivals.attach_each(settings), partial(call_users_score, score), [USERS_SCORE]
        )

    given = None if candidates is None else [as_transform(each) for each in candidates]
    weighted = weighted or any(each.added_weight is not None for each in given or [])
    if weighted and isinstance(data, Data | HeteroData):
        warn_of_weights_elsewhere(data)
    scorer = (
        DefaultScore(data, weighted, train, val)
        if score is None
        else partial(call_users_score, score)
    )
    if given is None:
        labels = scorer.labels if isinstance(scorer, DefaultScore) else None
        given = [as_transform(each) for each in for_the_graph(data, weighted, labels)]
    # A model for a HeteroData needs weights on every graph or on none.
    weight = 1 if weighted and isinstance(data, HeteroData) else None
    transforms = [EigenElevation(w=0, added_weight=weight), *(t for t in given if t.w != 0)]

    made = _apply_each(transforms, data)
    if not isinstance(scorer, DefaultScore):
        return _choose(made, scorer, [USERS_SCORE])
    if not scorer.labels.can_be_checked:
        return _bet(made)
    return _choose(made, scorer, rules_for(scorer.labels))


def _apply_each(transforms: list[EigenElevation], data: Data | HeteroData) -> Iterator[Made]:
    shared = SharedWork()
    for transform in progress(transforms, "Tuning"):
        if type(transform) is EigenElevation and isinstance(data, Data):
            graph = apply(transform, copy.copy(data), shared.propose)
        else:  # A subclass may do more, and a HeteroData is several graphs.
            graph = transform(data)
        yield transform, graph, (count_marks(graph) - count_marks(data)) // 2


def _choose(made: Iterable[Made], score: Callable[[Any], Scores], rules: list[Rule]) -> Tuning:
    """The result under the first rule by which a candidate wins, or else under the first rule."""
    scored = [(transform, added, score(graph)) for transform, graph, added in made]
    if USERS_SCORE in rules:
        _warn_of_equal_scores(scored)
    results = [_judge(scored, rule) for rule in rules]
    with_edges = (each for each in results if each.transform is not each.trials[0].transform)
    return next(with_edges, results[0])


def _warn_of_equal_scores(scored: list[tuple[Any, int, Scores]]) -> None:
    """Edges that change no value at all were probably not read, unless every example is right."""
    baseline = scored[0][-1].values
    with_edges = [scores.values for _, added, scores in scored if added]
    are_equal = all(np.array_equal(values, baseline) for values in with_edges)
    is_perfect = (baseline == 1).all()
    if with_edges and are_equal and not is_perfect:
        warn(
            "every candidate got the same score, so tune adds nothing. Check that score= runs the "
            "model on the graph that it is passed, and that no layer has cached=True"
        )


def _judge(scored: list[tuple[Any, int, Scores]], rule: Rule) -> Tuning:
    """The first candidate adds nothing, and the others are compared with it."""
    baseline = scored[0][-1]
    trials = [Trial(each, added, *rule.judge(scores, baseline)) for each, added, scores in scored]
    trials[0] = trials[0]._replace(margin=0.0)

    contenders = [trials[0], *(trial for trial in trials if trial.added)]
    best = max(contenders, key=lambda trial: (trial.score - trial.margin, -trial.added))
    outcome = "The winner's gain exceeds its margin by most."
    if not best.added:
        outcome = "No candidate's edges gain more than their margin, so none are added."
    return Tuning(best.transform, tuple(trials), f"{rule.words}\n{outcome}")


def _bet(made: Iterable[Made]) -> Tuning:
    """With nothing to score, the first candidate that adds edges."""
    trials = tuple(Trial(transform, added, math.nan, math.nan) for transform, _, added in made)
    reason = "With one label a class, no setting can be checked, so the first that adds edges wins"
    warn(f"{reason}. That is the better bet, but may do harm; a second label would let tune see")
    return Tuning(next((t for t in trials if t.added), trials[0]).transform, trials, f"{reason}.")
