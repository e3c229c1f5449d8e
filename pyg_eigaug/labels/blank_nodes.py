"""The nodes of which nothing is known."""

import numpy as np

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
    values = stored_values(x)
    is_value = np.abs(values) > 0 if x.shape[1] > NARROW else ~np.isnan(values)
    if isinstance(x, np.ndarray):
        is_described = is_value.any(axis=1)
    else:
        is_described = np.diff(np.append(0, is_value.cumsum())[x.indptr]) > 0
        is_described |= (np.diff(x.indptr) < x.shape[1]) & (x.shape[1] <= NARROW)
    component_of, is_labelled = graph.component_of, np.bincount(labelled, minlength=x.shape[0])
    return np.bincount(component_of, is_described + is_labelled)[component_of] == is_labelled
