"""From a graph and some labels to predictions: run the learners, and blend their scores."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyg_eigaug.embedding import NodeSource
from pyg_eigaug.labels import cautions
from pyg_eigaug.labels.blank_nodes import blank_nodes
from pyg_eigaug.labels.blend import Blend, fit_blend
from pyg_eigaug.labels.columns import own_columns, with_logs
from pyg_eigaug.labels.edge_weights import weighted_adjacency
from pyg_eigaug.labels.folds import Folds, choose_folds
from pyg_eigaug.labels.kinds import Classes, Kind
from pyg_eigaug.labels.leaks import without_leaks
from pyg_eigaug.labels.learners import linear, ridge, spreading, trees
from pyg_eigaug.labels.smoothing import added_edges, views_of
from pyg_eigaug.labels.task import Scores, Task
from pyg_eigaug.similarity.columns import sparse_if_mostly_zero
from pyg_eigaug.similarity.views import ScaledFeatures

#: The learners' shares before any label is held out. One that has none is not run.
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
    task = make_task(source, nodes, kind)
    cautions.warn_of_unreached_nodes(task)
    prior = _WITHOUT_FEATURES if task.features is None else _WITH_FEATURES
    names, scores = zip(*_run_learners(task, prior), strict=True)

    is_blank = blank_nodes(task.graph, source.features if task.features else None, nodes)
    held_out = [
        each.held_out * ~is_blank[nodes, None] for each in scores if each.held_out is not None
    ]
    prior_weights = kind.usual_weight * np.array(
        [prior[name] / names.count(name) for name in names]
    )
    if task.has_few_labels:  # Only the linear learner has held-out scores. It sets the scale.
        blend = fit_blend(kind, held_out, prior_weights[:1], has_bias=False)
        weights = prior_weights * blend.weights / prior_weights[0]
    else:
        blend = fit_blend(kind, held_out, prior_weights)
        weights = blend.weights.copy()

    # With one label in each household, holding it out hides that spreading is right.
    held_out_outputs, labels_apart = _outputs(blend, held_out), _labels_apart(task)
    untested = labels_apart**2 * _unexplained(kind, held_out_outputs)
    weights[np.array(names) == "spreading"] += kind.usual_weight * _SHARE_IF_UNTESTED * untested
    weights[weights < _LEAST_SHARE * weights.sum()] = 0

    outputs = np.tile(blend.intercept.astype(np.float32), (task.graph.num_nodes, 1))
    for weight, each in zip(weights.tolist(), scores, strict=True):
        if weight:
            outputs += weight * each.predict()
    outputs[is_blank] = kind.intercept
    shares = {name: float(weights[np.array(names) == name].sum() / weights.sum()) for name in prior}
    return Learnt(
        kind.predictions(outputs),
        kind.predictions(held_out_outputs),
        shares,
        task.folds,
        task.has_few_labels,
        labels_apart,
    )


def make_task(source: NodeSource, nodes: np.ndarray, kind: Kind) -> Task:
    graph, features, columns = source.graph, None, None
    x = None if source.features is None else sparse_if_mostly_zero(source.features)
    if x is not None and (x := without_leaks(x, nodes, kind)) is not None:
        x, amounts = with_logs(x)
        features, columns = ScaledFeatures.of(graph, x), own_columns(x, amounts)
    classes = kind.values.argmax(axis=1) if isinstance(kind, Classes) else None
    folds = choose_folds(nodes, graph.component_of, source.groups, classes)
    adjacency = weighted_adjacency(source)
    return Task(graph, adjacency, features, columns, source.groups, nodes, kind, folds)


def _run_learners(task: Task, prior: dict[str, float]) -> Iterator[tuple[str, Scores]]:
    """With groups, those that read features run twice if the labels can tell which way is better.

    Centring each group hides it if groups truly differ in their labels.
    """
    tasks = [task]
    if task.groups is not None and not (task.folds.is_misleading or task.has_few_labels):
        tasks.append(replace(task, groups=None))
    added = None if task.features is None else added_edges(task.graph, task.features)
    for each in tasks:
        views = views_of(each, added)
        if each is task and "joined" in views:
            cautions.warn_of_unlike_components(task, views)
        if prior["linear"]:
            yield "linear", linear.learn(each, views)
        del views
        if prior["trees"] and not task.has_few_labels:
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


def _unexplained(kind: Kind, outputs: np.ndarray) -> float:
    """The share of the labels' variance that is left in the errors of these ``outputs``."""
    errors = kind.values - kind.predictions(outputs)
    return min(np.square(errors).mean() / max(kind.values.var(axis=0).mean(), 1e-300), 1.0)


def _outputs(blend: Blend, scores: list[np.ndarray]) -> np.ndarray:
    terms = (weight * each for weight, each in zip(blend.weights, scores, strict=True))
    return sum(terms, blend.intercept)
