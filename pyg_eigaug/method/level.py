"""Our elevation of the whole low spectrum: join the components, then top up each node."""

import math

import numpy as np

from pyg_eigaug.method.components import rank_components
from pyg_eigaug.method.graph import Graph
from pyg_eigaug.method.matching.rounding import round_degrees
from pyg_eigaug.method.matching.similarity import Similarity
from pyg_eigaug.method.options import Options
from pyg_eigaug.method.proposal import (
    Proposal,
    check_edge_count,
    generator,
    join_components,
    pair_as_in_the_paper,
)
from pyg_eigaug.method.spectrum import extra_degree, extra_degree_to_level
from pyg_eigaug.support.notices import warn


def raise_to_level(
    graph: Graph, similarity: Similarity | None, level: float, options: Options
) -> Proposal:
    """Raise every eigenvalue below ``level`` up to it."""
    if level == 0 or graph.num_nodes < 2:
        return Proposal.nothing(graph)
    on_zeros = level * (graph.num_components - 1)
    check_edge_count(min(on_zeros / 2, graph.num_free_pairs), options)
    if graph.has_directions and (graph.count_incoming() < np.minimum(graph.degree, level)).any():
        warn(
            "level counts neighbours in either direction, so some nodes of this directed graph "
            "still receive fewer messages; apply T.ToUndirected first, or give each edge both ways"
        )
    extra = extra_degree_to_level(graph, level, options.basis)
    # The closed form is a lower bound, and misses the zero eigenvalues of dense components.
    total_amplitude = max(float(extra.sum()), on_zeros)

    capped = np.minimum(extra, graph.num_nodes)  # More cannot be realized, and may overflow.
    if options.matching == "paper":
        added, realizable = pair_as_in_the_paper(graph, capped, options)
    else:
        least_degree = math.ceil(min(level, graph.num_nodes))
        wanted_degree = np.maximum(graph.degree + round_degrees(capped, "nearest"), least_degree)
        added = _join_and_top_up(graph, similarity, level, wanted_degree, options)
        realizable = bool((_degree_with(graph, added) >= wanted_degree).all())
    return Proposal(added, extra, realizable, total_amplitude)


def _join_and_top_up(
    graph: Graph,
    similarity: Similarity | None,
    level: float,
    wanted_degree: np.ndarray,
    options: Options,
) -> np.ndarray:
    """The edges of ``w=level``, and then as many as each node still lacks."""
    added = np.empty((2, 0), dtype=np.int64)
    is_connected = graph.num_components == 1
    if is_connected and not _lacking(graph, added, wanted_degree).any():
        return added
    is_unknown = None
    if similarity and similarity.tells_nodes_apart:
        if (is_unknown := similarity.is_unknown) is not None:
            wanted_degree = np.where(is_unknown, 0, wanted_degree)
        _check_top_up(graph, added, wanted_degree, options)  # Before the embedding is paid for.
    else:
        similarity = None
        warn(
            "level chooses a node's new neighbours by features that vary; without those, or with "
            "matching='degree', only the components are joined"
        )

    rng = generator(options.seed)
    components = rank_components(graph, rng, is_unknown)
    amplitudes = np.full(graph.num_components - 1, min(level, graph.num_nodes**2))
    from_zeros = extra_degree(graph, components, amplitudes, "indicator", False, rng)
    added, _ = join_components(graph, components, from_zeros, similarity, options, rng)

    quota = _lacking(graph, added, wanted_degree)
    if similarity is None or not quota.any():
        return added
    _check_top_up(graph, added, wanted_degree, options)
    topped_up = similarity.top_up(graph, components, added, quota, options.temperature, rng)
    return np.hstack([added, topped_up])


def _degree_with(graph: Graph, added: np.ndarray) -> np.ndarray:
    return graph.degree + np.bincount(added.ravel(), minlength=graph.num_nodes)


def _lacking(graph: Graph, added: np.ndarray, wanted_degree: np.ndarray) -> np.ndarray:
    """How many more neighbours each node wants, and can have."""
    possible_degree = np.minimum(wanted_degree, graph.num_nodes - 1)
    return np.maximum(possible_degree - _degree_with(graph, added), 0)


def _check_top_up(
    graph: Graph, added: np.ndarray, wanted_degree: np.ndarray, options: Options
) -> None:
    """Refuse a top-up past ``max_edges``. Its edges count as if no two nodes chose each other."""
    most = added.shape[1] + int(_lacking(graph, added, wanted_degree).sum())
    check_edge_count(min(most, graph.num_free_pairs), options)
