"""From a graph and some labels to predictions: run the learners, and blend their scores."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyg_eigaug.embedding import NodeSource
from pyg_eigaug.labels import cautions
from pyg_eigaug.labels.blank_nodes import blank_nodes
from pyg_eigaug.labels.blend import blend_for_few_labels, fit_blend, held_out_outputs
from pyg_eigaug.labels.columns import own_columns, with_logs
from pyg_eigaug.labels.edge_weights import weighted_adjacency
from pyg_eigaug.labels.folds import Folds, choose_folds
from pyg_eigaug.labels.kinds import Classes, Kind
from pyg_eigaug.labels.leaks import without_leaks
from pyg_eigaug.labels.learners import linear, ridge, spreading, trees
from pyg_eigaug.labels.smoothing import added_edges, views_of
from pyg_eigaug.labels.task import Features, Scores, Task
from pyg_eigaug.similarity.columns import sparse_if_mostly_zero
from pyg_eigaug.similarity.views import ScaledFeatures

#: The learners' shares before any label is held out.
_WITH_FEATURES = {"linear": 0.42, "ridge": 0.18, "spreading": 0.04, "trees": 0.36}
_WITHOUT_FEATURES = {"linear": 0.28, "ridge": 0.0, "spreading": 0.42, "trees": 0.3}
#: A learner with a smaller share in the end does not predict.
_LEAST_SHARE = 0.005
#: The share that spreading gains if every node has a labelled neighbour, no label has one, and the
#: other learners explain nothing.
_SHARE_IF_UNTESTED = 0.6


class Learnt(NamedTuple):
    #: For all nodes, and for each labelled node without its label.
    predictions: np.ndarray
    held_out: np.ndarray
    #: Each learner's share.
    shares: dict[str, float]
    folds: Folds
    has_few_labels: bool
    #: How much more often an unlabelled node has a labelled neighbour than a labelled one does.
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
    listed, scores = zip(*_run_learners(task, prior), strict=True)
    names = np.array(listed)
    weights = kind.usual_weight * np.array([prior[name] / listed.count(name) for name in listed])
    held_out = [each.held_out for each in scores if each.held_out is not None]
    held_out = [each * ~is_blank[task.nodes, None] for each in held_out]
    if task.has_few_labels:
        blend = blend_for_few_labels(task, held_out[0], weights)
        outputs = blend.intercept + blend.weights[0] * held_out[0]
    else:
        blend = fit_blend(kind, held_out, weights)
        outputs = held_out_outputs(kind, held_out, weights, task.folds)
    held_out_predictions, weights = kind.predictions(outputs), blend.weights

    # With one label in each household, holding it out hides that spreading is right.
    labels_apart = _labels_apart(task)
    untested = labels_apart**2 * _unexplained(kind.values, held_out_predictions)
    weights[names == "spreading"] += kind.usual_weight * _SHARE_IF_UNTESTED * untested
    weights[weights < _LEAST_SHARE * weights.sum()] = 0

    outputs = np.tile(blend.intercept.astype(np.float32), (task.graph.num_nodes, 1))
    for weight, each in zip(weights.tolist(), scores, strict=True):
        if weight:
            outputs += weight * each.predict()
    outputs[is_blank] = kind.intercept
    return Learnt(
        kind.predictions(outputs),
        held_out_predictions,
        {name: float(weights[names == name].sum() / weights.sum()) for name in prior},
        task.folds,
        task.has_few_labels,
        labels_apart,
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


def _labels_apart(task: Task) -> float:
    is_labelled = task.padded(np.ones((len(task.nodes), 1)), task.nodes)[:, 0]
    is_near = (task.adjacency @ is_labelled > 0)[: task.graph.num_nodes]
    others = np.delete(is_near, task.nodes)
    return max(others.sum() / max(len(others), 1) - is_near[task.nodes].mean(), 0.0)


def _unexplained(values: np.ndarray, predictions: np.ndarray) -> float:
    """The share of the labels' variance that is left in the errors."""
    squared_error, variance = np.square(values - predictions).mean(), values.var(axis=0).mean()
    return float(squared_error / variance) if squared_error < variance else 1.0
