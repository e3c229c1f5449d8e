"""From a graph and some labels to predictions: run the learners, and blend their scores."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyg_eigaug.embedding import NodeSource
from pyg_eigaug.labels import cautions
from pyg_eigaug.labels.blank_nodes import blank_nodes, guess_for_blank_nodes
from pyg_eigaug.labels.blend import fit_blend, held_out_outputs, scaled_prior
from pyg_eigaug.labels.columns import own_columns, with_logs
from pyg_eigaug.labels.edge_weights import weighted_adjacency
from pyg_eigaug.labels.folds import Folds, choose_folds
from pyg_eigaug.labels.kinds import Classes, Kind
from pyg_eigaug.labels.leaks import without_leaks
from pyg_eigaug.labels.learners import linear, ridge, spreading, trees
from pyg_eigaug.labels.smoothing import added_edges, views_of
from pyg_eigaug.labels.task import Features, Scores, Task
from pyg_eigaug.labels.untested import extra_weight, labels_apart
from pyg_eigaug.similarity.columns import sparse_if_mostly_zero
from pyg_eigaug.similarity.views import ScaledFeatures

#: The learners' shares before any label is held out.
_WITH_FEATURES = {"linear": 0.42, "ridge": 0.18, "spreading": 0.04, "trees": 0.36}
_WITHOUT_FEATURES = {"linear": 0.35, "ridge": 0.0, "spreading": 0.35, "trees": 0.3}
#: A learner with a smaller share in the end does not predict.
_LEAST_SHARE = 0.005


class Learnt(NamedTuple):
    #: For all nodes, and for each labelled node without its label.
    predictions: np.ndarray
    held_out: np.ndarray
    #: Each learner's share.
    shares: dict[str, float]
    folds: Folds
    has_few_labels: bool
    #: See :func:`labels_apart`.
    labels_apart: float


def learn(source: NodeSource, nodes: np.ndarray, kind: Kind) -> Learnt:
    """Predict all nodes of ``source``, from the labels of some ``nodes``."""
    task, *other_tasks = make_tasks(source, nodes, kind)
    cautions.warn_of_unreached_nodes(task)
    is_blank = blank_nodes(task.graph, source.features if task.features else None, nodes)
    learnt = _blend_learners(task, is_blank)
    for other in other_tasks:
        its_nodes = other.folds.nodes
        learnt.predictions[its_nodes] = _blend_learners(other, is_blank).predictions[its_nodes]
    return learnt


def make_tasks(source: NodeSource, nodes: np.ndarray, kind: Kind) -> list[Task]:
    """A task for each way of holding out labels. They share all else."""
    graph, features = source.graph, None
    x = None if source.features is None else sparse_if_mostly_zero(source.features)
    if x is not None and (x := without_leaks(x, nodes, kind)) is not None:
        x, amounts = with_logs(x)
        scaled = ScaledFeatures.of(graph, x)
        features = Features(scaled, added_edges(graph, scaled), own_columns(x, amounts))
    classes = kind.values.argmax(axis=1) if isinstance(kind, Classes) else None
    adjacency = weighted_adjacency(source)
    return [
        Task(graph, adjacency, features, source.groups, nodes, kind, folds)
        for folds in choose_folds(nodes, graph.component_of, source.groups, classes)
    ]


def _blend_learners(task: Task, is_blank: np.ndarray) -> Learnt:
    kind, prior = task.kind, _prior_shares(task)
    names, scores = zip(*_run_learners(task, prior), strict=True)
    # A learner that runs twice splits its share.
    prior_weights = kind.usual_weight * np.array([prior[n] / names.count(n) for n in names])
    is_known = ~is_blank[task.nodes, None]
    held_out_scores = [each.held_out * is_known for each in scores if each.held_out is not None]
    if task.has_few_labels or (task.is_other_network and isinstance(kind, Classes)):
        weights, intercept = scaled_prior(task, held_out_scores[0], prior_weights)
        held_out = kind.predictions(intercept + weights[0] * held_out_scores[0])
    else:
        weights, intercept = fit_blend(kind, held_out_scores, prior_weights)
        held_out = kind.predictions(
            held_out_outputs(kind, held_out_scores, prior_weights, task.folds)
        )
    if prior["spreading"]:
        learners = dict(zip(names, scores, strict=True))
        weights[names.index("spreading")] += extra_weight(task, learners, held_out)
    weights[weights < _LEAST_SHARE * weights.sum()] = 0

    outputs = np.tile(intercept.astype(np.float32), (task.graph.num_nodes, 1))
    shares = dict.fromkeys(prior, 0.0)
    for name, weight, each in zip(names, weights.tolist(), scores, strict=True):
        shares[name] += weight / float(weights.sum())
        if weight:
            outputs += weight * each.predict()
    predictions = kind.predictions(outputs)
    is_blank_label = is_blank[task.nodes]
    predictions[is_blank], held_out[is_blank_label] = guess_for_blank_nodes(kind, is_blank_label)
    return Learnt(
        predictions, held_out, shares, task.folds, task.has_few_labels, labels_apart(task)
    )


def _prior_shares(task: Task) -> dict[str, float]:
    """The learners' shares before any label is held out, with 0 for those that are left out."""
    prior = _WITHOUT_FEATURES if task.features is None else _WITH_FEATURES
    left_out = {"trees"} if task.has_few_labels else set()
    if task.folds.is_misleading:
        # Held-out labels would favour what is particular to their own network. Uncentred, that is
        # also what the ridge and the trees learn.
        left_out |= {"spreading"} if task.groups else {"spreading", "ridge", "trees"}
    return {name: 0 if name in left_out else share for name, share in prior.items()}


def _run_learners(task: Task, prior: dict[str, float]) -> Iterator[tuple[str, Scores]]:
    """With groups, most learners also run without, if the labels can tell which way is better.

    Centring each group hides it if groups truly differ in their labels.
    """
    tasks = [task]
    if task.groups and not (task.folds.is_misleading or task.has_few_labels):
        tasks.append(replace(task, groups=None))
    for each in tasks:
        views = views_of(each)
        if each is task and task.features:
            cautions.warn_of_unlike_components(task, views)
        if prior["linear"]:
            yield "linear", linear.learn(each, views)
        del views
        if prior["trees"]:
            yield "trees", trees.learn(each)
        if prior["ridge"]:
            yield "ridge", ridge.learn(each)
    if prior["spreading"]:
        yield "spreading", spreading.learn(task)
