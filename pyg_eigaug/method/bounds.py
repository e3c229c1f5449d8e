"""The paper's upper bounds on the amplitude and on the edge density."""

import math

from pyg_eigaug.support.values import whole_number


def max_amplitude(num_nodes: int, num_components: int, h: int) -> float:
    """The largest amplitude ``w`` whose extra degrees a graph can hold (eq. 9).

    It is N, and for 0 < h < M - 1 also at most N (N - M + h) / 2h.

    >>> max_amplitude(num_nodes=200, num_components=100, h=50)
    200.0
    >>> max_amplitude(num_nodes=200, num_components=180, h=50)
    140.0

    Raises:
        ValueError: If a count is negative, or there are more components than nodes.
    """
    n, m = whole_number("num_nodes", num_nodes), whole_number("num_components", num_components)
    h = whole_number("h", h)
    if m > n:
        raise ValueError(f"{n} nodes cannot form {m} components")
    elevates_only_some_zeros = 0 < h < m - 1
    if elevates_only_some_zeros:
        return float(min(n, n * (n - m + h) / (2 * h)))
    return float(n)


def max_density(num_nodes: int, num_edges: int, num_components: int, h: int) -> float:
    """The density theta that :func:`max_amplitude` projects: 1 + h w / 2E (eq. 10).

    ``num_edges`` counts each undirected edge once.

    >>> max_density(num_nodes=200, num_edges=100, num_components=100, h=99)
    100.0
    """
    projected = h * max_amplitude(num_nodes, num_components, h) / 2
    return density(projected, whole_number("num_edges", num_edges))


def density(num_added: float, num_edges: int) -> float:
    """Edges after over edges before (theta, eq. 4); infinite if the first ones were added."""
    if num_edges == 0:
        return math.inf if num_added else 1.0
    return 1 + num_added / num_edges
