"""Extra degrees: the diagonal of L' - L, the sum of w_q v_q v_q^T over the elevated pairs."""

import numpy as np

from pyg_eigaug.method.components import Components
from pyg_eigaug.method.eigensolver import MAX_DENSE_NODES, laplacian, lowest_nonzero_pairs
from pyg_eigaug.method.graph import Graph

MAX_ROTATION_ENTRIES = 25_000_000


def check_dense_size(num_nodes: int) -> None:
    """Refuse a full eigendecomposition that would take many minutes and gigabytes."""
    if num_nodes > MAX_DENSE_NODES:
        raise ValueError(
            f"basis='dense' handles at most {MAX_DENSE_NODES:,} nodes, got {num_nodes:,}; "
            "use basis='indicator' or 'random'"
        )


def extra_degree(
    graph: Graph,
    components: Components,
    amplitudes: np.ndarray,
    basis: str,
    normalized: bool,
    rng: np.random.Generator,
) -> np.ndarray:
    """Elevate eigenvalues 2..h+1 by ``amplitudes``; node i gains sum_q w_q v_q[i]^2 (eq. 7).

    The random-walk Laplacian is D^-1/2 L_sym D^1/2, so its spectral projectors have the same
    diagonals as the symmetric one's, and ``normalized`` serves both.
    """
    if basis == "dense":
        return _dense_extra_degree(graph, amplitudes, normalized)

    num_zeros = graph.num_components
    on_zeros, on_others = amplitudes[: num_zeros - 1], amplitudes[num_zeros - 1 :]
    if basis == "random":
        totals = _rotated_totals(on_zeros, num_zeros, rng)
    else:
        totals = np.zeros(num_zeros)
        totals[1 : len(on_zeros) + 1] = on_zeros

    # A component's zero eigenvector, squared: even for D - A, by degree when normalised.
    weight = np.maximum(graph.total_degree, 1) if normalized else np.ones(graph.num_nodes)
    extra = weight * (totals / np.bincount(components.rank, weight))[components.rank]

    pairs = lowest_nonzero_pairs(graph, components, len(on_others), normalized)
    for amplitude, pair in zip(on_others, pairs, strict=True):
        extra[pair.nodes] += amplitude * pair.vector**2
    return extra


def extra_degree_to_level(graph: Graph, level: float, basis: str) -> np.ndarray:
    """Raise every eigenvalue below l up to l; node i gains the diagonal entry of (l I - L)_+.

    That entry is the mean of max(0, l - lambda) under the node's spectral measure, which has mean
    and variance d_i. So it lies between max(0, l - d_i) and that plus sqrt(d_i) / 2. Only the dense
    basis computes it; the others take the lower bound.
    """
    if basis != "dense":
        return np.maximum(level - graph.degree, 0.0)
    values, vectors = np.linalg.eigh(laplacian(graph, normalized=False).toarray())
    return vectors**2 @ np.maximum(level - values, 0)


def _rotated_totals(amplitudes: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """Each component's total amplitude under a uniformly random rotation of the zero space."""
    h = len(amplitudes)
    # Rows of a rotation have unit length, so with one amplitude the columns that are *not*
    # elevated say as much. For h = M - 1 that is a single column.
    by_complement = size - h < h and np.ptp(amplitudes) == 0
    width = size - h if by_complement else h
    if size * width > MAX_ROTATION_ENTRIES:
        raise ValueError(
            f"basis='random' would need a {size:,} x {width:,} rotation, and handles at most "
            f"{MAX_ROTATION_ENTRIES:,} entries; use basis='indicator'"
        )
    # Drawn column by column, so that a larger h keeps the vectors of a smaller one, up to M / 2.
    squares = np.linalg.qr(rng.standard_normal((width, size)).T)[0] ** 2
    if by_complement:
        return amplitudes[0] * np.maximum(1 - squares.sum(axis=1), 0)
    return squares @ amplitudes


def _dense_extra_degree(graph: Graph, amplitudes: np.ndarray, normalized: bool) -> np.ndarray:
    vectors = np.linalg.eigh(laplacian(graph, normalized).toarray())[1]
    squares = vectors[:, 1 : len(amplitudes) + 1] ** 2
    squares[squares < 1e-20] = 0  # Rounding noise must not make a component count as elevated.
    return squares @ amplitudes
