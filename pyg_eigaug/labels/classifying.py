"""``classify``: class probabilities for all nodes, from the labels of a few."""

from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax, softmax
from torch import Tensor
from torch_geometric.data import Data, HeteroData

from pyg_eigaug.embedding import NodeSource
from pyg_eigaug.labels.linear_classifier import WITHOUT_FEATURES, fit_and_score, linear_scores
from pyg_eigaug.labels.regression import one_hot
from pyg_eigaug.labels.smoothing import graph_views
from pyg_eigaug.labels.targets import read_classes
from pyg_eigaug.method.graph import Graph
from pyg_eigaug.similarity.columns import sparse_if_mostly_zero
from pyg_eigaug.similarity.views import ScaledFeatures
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
    nodes, present, classes = read_classes(source.nodes, train)
    with heartbeat(f"Classifying {source.nodes.size:,} nodes"), single_threaded_products():
        graph = source.graph
        if source.features is None:
            scores, held_out = _from_edges_alone(graph, nodes, classes)
        else:
            features = ScaledFeatures.of(graph, sparse_if_mostly_zero(source.features))
            scores, held_out = linear_scores(graph, features, nodes, classes)
        shares = _calibrated(scores, held_out, classes)
    probabilities = np.zeros((source.nodes.size, present[-1] + 1), np.float32)
    shares[nodes] = one_hot(classes, len(present))
    probabilities[:, present] = shares
    return source.as_tensor(probabilities)


def _from_edges_alone(
    graph: Graph, nodes: np.ndarray, classes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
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
    return (scores + _shares_nearby(graph, nodes, classes)) / 2, held_out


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
