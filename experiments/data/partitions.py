"""The paper's five community detection methods, and cutting a graph along their result."""

import copy
import hashlib
from typing import Literal, get_args

import igraph
import networkx as nx
import numpy as np
import torch
from numpy.typing import ArrayLike, NDArray
from torch_geometric.data import Data

from experiments.data.folders import cache_folder, staged
from experiments.data.graphs import shuffle_nodes
from experiments.errors import ExperimentError

Method = Literal["girvan_newman", "greedy_modularity", "label_propagation", "louvain", "fluid"]
Labels = NDArray[np.int64]

# Raise this when a method changes, so that older cached partitions are not reused.
_CACHE_FORMAT = 1


def partition(data: Data, method: str, seed: int) -> Labels:
    """Each node's community, numbered from 0. Results are cached on disk.

    Args:
        data: A simple graph with each edge in both directions.
        method: One of :data:`Method`. Girvan-Newman stops at its first split and ignores the
            seed. The others see the nodes in a seeded random order. ``"fluid"`` uses two fluids,
            each of which may end up in several pieces.
        seed: Fixes that order and the method's own random choices.
    """
    if method not in get_args(Method):
        raise ExperimentError(
            f"unknown method {method!r}; choose from {', '.join(get_args(Method))}"
        )
    source, target = data.edge_index
    pairs = np.unique(data.edge_index[:, source < target].T.numpy(), axis=0)
    seed = 0 if method == "girvan_newman" else seed
    key = (_CACHE_FORMAT, nx.__version__, igraph.__version__, data.num_nodes, seed)
    digest = hashlib.sha256(repr(key).encode() + pairs.tobytes()).hexdigest()[:24]
    file = cache_folder() / "partitions" / f"{method}-{digest}.npy"
    if not file.is_file():
        labels = _detect(pairs, data.num_nodes, method, seed)
        with staged(file.parent) as staging:
            np.save(staging / file.name, labels)
    return np.load(file)


def cut(data: Data, labels: ArrayLike) -> tuple[Data, torch.Tensor]:
    """The graph without its inter-community edges, and those edges, each once, as ``[2, K]``."""
    community = torch.tensor(np.asarray(labels))
    if community.shape != (data.num_nodes,):
        raise ExperimentError(
            f"expected {data.num_nodes} labels, one per node, not shape {tuple(community.shape)}"
        )
    source, target = data.edge_index
    inside = community[source] == community[target]
    return data.edge_subgraph(inside), data.edge_index[:, ~inside & (source < target)]


def communities_apart(
    whole: Data, method: str, seed: int, shuffle: bool = True
) -> tuple[Data, torch.Tensor]:
    """The :func:`cut` of a graph along its :func:`partition`, under shuffled node ids."""
    whole = copy.copy(whole)
    whole.community = torch.from_numpy(partition(whole, method, seed))
    if shuffle:
        whole = shuffle_nodes(whole, seed)
    return cut(whole, whole.community)


def _detect(pairs: Labels, num_nodes: int, method: str, seed: int) -> Labels:
    if method == "girvan_newman":
        return _first_split(igraph.Graph(n=num_nodes, edges=pairs.tolist()))

    new_id = np.random.default_rng(seed).permutation(num_nodes)
    edges = sorted(np.sort(new_id[pairs], axis=1).tolist())
    if method == "greedy_modularity":
        merges = igraph.Graph(n=num_nodes, edges=edges).community_fastgreedy()
        return np.array(merges.as_clustering().membership, dtype=np.int64)[new_id]

    graph = nx.empty_graph(num_nodes)
    graph.add_edges_from(edges)
    if method == "louvain":
        communities = nx.community.louvain_communities(graph, seed=seed)
    elif method == "label_propagation":
        communities = nx.community.asyn_lpa_communities(graph, seed=seed)
    elif num_nodes > 1 and nx.is_connected(graph):
        communities = nx.community.asyn_fluidc(graph, 2, seed=seed)
    else:
        raise ExperimentError("fluid communities need a connected graph of two nodes or more")
    labels = np.empty(num_nodes, dtype=np.int64)
    for label, members in enumerate(communities):
        labels[list(members)] = label
    return labels[new_id]


def _first_split(graph: igraph.Graph) -> Labels:
    """Remove the busiest edge until a component splits; igraph's own routine cannot stop early."""
    before = len(graph.connected_components())
    while graph.ecount() and len(graph.connected_components()) == before:
        # Rounded, so that a tie goes to the first edge and not to floating-point noise.
        graph.delete_edges(int(np.argmax(np.round(graph.edge_betweenness(), 6))))
    return np.array(graph.connected_components().membership, dtype=np.int64)
