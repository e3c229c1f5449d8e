"""``tune``: try each candidate, and keep the best."""

import copy
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from torch_geometric.data import Data, HeteroData

from pyg_eigaug.method.each_graph import SharedWork
from pyg_eigaug.method.support.notices import entry_point, heartbeat, progress
from pyg_eigaug.method.support.values import plain
from pyg_eigaug.pyg.growing import MARK
from pyg_eigaug.transform import EigenElevation, apply
from pyg_eigaug.tuning.candidates import as_transform, default_candidates
from pyg_eigaug.tuning.result import Trial, Tuning
from pyg_eigaug.tuning.rule import margin_over
from pyg_eigaug.tuning.scoring import DefaultScore
from pyg_eigaug.tuning.stand_in import Scores


@entry_point
def tune(
    data: Data | HeteroData,
    *,
    weighted: bool = False,
    score: Callable[[Any], Any] | None = None,
    candidates: Iterable[EigenElevation | Mapping[str, Any]] | None = None,
) -> Tuning:
    """Score a few settings on held-out labels, and return the best as ``Tuning.transform``.

    Adding nothing is always a candidate, and wins unless another beats it by more than noise.
    Candidates share their embedding and their search, and ``data`` is left unchanged.

    >>> loners = Data(num_nodes=4)
    >>> tune(loners, score=lambda graph: graph.num_edges, candidates=[{"w": 1}])
      setting                    added      score       gain     margin
      EigenElevation(w=0.0)          0     0.0000    +0.0000     0.0000
    * EigenElevation(w=1.0)          3     6.0000    +6.0000     0.0000

    Args:
        data: The graph. Without ``score`` it needs ``x``, ``y``, ``train_mask`` and ``val_mask``.
            No label outside those masks is read.
        weighted: Whether your model reads ``edge_weight``, which admits lighter edges.
        score: Takes a transformed graph, and returns a number that is higher when better. It may
            return one for each validation example instead, whose spread then tells a gain from
            noise. By default, a linear stand-in for a GCN classifies the validation
            nodes, and each training node from the others.
        candidates: Transforms, or dicts of their arguments, to try in place of ours.

    Raises:
        ValueError: If the stand-in cannot score the graph, or ``score`` returns no finite number.
    """
    if score is not None and not callable(score):
        raise TypeError(f"score must be a function from a graph to a number, got {score!r}")
    given = default_candidates(data, weighted) if candidates is None else candidates
    transforms = [EigenElevation(w=0), *(t for t in map(as_transform, given) if t.w != 0)]
    if score is None:
        reads_weights = weighted or any(t.added_weight is not None for t in transforms)
        with heartbeat("Reading the features"):
            score = DefaultScore(data, reads_weights)

    trials = tuple(_try_each(transforms, data, score))
    contenders = [trials[0], *(trial for trial in trials if trial.added)]
    best = max(contenders, key=lambda trial: (trial.score - trial.margin, -trial.added))
    return Tuning(best.transform, trials)


def _try_each(
    transforms: list[EigenElevation], data: Data | HeteroData, score: Callable[[Any], Any]
) -> Iterator[Trial]:
    """The first transform adds nothing, and the others are compared with it."""
    shared = SharedWork()
    baseline = None
    for transform in progress(transforms, "Tuning"):
        if type(transform) is EigenElevation and isinstance(data, Data):
            graph = apply(transform, copy.copy(data), shared.propose)
        else:  # A subclass may do more, and a HeteroData is several graphs.
            graph = transform(data)
        added = (_count_marks(graph) - _count_marks(data)) // 2
        scores = score(graph) if isinstance(score, DefaultScore) else _ask(score, graph, transform)
        margin = 0.0 if baseline is None else margin_over(scores, baseline)
        yield Trial(transform, added, float(scores.values.mean()), margin)
        baseline = baseline or scores


def _count_marks(data: Data | HeteroData) -> int:
    return sum(int(store[MARK].sum()) for store in data.edge_stores if MARK in store)


def _ask(
    score: Callable[[Any], Any], graph: Data | HeteroData, transform: EigenElevation
) -> Scores:
    """The user's score, checked. It gets a copy, since training code may write to its graph."""
    returned = score(graph.clone())
    try:
        values = np.array(plain(returned), dtype=float).ravel()
    except (TypeError, ValueError):
        values = np.empty(0)
    if not values.size or not np.isfinite(values).all():
        raise ValueError(f"score= must return finite numbers, got {returned!r} for {transform}")
    return Scores(values)
