"""Join high-degree nodes, without making a super-hub."""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from pyg_eigaug.method.components import Components
from pyg_eigaug.method.graph import Graph
from pyg_eigaug.method.matching.quotas import Quotas

#: Components that add up to this share of the nodes before them are served together, from those
#: nodes. That keeps the number of rounds logarithmic.
_ROUND_SHARE = 1 / 16


def match(
    graph: Graph,
    components: Components,
    quotas: Quotas,
    temperature: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return edges to the partners highest in degree minus edges received."""
    degree = graph.total_degree[components.nodes]
    if temperature > 0:
        # Deal the same degrees out again, in an order sampled by (1 + degree)^(1 / temperature).
        noisy = np.log1p(degree) + temperature * rng.gumbel(size=len(degree))
        degree[np.argsort(noisy)] = np.sort(degree)
    counts = quotas.settle(degree[quotas.sources])

    priority = degree.copy()
    edges = [np.empty((2, 0), dtype=np.int64)]
    for span, limit in _rounds(quotas.limits, counts):
        for count in np.unique(counts[span][counts[span] > 0]).tolist():
            sources = quotas.sources[span][counts[span] == count]
            sources = sources[np.argsort(-degree[sources], kind="stable")]
            load = _spread(priority[:limit], count * len(sources), len(sources), rng)
            targets = np.flatnonzero(load)
            targets = targets[np.argsort(-priority[targets], kind="stable")]
            # No load exceeds the number of sources, so dealing in turn repeats no pair.
            edges.append(np.stack([np.tile(sources, count), targets.repeat(load[targets])]))
            priority[:limit] -= load
    return components.nodes[np.concatenate(edges, axis=1)]


def _rounds(limits: np.ndarray, counts: np.ndarray) -> Iterator[tuple[slice, int]]:
    """Runs of whole components, each with the number of positions that it takes partners from."""
    start = 0
    while start < len(limits):
        limit = int(limits[start])
        end = int(np.searchsorted(limits, int(limit * (1 + _ROUND_SHARE)), side="right"))
        short = np.flatnonzero(counts[start:end] > limit)
        if len(short):  # This component needs more partners than the round offers.
            end = int(np.searchsorted(limits, limits[start + short[0]]))
        yield slice(start, end), limit
        start = end


def _spread(priority: np.ndarray, total: int, cap: int, rng: np.random.Generator) -> np.ndarray:
    """Hand out ``total`` edges, each to the highest priority, which then falls by one.

    That lowers the top priorities to a common level, found here by bisection. No node takes
    more than ``cap``.
    """
    lowest, highest = int(priority.min()), int(priority.max())
    histogram = np.bincount(priority - lowest)
    values = np.arange(lowest, highest + 1)
    levels = range(lowest - cap, highest + 1)

    def fits(level: int) -> bool:
        return bool(histogram @ np.clip(values - level, 0, cap) <= total)

    level = levels[bisect_left(levels, True, key=fits)]
    load = np.clip(priority - level, 0, cap)
    tied = np.flatnonzero((priority >= level) & (load < cap))
    load[rng.choice(tied, total - load.sum(), replace=False)] += 1
    return load
