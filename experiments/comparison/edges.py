"""The ways of adding edges that the classification studies compare: ours, and the controls."""

import copy
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
import torch
import torch.nn.functional as F
import torch_geometric.transforms as T
from torch import Tensor
from torch_geometric.data import Data, HeteroData
from torch_geometric.utils import to_networkx

from experiments import legacy
from experiments.comparison.settings import COUNTED, MATCHINGS, Setting, describe_choice
from experiments.data import measures, node_types
from experiments.data.measures import PAST_BOUND, component_labels, ignoring
from experiments.data.node_types import AnyData, node_type_argument, nodes_of
from experiments.models.sparse import Sparse, nonzeros
from experiments.runner.store import Row
from pyg_eigaug import EigenElevation, tune

#: ``T.AddMetaPaths`` samples about so many neighbours per node, or it would add millions of edges.
METAPATH_NEIGHBOURS = 32


def prepare(data: AnyData, setting: Setting, seed: int, weighted: bool) -> tuple[AnyData, Row]:
    """``data`` under ``setting``, and facts about its new edges. ``weighted`` is for ``tune``."""
    chosen = None
    with ignoring(PAST_BOUND, "no setting can be checked", "Sparse"):
        if setting.method == "tune":
            typed, candidates = node_type_argument(data), None
            if setting.candidates:
                usable = [each for each in setting.candidates if weighted or not each.added_weight]
                candidates = [elevation(each, **typed) for each in usable]
            transform = tune(data, weighted=weighted, candidates=candidates, **typed).transform
            method = "similarity" if transform.matching == "auto" else transform.matching
            out, chosen = transform(data), describe_choice(transform, method)
        else:
            out = augment(data, setting, seed)
    added, y = new_edges(data, out), nodes_of(data).y
    same_class = measures.agreement(added[:, added[1] < len(y)], y)  # A virtual node has no class.
    return out, {"added": added.size(1), "same_class": same_class, "chosen": chosen}


def augment(data: AnyData, setting: Setting, seed: int) -> AnyData:
    """``data`` under any ``setting`` but ``tune``. Labels and masks are never read."""
    if setting.method in ("none", "no_graph"):
        return data
    if setting.length:
        return legacy.with_embedding(data, setting.length)
    if setting.method == "virtual_node":
        return T.VirtualNode()(data)
    if setting.method == "gdc":
        return legacy.diffused(data)
    if setting.method == "metapaths":
        return with_metapaths(data, seed)
    if setting.method in (*MATCHINGS, "fresh"):
        return elevation(setting, seed=seed, **node_type_argument(data))(data)

    if setting.method in COUNTED:
        count = measures.elevate_past_bound(data, seed=seed, **setting.arguments).added.size(1)
        if setting.method == "random":
            added = random_edges(data, count, seed)
        else:
            added = nearest_edges(data, count, across=setting.method == "nearest_across")
    else:
        pairs = list(nx.k_edge_augmentation(to_networkx(data, to_undirected=True), k=1))
        added = torch.tensor(pairs, dtype=torch.long).view(-1, 2).T
    out = copy.copy(data)
    out.edge_index = torch.cat([data.edge_index, added, added.flip(0)], dim=1)
    return out


def elevation(setting: Setting, **arguments: Any) -> Any:
    """The transform that ``setting`` stands for."""
    matching = setting.method if setting.method in ("paper", "degree") else "auto"
    return EigenElevation(matching=matching, **setting.arguments, **arguments)


def with_metapaths(data: HeteroData, seed: int) -> HeteroData:
    """A relation for each other node type: the shortest way there and back."""
    schema = nx.Graph((source, target) for source, _, target in data.edge_types)
    ways = nx.shortest_path(schema, node_types.node_type_of(data)).values()
    metapaths = [list(pairwise(way + way[-2::-1])) for way in ways if len(way) > 1]
    torch.manual_seed(seed)
    return T.AddMetaPaths(metapaths, max_sample=METAPATH_NEIGHBOURS)(data)


def random_edges(data: Data, count: int, seed: int) -> Tensor:
    """Distinct pairs, drawn uniformly from those that lie in two components."""
    if count > measures.inter_pairs(data):
        raise ValueError(f"fewer than {count} pairs of nodes lie in two components")
    rng, labels = np.random.default_rng(seed), component_labels(data)
    pairs = np.empty((0, 2), dtype=np.int64)
    while len(pairs) < count:
        drawn = np.sort(rng.integers(data.num_nodes, size=(4 * count, 2)), axis=1)
        drawn = drawn[labels[drawn[:, 0]] != labels[drawn[:, 1]]]
        pairs = np.unique(np.vstack([pairs, drawn]), axis=0)
    return torch.from_numpy(rng.permutation(pairs)[:count].T)


def nearest_edges(data: Data, count: int, across: bool = False) -> Tensor:
    """New pairs by the cosine of raw features: anywhere, or only ``across`` components.

    Every node's nearest neighbour comes first, closest pairs first, then the second nearest.
    """
    unit = F.normalize(data.x)
    cosine = (Sparse(nonzeros(unit)) @ unit.T).fill_diagonal_(-torch.inf)
    cosine[data.edge_index[0], data.edge_index[1]] = -torch.inf
    if across:
        labels = torch.from_numpy(component_labels(data))
        cosine[labels[:, None] == labels] = -torch.inf
    scores, neighbours = cosine.topk(min(2 * count // data.num_nodes + 1, data.num_nodes))
    nodes = scores.argsort(dim=0, descending=True, stable=True)
    pairs = torch.stack([nodes.T.flatten(), neighbours.gather(0, nodes).T.flatten()])
    pairs = pairs[:, cosine[pairs[0], pairs[1]].isfinite()].sort(dim=0).values
    first = np.sort(np.unique(pairs.numpy(), axis=1, return_index=True)[1])
    return pairs[:, first[:count]]


def new_edges(before: AnyData, after: AnyData) -> Tensor:
    """The pairs of classified nodes that only ``after`` joins, each once."""
    num_nodes = nodes_of(after).num_nodes

    def keys(data: AnyData) -> np.ndarray:
        relations = node_types.relations_of(data).items()
        within = [edges for key, edges in relations if key[0] == key[2]]
        return measures.edge_keys(torch.cat([torch.empty(2, 0).long(), *within], dim=1), num_nodes)

    low, high = np.divmod(np.setdiff1d(keys(after), keys(before)), num_nodes)
    return torch.from_numpy(np.stack([low, high])[:, low != high])
