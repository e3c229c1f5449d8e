"""Positions for drawing a disconnected graph: each component in a disc of its own.

A force layout of the whole graph pushes small components to the rim, where they overlap, and
costs O(N^2) a step. This one is linear in the nodes and edges.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from pyg_eigaug.method.graph import Graph

_PIVOTS = 80
_START_PIVOTS = 12
_STEPS = 40


def positions(graph: Graph, seed: int) -> np.ndarray:
    """Return ``[N, 2]`` positions, with the largest component in the middle."""
    rng = np.random.default_rng(seed)
    sizes = np.bincount(graph.component_of)
    members = np.split(np.argsort(graph.component_of, kind="stable"), np.cumsum(sizes)[:-1])
    largest_first = np.argsort(-sizes, kind="stable")
    # Area in proportion to size gives all components about the same density of nodes.
    radii = np.sqrt(sizes[largest_first])
    centres = _rings(1.08 * radii + 0.3)

    pos = np.zeros((graph.num_nodes, 2))
    for component, radius, centre in zip(largest_first, radii, centres, strict=True):
        nodes = members[component]
        pos[nodes] = centre
        if len(nodes) > 1:
            points = _stress_layout(graph.adjacency[nodes][:, nodes], rng)
            points -= (points.min(axis=0) + points.max(axis=0)) / 2
            pos[nodes] += points * (radius - 0.6) / np.linalg.norm(points, axis=1).max()
    return pos


def _rings(radii: np.ndarray) -> np.ndarray:
    """Return centres for discs of descending ``radii``. The others form rings around the first."""
    centres = np.zeros((len(radii), 2))
    start, filled = 1, radii[:1].sum()
    while start < len(radii):
        distance = filled + radii[start]
        arcs = 2 * np.arcsin(radii[start:] / distance)
        arcs = arcs[np.cumsum(arcs) <= 2 * np.pi]
        angles = (np.cumsum(arcs) - arcs / 2 - arcs[0] / 2) * 2 * np.pi / arcs.sum()
        stop = start + len(arcs)
        centres[start:stop] = distance * np.column_stack([np.cos(angles), np.sin(angles)])
        start, filled = stop, distance + radii[start]
    return centres


def _stress_layout(adjacency: csr_array, rng: np.random.Generator) -> np.ndarray:
    """Place a connected graph so that distances on the page follow distances in hops.

    Each node keeps its distance to its neighbours and to a sample of pivots, which represent
    the other nodes. Points are complex numbers until they are returned.
    """
    size = adjacency.shape[0]
    pivots = rng.permutation(size)[:_PIVOTS]
    hops = dijkstra(adjacency, indices=pivots, unweighted=True).T

    # Classical scaling gives an untangled start; noise separates nodes with the same neighbours.
    squares = hops[:, :_START_PIVOTS] ** 2
    squares = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    axes = np.linalg.eigh(squares.T @ squares)[1]
    points = (squares * (axes[:, -1] + 1j * axes[:, -2])).sum(axis=1)
    points *= np.exp(2j * np.pi * rng.random())
    points *= hops.mean() / np.abs(points[:, None] - points[pivots]).mean()
    points += rng.normal(0, 0.1, size) + 1j * rng.normal(0, 0.1, size)

    weights = np.where(hops > 0, np.sqrt(size / len(pivots)) / np.maximum(hops, 1) ** 2, 0)
    node, neighbour = adjacency.nonzero()
    degree = np.bincount(node)
    first_edge = np.cumsum(degree) - degree
    total = weights.sum(axis=1) + degree
    for _ in range(min(_STEPS, 3 * size)):
        by_pivots = weights * _at_distance(points[:, None], points[pivots], hops)
        by_edges = _at_distance(points[node], points[neighbour], 1.0)
        wanted = (by_pivots.sum(axis=1) + np.add.reduceat(by_edges, first_edge)) / total
        points += 0.8 * (wanted - points)  # A full step oscillates.
    return np.column_stack([points.real, points.imag])


def _at_distance(point: np.ndarray, anchor: np.ndarray, distance: np.ndarray | float) -> np.ndarray:
    """Move ``point`` along the line from ``anchor`` until it is ``distance`` away."""
    offset = point - anchor
    return anchor + offset * (distance / (np.abs(offset) + 1e-9))
