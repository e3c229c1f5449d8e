"""Taking some nodes or their edges out of a graph, so that they can play new nodes."""

import copy

import numpy as np
import torch
from torch_geometric.data import Data, HeteroData

from pyg_eigaug.new_nodes.learning import read_features
from pyg_eigaug.pyg.attributes import MARK
from pyg_eigaug.pyg.edge_types import PLAIN
from pyg_eigaug.pyg.fills import Fills
from pyg_eigaug.pyg.growing import guess_attributes
from pyg_eigaug.pyg.reading import all_relations, attribute_of, nodes_of
from pyg_eigaug.pyg.relation import Relation
from pyg_eigaug.support.values import as_array


def without_edges_of(
    data: Data | HeteroData, is_removed: np.ndarray, node_type: str | None = None
) -> Data | HeteroData:
    """A copy in which some nodes have lost all edges but their self-loops, in every relation."""
    data = copy.copy(data)
    for relation in all_relations(data):
        is_kept = ~_touches(relation, is_removed, node_type)
        if relation.is_within_type:
            is_kept |= relation.edges[0] == relation.edges[1]
        guesses = guess_attributes(relation, "x", Fills())
        keys = [key for key, guess in guesses.items() if guess.per_edge]
        if MARK in relation.store:
            relation.check_fits(MARK)
            keys.append(MARK)
        relation.keep(np.flatnonzero(is_kept), keys)
    return data


def part_to_learn_from(
    data: Data | HeteroData, is_kept: np.ndarray, attr: str, node_type: str | None = None
) -> Data | HeteroData:
    """What ``AttachNodes`` reads of a graph, with only some nodes of one type."""
    data = copy.copy(data)
    part = Data() if node_type is None else HeteroData()
    new_id = is_kept.cumsum() - 1
    for relation in all_relations(data):
        stays = ~_touches(relation, ~is_kept, node_type)
        edges = relation.edges.compress(stays, axis=1)
        for row, end in enumerate([relation.sources, relation.targets]):
            if end.type == node_type:
                edges[row] = new_id[edges[row]]
            else:
                part[end.type].num_nodes = end.size
        store = part if relation.edge_type == PLAIN else part[relation.edge_type]
        store.edge_index = torch.from_numpy(edges)
        if MARK in relation.store:
            relation.check_fits(MARK)
            store[MARK] = torch.from_numpy(as_array(relation.store[MARK])[stays])

    nodes = nodes_of(data, node_type)
    store = part if node_type is None else part[node_type]
    x = read_features(attribute_of(data, nodes, attr), nodes.size, attr)
    store[attr] = x[np.flatnonzero(is_kept)]
    store.num_nodes = int(is_kept.sum())
    return part


def _touches(relation: Relation, mask: np.ndarray, node_type: str | None) -> np.ndarray:
    """Whether each edge has an end among the nodes of ``node_type`` that ``mask`` selects."""
    touches = np.zeros(relation.num_edges, dtype=bool)
    for indices, end in zip(relation.edges, [relation.sources, relation.targets], strict=True):
        if end.type == node_type:
            touches |= mask[indices]
    return touches
