"""``classify``: class probabilities for all nodes, from the labels of a few."""

from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax, softmax
from torch import Tensor
from torch_geometric.data import Data, HeteroData

from pyg_eigaug.embedding import NodeSource
from pyg_eigaug.labels.classes import read_training_labels
from pyg_eigaug.labels.linear_classifier import WITH_FEATURES, WITHOUT_FEATURES, fit_and_score
from pyg_eigaug.labels.regression import one_hot
from pyg_eigaug.labels.smoothing import added_edges, feature_views, graph_views, local_means
from pyg_eigaug.method.graph import Graph
from pyg_eigaug.similarity.columns import sparse_if_mostly_zero
from pyg_eigaug.similarity.matrix import Matrix
from pyg_eigaug.support.notices import entry_point, heartbeat, warn
from pyg_eigaug.support.threads import single_threaded_products

#: Without features, labels spread over this many times three hops.
_LABEL_SMOOTHINGS = 3
#: The softmax's inverse temperature has a log-normal prior with this median, by which few labels
#: cannot make it extreme, and it stays within these bounds.
_USUAL_INVERSE_TEMPERATURE, _INVERSE_TEMPERATURE_BOUNDS = 3.0, (0.25, 64)
#: So many labelled nodes are enough to choose it.
_MOST_CALIBRATING = 2000


@entry_point
def classify(
    data: Data | HeteroData, *, train: Any = None, attr: str = "x", node_type: str | None = None
) -> Tensor:
    """Class probabilities ``[N, C]`` for all nodes, from the labels ``y`` of the ``train`` nodes.

    Column k is class k. A class with no label gets 0, and a labelled node keeps its label. It
    trains no network and has no setting: it adds edges, smooths the features in several ways, and
    fits ridge regressions that the labels weigh. Edge directions and weights are not read.

    Where accuracy is good, the probabilities rank the nodes well by how sure they are. Their size
    can be trusted to about 4 points from 20 labels per class on. With 2 per class it is only a
    rough guide: on eleven graphs, it was off by 13 points on average, in either direction.

    >>> import torch
    >>> data = Data(x=torch.tensor([[0.0], [0.1], [0.2], [5.0], [5.1], [5.2]]))
    >>> data.y = torch.tensor([0, -1, -1, -1, -1, 1])
    >>> classify(data).argmax(dim=1)
    tensor([0, 0, 0, 1, 1, 1])

    Args:
        data: One graph, with edges, features or both. Edges marked as added are not read.
            Classes are whole numbers from 0.
        train: The nodes whose labels are read, as a mask or as indices. By default
            ``train_mask``, or without one, every node whose ``y`` is neither negative nor NaN.
        attr: The node attribute that holds the features. NaN means unknown.
        node_type: In a ``HeteroData``, the type whose nodes are classified. It holds ``y``. All
            relations count, but not the features of other types.

    Raises:
        ValueError: If those labels are not two or more classes.
    """
    source = NodeSource(data, attr, node_type, "classify")
    nodes, y = read_training_labels(source.nodes, train)
    present, classes = np.unique(y, return_inverse=True)
    with heartbeat(f"Classifying {source.nodes.size:,} nodes"), single_threaded_products():
        graph, features = source.graph, source.features
        if features is None:
            shares = _from_edges_alone(graph, nodes, classes)
        else:
            features = sparse_if_mostly_zero(features)  # Both steps then read it more quickly.
            shares = from_features(graph, added_edges(graph, features), features, nodes, classes)
    probabilities = np.zeros((source.nodes.size, present[-1] + 1), np.float32)
    shares[nodes] = one_hot(classes, len(present))
    probabilities[:, present] = shares
    return source.as_tensor(probabilities)


def from_features(
    graph: Graph, added: Graph, features: Matrix, nodes: np.ndarray, classes: np.ndarray
) -> np.ndarray:
    """The linear classifier, and then its errors on the labelled nodes, spread to those nearby."""
    views = feature_views(graph, added, features) | graph_views(graph)
    scores, held_out = fit_and_score(views, WITH_FEATURES, nodes, classes)
    del views
    errors = np.zeros_like(scores)
    errors[nodes] = one_hot(classes, scores.shape[1]) - scores[nodes]
    scores += local_means(graph, errors)
    return _calibrated(scores, held_out, classes)


def _from_edges_alone(graph: Graph, nodes: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """The mean of the linear classifier and of label propagation."""
    views = graph_views(graph)
    is_cut_off = ~np.isin(graph.component_of, graph.component_of[nodes])
    if is_cut_off.any():
        views["structure"][is_cut_off] = 0  # It would match that of a class by chance alone.
        warn(
            f"{np.count_nonzero(is_cut_off):,} of the nodes have no features, and no path to a "
            "labelled node, so their classes are guesses; label a node in each component"
        )
    scores, held_out = fit_and_score(views, WITHOUT_FEATURES, nodes, classes)
    return _calibrated((scores + _shares_nearby(graph, nodes, classes)) / 2, held_out, classes)


def _shares_nearby(graph: Graph, nodes: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Each class's share of the labels that reach a node, or zeros if none does."""
    counts = np.bincount(classes)
    spread = np.zeros((graph.num_nodes, len(counts)), np.float32)
    spread[nodes, classes] = 1
    nearby = np.zeros_like(spread)
    for _ in range(_LABEL_SMOOTHINGS):
        spread = graph.smooth(spread)
        nearby += spread
    nearby *= counts / nearby.sum(axis=0)  # Or a class with a label on a hub would win everywhere.
    return nearby / np.maximum(nearby.sum(axis=1, keepdims=True), np.finfo(np.float32).tiny)


def _calibrated(scores: np.ndarray, held_out: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Temperature scaling: a softmax, as sharp as best predicts each label from the others."""
    sample = np.random.default_rng(0).permutation(len(classes))[:_MOST_CALIBRATING]
    held_out, right = held_out[sample], (np.arange(len(sample)), classes[sample])

    def minus_log_posterior(log_inverse: float) -> float:
        log_likelihood = log_softmax(np.exp(log_inverse) * held_out, axis=1)[right].sum()
        return (log_inverse - np.log(_USUAL_INVERSE_TEMPERATURE)) ** 2 / 2 - log_likelihood

    bounds, options = np.log(_INVERSE_TEMPERATURE_BOUNDS), {"xatol": 0.01}
    scores *= np.exp(minimize_scalar(minus_log_posterior, bounds=bounds, options=options).x)
    return softmax(scores, axis=1)
