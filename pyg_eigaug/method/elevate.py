"""The method from end to end: components, extra degrees, matching."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import Any

import numpy as np

from pyg_eigaug.method.across import check_across, join_across
from pyg_eigaug.method.bounds import max_amplitude
from pyg_eigaug.method.components import rank_components
from pyg_eigaug.method.graph import RENUMBER, Graph
from pyg_eigaug.method.level import raise_to_level
from pyg_eigaug.method.matching.similarity import Similarity
from pyg_eigaug.method.options import Options
from pyg_eigaug.method.proposal import (
    Proposal,
    check_edge_count,
    generator,
    join_components,
    pair_as_in_the_paper,
)
from pyg_eigaug.method.spectrum import check_dense_size, extra_degree
from pyg_eigaug.similarity.features import Features
from pyg_eigaug.similarity.gaps import warn_of_unknown
from pyg_eigaug.similarity.groups import Groups
from pyg_eigaug.similarity.points import metric_for
from pyg_eigaug.support.notices import heartbeat, warn

#: From this many on, counting the components takes noticeable time and memory.
_MANY_COMPONENTS = 1_000_000


def features_for(
    options: Options, x: Any, num_nodes: int, name: str, groups: Groups | None = None
) -> Features | None:
    """The features, if there are any and the matching may read them."""
    if x is None and options.matching == "similarity":
        raise ValueError(
            f"matching='similarity' needs the node features '{name}'; "
            "matching='degree' works without"
        )
    expects_features = name != "x" or options.metric != "auto"
    if x is None and options.matching == "auto" and expects_features:
        rule = "their roles" if groups else "degree"
        warn(f"the graph has no '{name}' to compare, so nodes are joined by {rule}")
    if x is None or options.matching in ("paper", "degree"):
        return None
    return Features(x, num_nodes, name, "; matching='degree' needs no features")


def similarity_for(
    options: Options,
    graph: Graph,
    features: Features | None,
    groups: Groups | None = None,
    nodes: np.ndarray | None = None,
    report_unknown: Callable[[int], None] = warn_of_unknown,
) -> Similarity | None:
    """The similarity of the nodes of ``graph``, which are the rows ``nodes`` of the features."""
    if features is None:
        all_alike = partial(np.zeros, (graph.num_nodes, 1))
        return Similarity(graph, all_alike, "auto", groups=groups) if groups else None
    metric = metric_for(features.name, options.metric)
    return Similarity(graph, partial(features.rows, nodes), metric, report_unknown, groups)


def propose(graph: Graph, similarity: Similarity | None, options: Options) -> Proposal:
    """The edges that ``options`` add to one graph."""
    if options.basis == "dense":
        check_dense_size(graph.num_nodes)
    if options.w == 0 and not options.across:
        return Proposal.nothing(graph)
    _refuse_too_many_components(graph, options)
    clock = (
        nullcontext() if graph.has_few_nodes else heartbeat(f"Joining {graph.num_nodes:,} nodes")
    )
    with clock:
        if options.across and similarity and similarity.groups:
            return _with_across(graph, similarity, similarity.groups, options)
        return _elevate(graph, similarity, options)


def _with_across(
    graph: Graph, similarity: Similarity, groups: Groups, options: Options
) -> Proposal:
    """``across`` adds to the edges of ``level``, or else leaves to ``h`` and ``w`` what remains."""
    check_across(graph, groups, options)
    if options.level is not None:
        first = _elevate(graph, similarity, options)
        second = join_across(graph.with_edges(first.added), similarity, groups, options)
    else:
        first = join_across(graph, similarity, groups, options)
        num_left = Graph(graph.component_of[first.added], graph.num_components).num_components
        if num_left == 1 and options.leaves_connected_graphs:  # Spares building the larger graph.
            return first
        second = _elevate(graph.with_edges(first.added), similarity, options)
    check_edge_count(first.added.shape[1] + second.added.shape[1], options)
    return first.followed_by(second)


def _elevate(graph: Graph, similarity: Similarity | None, options: Options) -> Proposal:
    if options.matching in ("paper", "degree"):  # With groups, it is there for ``across`` alone.
        similarity = None
    if options.level is None:
        return _raise_by_amplitudes(graph, similarity, options)
    return raise_to_level(graph, similarity, options.level, options)


def _refuse_too_many_components(graph: Graph, options: Options) -> None:
    """Refuse a request past ``max_edges`` before millions of components are searched for."""
    elevates_all_zeros = options.h is None and not isinstance(options.w, tuple)
    if graph.fewest_components < _MANY_COMPONENTS or not elevates_all_zeros:
        return
    least_amplitude = options.w if isinstance(options.w, float) else 1
    if options.level is not None:
        least_amplitude = options.level
    fewest_edges = least_amplitude * (graph.fewest_components - 1) / 2
    if fewest_edges > options.max_edges:
        raise ValueError(
            f"joining {graph.fewest_components:,} components or more would add at least "
            f"{fewest_edges:,.0f} edges, above max_edges={options.max_edges:,}; lower w, h or "
            f"level, or raise max_edges. If you expected fewer nodes: {RENUMBER}"
        )


def _raise_by_amplitudes(graph: Graph, similarity: Similarity | None, options: Options) -> Proposal:
    """The paper's elevation: raise h eigenvalues by the amplitude w."""
    amplitudes = _amplitudes(graph, options)
    if not np.count_nonzero(amplitudes):
        return Proposal.nothing(graph)
    total_amplitude = float(amplitudes.sum())
    check_edge_count(total_amplitude / 2, options)
    _warn_above_bound(graph, amplitudes)

    rng = generator(options.seed)
    is_unknown = similarity.is_unknown if similarity and graph.num_components > 1 else None
    components = rank_components(graph, None if options.matching == "paper" else rng, is_unknown)
    normalized = options.normalization is not None
    extra = extra_degree(graph, components, amplitudes, options.basis, normalized, rng)
    if options.matching == "paper":
        added, realizable = pair_as_in_the_paper(graph, extra, options)
    else:
        added, realizable = join_components(graph, components, extra, similarity, options, rng)
    return Proposal(added, extra, realizable, total_amplitude)


def _amplitudes(graph: Graph, options: Options) -> np.ndarray:
    """One amplitude for each elevated eigenvalue: the diagonal of Lambda_delta."""
    wanted = graph.num_components - 1 if options.h is None else options.h
    h = max(0, min(wanted, graph.max_h))
    w = options.w
    if isinstance(w, tuple):
        if options.h is None and len(w) != h:
            raise ValueError(
                f"w has {len(w)} amplitudes, but h=None elevates {h} eigenvalues on this graph; "
                f"pass h={len(w)}"
            )
        return np.array(w[:h], dtype=float)
    if h == 0:  # Most molecules end here, before any matrix is built.
        return np.empty(0)
    if w == "mean_degree":
        w = max(1, int(graph.total_degree.sum()) / graph.num_nodes)
    elif w == "num_nodes":
        w = graph.num_nodes
    return np.full(h, w, dtype=float)


def _warn_above_bound(graph: Graph, amplitudes: np.ndarray) -> None:
    bound = max_amplitude(graph.num_nodes, graph.num_components, len(amplitudes))
    if amplitudes.max() > bound:
        warn(
            "w is above the paper's bound for a graph (see max_amplitude), "
            "so some extra degrees may not be realizable"
        )
