"""Many graphs in one edge list, each joined on its own."""

from typing import Any

import numpy as np

from pyg_eigaug.method.elevate import features_for, propose, similarity_for
from pyg_eigaug.method.graph import Graph
from pyg_eigaug.method.matching.similarity import Similarity
from pyg_eigaug.method.options import Options
from pyg_eigaug.method.support.groups import Groups
from pyg_eigaug.method.support.notices import progress


def propose_each(
    edges: np.ndarray, num_nodes: int, graph_of: Any, x: Any, name: str, options: Options
) -> np.ndarray:
    """The new edges of every graph, each once, graph after graph.

    Args:
        edges: From :func:`check_edges`.
        num_nodes: The node count of all graphs together.
        graph_of: Each node's graph, or ``None`` for a single graph.
        x: The node features as the user holds them, or ``None``.
        name: What errors call ``x``.
        options: The user's arguments.
    """
    features = features_for(options, x, num_nodes, name)
    if graph_of is None:
        graph = Graph(edges, num_nodes)
        return propose(graph, similarity_for(options, graph, features), options).added

    ids, graph_of = np.unique(graph_of, return_inverse=True)
    edges = edges.compress(graph_of[edges[0]] == graph_of[edges[1]], axis=1)
    nodes_of, edges_of = Groups(graph_of, len(ids)), Groups(graph_of[edges[0]], len(ids))
    to_join = np.arange(len(ids))
    if options.spares_connected_graphs:
        to_join = _disconnected(Graph(edges, num_nodes), graph_of)

    local_id = np.empty(num_nodes, dtype=np.int64)
    added = [np.empty((2, 0), dtype=np.int64)]
    for index in progress(to_join.tolist(), "Joining graphs"):
        nodes = nodes_of[index]
        local_id[nodes] = np.arange(len(nodes))
        graph = Graph(local_id[edges[:, edges_of[index]]], len(nodes))
        similarity = similarity_for(options, graph, features, nodes)
        added.append(nodes[propose(graph, similarity, options).added])
    return np.hstack(added)


class SharedWork:
    """Keeps the components, embeddings and searches of one graph, from setting to setting."""

    def __init__(self) -> None:
        self._kept: dict[tuple[str, str], tuple[Graph, Similarity]] = {}
        self._last: tuple[tuple[str, Options], np.ndarray] | None = None

    def propose(
        self, edges: np.ndarray, num_nodes: int, graph_of: Any, x: Any, name: str, options: Options
    ) -> np.ndarray:
        """As :func:`propose_each`. Only ``name`` and ``options`` may differ between calls."""
        if graph_of is not None:
            return propose_each(edges, num_nodes, graph_of, x, name, options)
        if self._last and self._last[0] == (name, options) and options.seed is not None:
            return self._last[1]  # The same edges under another weight.
        graph = Graph(edges, num_nodes)
        similarity = similarity_for(options, graph, features_for(options, x, num_nodes, name))
        if similarity:
            graph, similarity = self._kept.setdefault((name, options.metric), (graph, similarity))
        self._last = (name, options), propose(graph, similarity, options).added
        return self._last[1]


def _disconnected(union: Graph, graph_of: np.ndarray) -> np.ndarray:
    """The graphs with more than one component, from a single search of them all."""
    graph_of_component = np.empty(union.num_components, dtype=np.int64)
    graph_of_component[union.labels] = graph_of
    return np.flatnonzero(np.bincount(graph_of_component) > 1)
