"""Many graphs in one edge list, each joined on its own."""

from typing import Any

import numpy as np

from pyg_eigaug.method.elevate import features_for, propose, similarity_for
from pyg_eigaug.method.graph import Graph
from pyg_eigaug.method.matching.similarity import Similarity
from pyg_eigaug.method.options import Options
from pyg_eigaug.similarity.gaps import warn_of_unknown
from pyg_eigaug.similarity.groups import Groups
from pyg_eigaug.support.indices import Buckets
from pyg_eigaug.support.notices import progress


def propose_each(
    graph: Graph,
    graph_of: np.ndarray | None,
    x: Any,
    name: str,
    options: Options,
    groups: Groups | None = None,
) -> np.ndarray:
    """The new edges of every graph, each once, graph after graph.

    Args:
        graph: All graphs together.
        graph_of: Each node's graph, or ``None`` for a single graph.
        x: The node features as the user holds them, or ``None``.
        name: What errors call ``x``.
        options: The user's arguments.
        groups: Each node's network, if the user has named them.
    """
    features = features_for(options, x, graph.num_nodes, name, groups)
    if graph_of is None:
        return propose(graph, similarity_for(options, graph, features, groups), options).added

    ids, graph_of = np.unique(graph_of, return_inverse=True)
    union = graph.inside(graph_of)
    nodes_of, graph_at = Buckets(graph_of, len(ids)), union.split(graph_of, len(ids))
    to_join = np.arange(len(ids))
    if options.leaves_connected_graphs and not options.across:
        to_join = _disconnected(union, graph_of)

    added = [np.empty((2, 0), dtype=np.int64)]
    num_unknown: list[int] = []
    for index in progress(to_join.tolist(), "Joining graphs"):
        nodes, part = nodes_of[index], graph_at(index)
        own_groups = groups.among(nodes) if groups else None
        similarity = similarity_for(options, part, features, own_groups, nodes, num_unknown.append)
        added.append(nodes[propose(part, similarity, options).added])
    warn_of_unknown(sum(num_unknown))
    return np.hstack(added)


class SharedWork:
    """Keeps the components, embeddings and searches of one graph, from setting to setting."""

    def __init__(self) -> None:
        self._kept: dict[tuple[str, str], tuple[Graph, Similarity]] = {}
        self._last: tuple[tuple[str, Options] | None, np.ndarray] = None, np.empty((2, 0))

    def propose(
        self,
        graph: Graph,
        graph_of: np.ndarray | None,
        x: Any,
        name: str,
        options: Options,
        groups: Groups | None = None,
    ) -> np.ndarray:
        """As :func:`propose_each`. Only ``name`` and ``options`` may differ between calls."""
        if graph_of is not None or groups is not None:
            return propose_each(graph, graph_of, x, name, options, groups)
        last_setting, last_edges = self._last
        if last_setting == (name, options) and options.seed is not None:
            return last_edges  # Only ``added_weight`` differs, which does not change the edges.
        features = features_for(options, x, graph.num_nodes, name)
        similarity = similarity_for(options, graph, features)
        if similarity:
            graph, similarity = self._kept.setdefault((name, options.metric), (graph, similarity))
        added = propose(graph, similarity, options).added
        self._last = (name, options), added
        return added


def _disconnected(union: Graph, graph_of: np.ndarray) -> np.ndarray:
    """The graphs with more than one component, from a single search of them all."""
    graph_of_component = np.empty(union.num_components, dtype=np.int64)
    graph_of_component[union.component_of] = graph_of
    return np.flatnonzero(np.bincount(graph_of_component) > 1)
