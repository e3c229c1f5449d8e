"""The nodes of which nothing is known."""

import numpy as np

from pyg_eigaug.labels.kinds import EXTRA_LABELS, Kind
from pyg_eigaug.method.graph import Graph
from pyg_eigaug.similarity.columns import NARROW
from pyg_eigaug.similarity.matrix import Matrix, has_nan, stored_values


def blank_nodes(graph: Graph, x: Matrix | None, labelled: np.ndarray) -> np.ndarray:
    """Whether each node's component has no feature, and no label on another node.

    A row has no feature if it is all NaN, or an empty bag of words. In a graph without features,
    edges give a node its role, so only isolated nodes are blank.
    """
    if x is None:
        return graph.total_degree == 0
    if x.shape[1] <= NARROW and not has_nan(x):  # Zeros in a few columns describe a node.
        return np.zeros(graph.num_nodes, dtype=bool)
    is_described, component_of = _has_a_feature(x), graph.component_of
    is_labelled = np.bincount(labelled, minlength=graph.num_nodes)
    clues_in_component = np.bincount(component_of, is_described + is_labelled)[component_of]
    return clues_in_component - is_labelled == 0


def guess_for_blank_nodes(kind: Kind, is_blank: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The guess for a blank node, and for each label that ``is_blank`` without that label.

    It is the mean of all labels, such as the classes' shares. But being blank can be telling,
    so the labels of blank nodes take over as they grow in number.
    """
    values = kind.values[is_blank]
    total = values.sum(axis=0) + EXTRA_LABELS * kind.predictions(kind.intercept[None])[0]
    count = len(values) + EXTRA_LABELS
    return total / count, (total - values) / (count - 1)


def _has_a_feature(x: Matrix) -> np.ndarray:
    values, are_words = stored_values(x), x.shape[1] > NARROW
    is_feature = np.abs(values) > 0 if are_words else ~np.isnan(values)
    if isinstance(x, np.ndarray):
        return is_feature.any(axis=1)
    stores_one = np.diff(np.append(0, is_feature.cumsum())[x.indptr]) > 0
    has_a_zero = np.diff(x.indptr) < x.shape[1]
    return stores_one if are_words else stores_one | has_a_zero
