"""``tune``: try each candidate, and keep the best."""

import copy
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from torch_geometric.data import Data, HeteroData

from pyg_eigaug.attach import AttachNodes
from pyg_eigaug.method.each_graph import SharedWork
from pyg_eigaug.pyg.growing import count_added
from pyg_eigaug.pyg.node_types import check_has_features
from pyg_eigaug.pyg.reading import check_node_type
from pyg_eigaug.support.notices import entry_point, progress
from pyg_eigaug.transform import EigenElevation, apply
from pyg_eigaug.tuning.candidates import (
    adding_nothing,
    argument_of,
    as_transform,
    common_node_type,
    for_new_nodes,
    for_the_graph,
)
from pyg_eigaug.tuning.choice import Applied, choose, choose_unchecked
from pyg_eigaug.tuning.rehearsal import Rehearsal
from pyg_eigaug.tuning.result import Tuning
from pyg_eigaug.tuning.rule import USERS_SCORE, rules_for
from pyg_eigaug.tuning.scoring import LinearScore, call_users_score
from pyg_eigaug.tuning.weights import warn_of_weights_elsewhere


@entry_point
def tune(
    data: Data | HeteroData,
    *,
    weighted: bool = False,
    score: Callable[[Any], Any] | None = None,
    candidates: Iterable[EigenElevation | AttachNodes | Mapping[str, Any]] | None = None,
    train: Any = None,
    val: Any = None,
    new_nodes: bool = False,
    node_type: str | None = None,
) -> Tuning:
    """Score a few settings on held-out labels, and return the best as ``Tuning.transform``.

    Adding nothing is always a candidate. With your own ``score``, or with over 20 labels per class
    (training and validation together), it wins unless another beats it by more than noise. With
    fewer labels, a small gain is enough. ``data`` is left unchanged.

    >>> loners = Data(num_nodes=4)
    >>> tune(loners, score=lambda graph: graph.num_edges, candidates=[{"w": 1}])
      setting                    added      score       gain     margin
      EigenElevation(w=0.0)          0     0.0000    +0.0000     0.0000
    * EigenElevation(w=1.0)          3     6.0000    +6.0000     0.0000
    With your own score, a gain must exceed two standard errors.
    If the score is a single number, the highest wins.
    The winner's gain exceeds its margin by most.

    Args:
        data: The graph. Without ``score`` it needs ``x``, and classes in ``y``.
        weighted: Whether your model reads ``edge_weight``, which admits lighter edges.
        score: Takes a transformed graph, and returns a number that is higher when better. It may
            return one for each validation example instead, whose spread then tells a gain from
            noise. By default, a linear model that resembles a GNN classifies the validation nodes,
            and each training node from the others. Its gains are not those of your model.
        candidates: Transforms, or dicts of their arguments, to try in place of ours.
        train: The training nodes, as a mask or as indices. By default ``data.train_mask``.
        val: The same for validation, which may be left out. No other node's label is read.
        new_nodes: Choose an :class:`AttachNodes` for a trained model. It needs ``score``, in whose
            graphs the validation nodes have lost their edges and are attached.
        node_type: In a ``HeteroData``, the type whose nodes are classified or arrive. It holds
            ``x``, ``y`` and the masks. Without ``new_nodes``, every candidate creates the relation
            ``(node_type, "similar", node_type)``, even if it leaves it empty.

    Raises:
        ValueError: If the linear model cannot score the graph, or ``score`` returns something other
            than finite numbers.
    """
    if score is not None and not callable(score):
        raise TypeError(f"score must be a function from a graph to a number, got {score!r}")
    if not isinstance(data, Data | HeteroData):
        raise TypeError(f"tune takes Data or HeteroData, got {type(data).__name__}")
    given = None if candidates is None else _as_list(candidates)
    node_type = common_node_type(node_type, given or [])
    check_node_type(data, node_type)
    if given is None:  # The user's candidates may read another attribute.
        check_has_features(data, node_type, "x", "pass candidates= that name another attribute")
    weighted = weighted or any(argument_of(c, "added_weight") is not None for c in given or [])
    if weighted:
        warn_of_weights_elsewhere(data, node_type)
    # A model for a HeteroData needs weights on every graph or on none.
    empty_weight = 1 if weighted and isinstance(data, HeteroData) else None

    if new_nodes:
        if score is None:
            raise ValueError(
                "new_nodes=True needs score=, a function that runs your trained model on a graph "
                "and says for each validation node whether it is right"
            )
        rehearsal = Rehearsal(data, node_type, val)
        if given is None:
            given = for_new_nodes(data, node_type, weighted, rehearsal.can_borrow)
        attached = rehearsal.attach_each(given, empty_weight)
        return choose(attached, partial(call_users_score, score), [USERS_SCORE])

    nothing = adding_nothing(data, node_type, empty_weight)
    if score is not None:
        settings = for_the_graph(data, node_type, weighted, None) if given is None else given
        applied = map(partial(_apply, data, SharedWork()), _transforms(nothing, settings))
        return choose(applied, partial(call_users_score, score), [USERS_SCORE])

    linear_score = LinearScore(data, nothing, weighted, train, val)
    labels = linear_score.labels
    settings = for_the_graph(data, node_type, weighted, labels) if given is None else given
    applied = map(linear_score.apply, _transforms(nothing, settings))
    if not labels.can_be_checked:
        return choose_unchecked(applied)
    return choose(applied, linear_score, rules_for(labels, has_own_relation=node_type is not None))


def _as_list(candidates: Any) -> list[Any]:
    is_single = isinstance(candidates, Mapping | EigenElevation | AttachNodes)
    return [candidates] if is_single else list(candidates)


def _transforms(nothing: EigenElevation, settings: Iterable[Any]) -> Iterable[EigenElevation]:
    """The transform that adds nothing, and then the others."""
    transforms = [as_transform(each, nothing.node_type) for each in settings]
    return progress(
        [nothing, *(each for each in transforms if each.w != 0 or each.across)], "Tuning"
    )


def _apply(data: Data | HeteroData, shared: SharedWork, transform: EigenElevation) -> Applied:
    """The graph for the user's score. Where they can, the candidates share one embedding."""
    # Without a node_type, each relation of a HeteroData is a graph of its own.
    is_one_graph = isinstance(data, Data) or transform.node_type is not None
    is_subclass = type(transform) is not EigenElevation  # Its ``forward`` may do more.
    if is_one_graph and not is_subclass:
        graph = apply(transform, copy.copy(data), shared.propose)
    else:
        graph = transform(data)
    return Applied(transform, graph, count_added(graph, data))
