"""The size order of a graph's components."""

from dataclasses import dataclass

import numpy as np

from pyg_eigaug.method.graph import Graph


@dataclass(frozen=True)
class Components:
    """Components ranked by size, largest first, with the nodes lined up in that order."""

    #: The size of each component, by rank.
    sizes: np.ndarray
    #: Where each component begins in ``nodes``, which is also how many nodes rank before it.
    starts: np.ndarray
    #: All nodes, component after component. A node's index here is its *position*.
    nodes: np.ndarray
    #: The rank of each node's component.
    rank: np.ndarray
    #: How many nodes rank before the components of which nothing is known. Those come last.
    num_known: int


def rank_components(
    graph: Graph, rng: np.random.Generator | None = None, is_unknown: np.ndarray | None = None
) -> Components:
    """Rank the components. Ties are shuffled by ``rng``, or fall in node order without one."""
    sizes = np.bincount(graph.component_of)
    keys, num_known = -sizes, graph.num_nodes
    if is_unknown is not None:
        keys[graph.component_of[is_unknown]] += graph.num_nodes
        num_known -= int(np.count_nonzero(is_unknown))
    by_size = _argsort(keys, rng)
    rank = by_size.argsort()[graph.component_of]
    sizes = sizes[by_size]
    return Components(sizes, sizes.cumsum() - sizes, _argsort(rank, rng), rank, num_known)


def _argsort(keys: np.ndarray, rng: np.random.Generator | None) -> np.ndarray:
    ties = np.arange(len(keys)) if rng is None else rng.permutation(len(keys))
    return ties[keys[ties].argsort(kind="stable")]
