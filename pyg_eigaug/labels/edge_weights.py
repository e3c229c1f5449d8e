"""The real edges with their ``edge_weight``, as the labels spread over them."""

import numpy as np
import scipy.sparse as sp

from pyg_eigaug.labels.cautions import BadWeights
from pyg_eigaug.method.typed_graph import sum_of
from pyg_eigaug.pyg.attributes import MARK
from pyg_eigaug.pyg.node_types import sizes_by_type
from pyg_eigaug.pyg.one_graph import OneGraph
from pyg_eigaug.pyg.relation import Relation
from pyg_eigaug.support.notices import warn
from pyg_eigaug.support.values import as_array

#: Of the mean weight. A lighter edge is lost in float32.
_LEAST_WEIGHT = 1e-20


def weighted_adjacency(source: OneGraph) -> sp.csr_array:
    """The symmetric matrix of all relations, without self-loops. Nodes of other types come last.

    Each relation's weights are scaled to a mean of 1. Repeats of an edge add up, and of its two
    directions the heavier counts.
    """
    if all(relation.store.get("edge_weight") is None for relation in source.relations):
        return source.graph.total_adjacency
    sizes = sizes_by_type(source.relations, source.nodes)
    first_node = dict(zip(sizes, np.cumsum([0, *sizes.values()]), strict=False))
    shape, matrices = (sum(sizes.values()),) * 2, []
    for relation, (sources, targets) in zip(source.relations, source.real_edges, strict=True):
        sources = sources + first_node[relation.sources.type]
        targets = targets + first_node[relation.targets.type]
        weights = _usable_weights(relation) * (sources != targets)
        if weights.any():
            weights /= weights.max()
            weights /= weights[weights > 0].mean()
        is_kept = weights > _LEAST_WEIGHT
        ends = sources[is_kept], targets[is_kept]
        matrices.append(sp.csr_array((weights[is_kept], ends), shape, dtype=np.float32))
    directed = sum_of(matrices)
    return sp.csr_array(directed.maximum(directed.T))


def _usable_weights(relation: Relation) -> np.ndarray:
    """Those of the real edges, with 0 for a bad one."""
    weights = np.ones(relation.num_edges)
    if relation.store.get("edge_weight") is not None:
        given = as_array(relation.store["edge_weight"])
        if given.size == relation.num_edges and given.dtype.kind in "biuf":
            weights = given.astype(float).ravel()
        else:
            warn(BadWeights("'edge_weight' is not read, since it is not one number for each edge"))
    if MARK in relation.store:
        weights = weights[~as_array(relation.store[MARK]).astype(bool)]
    is_bad = ~np.isfinite(weights) | (weights < 0)
    if is_bad.any():
        message = (
            f"'edge_weight' is negative or not finite on {is_bad.sum():,} of the edges, so labels "
            "do not spread over those; give them a weight of at least 0, or remove them"
        )
        warn(BadWeights(message))
    return np.where(is_bad, 0, weights)
