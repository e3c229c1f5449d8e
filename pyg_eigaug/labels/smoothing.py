"""The views that the linear learner reads, each a unit row per node, and the smoothing in them."""

import sys
from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from pyg_eigaug.labels.task import Task
from pyg_eigaug.method.elevate import propose
from pyg_eigaug.method.graph import Graph
from pyg_eigaug.method.matching.similarity import Similarity
from pyg_eigaug.method.options import Options
from pyg_eigaug.method.typed_graph import TypedGraph
from pyg_eigaug.similarity.matrix import column_means, squared_lengths
from pyg_eigaug.similarity.reduction import unit_rows
from pyg_eigaug.similarity.structure import structure_view
from pyg_eigaug.similarity.views import ScaledFeatures
from pyg_eigaug.support.products import gcn_matrix, sparse_times

#: Mixes each row with those of nearby nodes. It may overwrite its argument.
Smooth = Callable[[np.ndarray], np.ndarray]

_COLUMNS, _ROLE_COLUMNS = 64, 16
#: Roles that spread less than this are not magnified, or rounding would become a feature.
_LEAST_ROLE_SPREAD = 0.1
#: Of the waves, per unit of the rows' usual length. Higher ones part finer shapes, but need more
#: labels.
_FREQUENCY = 2.5
#: Nodes are topped up to this many neighbours, or to so many mean degrees if that is more.
_LEVEL, _LEVEL_IN_MEAN_DEGREES = 16, 2
_ADDED_WEIGHT = 0.25
#: The teleport probability and the steps of personalised PageRank. Over the added edges alone it
#: is shorter, since those add little to what the features say.
_ON_JOINED, _ON_ADDED = (0.1, 10), (0.3, 4)


def added_edges(graph: Graph, features: ScaledFeatures) -> Graph:
    """The edges that ``EigenElevation(level=...)`` would add, as a graph of their own."""
    level = max(_LEVEL, _LEVEL_IN_MEAN_DEGREES * float(graph.degree.mean()))
    options = Options(level=level, max_edges=sys.maxsize)
    added = propose(graph, Similarity.of_scaled(graph, features), options).added
    return Graph(added, graph.num_nodes)


def views_of(task: Task) -> dict[str, np.ndarray]:
    """Up to five ways to see each node.

    - *own*: its features as they are.
    - *similar*: those, smoothed over the added edges alone, for neighbours that differ in class.
    - *joined*: those, smoothed over the real and the added edges.
    - *role*: how many neighbours it has, and how many the nodes around it have.
    - *structure*: which community it lies in. That says nothing of other networks.
    """
    graph, views = task.graph, {}
    if task.features is not None:
        scaled, added, _ = task.features
        own = _with_waves(scaled.reduced(_COLUMNS, task.groups), _COLUMNS)
        similar = pagerank(gcn_matrix(added.adjacency), own, *_ON_ADDED)
        if isinstance(graph, TypedGraph):  # Its real edges lead through nodes of other types.
            joined = graph.smooth(similar.copy())
        else:
            both = gcn_matrix(graph.adjacency + _ADDED_WEIGHT * added.adjacency)
            joined = pagerank(both, own, *_ON_JOINED)
        views = {"joined": joined, "similar": similar, "own": own}
    views["role"] = _with_waves(_standardised_roles(task), _ROLE_COLUMNS)
    views = {name: _centred_unit_rows(task.centred(rows)) for name, rows in views.items()}

    if not task.folds.is_transfer or task.is_other_network:
        views["structure"] = structure_view(graph, graph.component_of)
        if task.features is None:  # It would match that of a class by chance alone.
            views["structure"][~task.has_label_in_component] = 0
    return views


def _standardised_roles(task: Task) -> np.ndarray:
    if task.groups is None:
        log_degree = np.log1p(task.graph.total_degree, dtype=np.float32)[:, None]
        columns = np.hstack([log_degree, local_means(task.graph.smooth, log_degree)])
    else:
        columns = task.ranks_in_group.copy()
    columns -= column_means(columns)
    return columns / np.maximum(columns.std(axis=0), _LEAST_ROLE_SPREAD)


def pagerank(matrix: sp.csr_array, x: np.ndarray, teleport: float, steps: int) -> np.ndarray:
    """Personalised PageRank, as in APPNP: ``z = (1 - teleport) * matrix @ z + teleport * x``."""
    step, restart, z = (1 - teleport) * matrix, teleport * x, x
    for _ in range(steps):
        z = sparse_times(step, z)
        z += restart
    return z


def local_means(smooth: Smooth, values: np.ndarray) -> np.ndarray:
    """For each node, the weighted mean of ``values`` as far as ``smooth`` reaches."""
    return smooth(values.copy()) / smooth(np.ones((len(values), 1), np.float32))


def spread_errors(
    smooth: Smooth, num_nodes: int, nodes: np.ndarray, errors: np.ndarray
) -> np.ndarray:
    """Each node's correction: the local mean of a model's ``errors`` on the labelled ``nodes``."""
    all_errors = np.zeros((num_nodes, errors.shape[1]), errors.dtype)
    all_errors[nodes] = errors
    return local_means(smooth, all_errors)


def _with_waves(x: np.ndarray, columns: int) -> np.ndarray:
    """If the centred ``x`` has at most half of ``columns``, fill up with random Fourier features.

    Straight lines seldom part the classes in a few columns, and unit rows would lose the distance
    from the mean. These cosine waves in random directions stand in for a Gaussian kernel.
    """
    width = x.shape[1]
    if width > columns // 2 or not x.any():
        return x
    rng, count = np.random.default_rng(0), columns - width
    x = x / float(squared_lengths(x).mean()) ** 0.5
    directions = _FREQUENCY * rng.standard_normal((width, count), np.float32)
    waves = np.cos(x @ directions + 2 * np.pi * rng.random(count, np.float32))
    return np.hstack([x, (waves - column_means(waves)) * (2 / count) ** 0.5])


def _centred_unit_rows(rows: np.ndarray) -> np.ndarray:
    rows -= column_means(rows)
    return unit_rows(rows)
