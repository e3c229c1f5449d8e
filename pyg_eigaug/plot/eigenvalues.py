"""All eigenvalues of a Laplacian, to the precision that a picture needs."""

import numpy as np
from scipy.linalg import eigvalsh
from scipy.sparse import csr_array

from pyg_eigaug.method.eigensolver import laplacian
from pyg_eigaug.method.graph import Graph

#: Up to this size a dense solver takes seconds.
MAX_EXACT_NODES = 4000
_LANCZOS_STEPS = 300


def all_eigenvalues(graph: Graph) -> np.ndarray:
    """The N eigenvalues of D - A, ascending. Above ``MAX_EXACT_NODES`` they are estimated."""
    values = np.zeros(graph.num_nodes)
    zeros = graph.num_components
    if zeros == graph.num_nodes:
        return values
    matrix = laplacian(graph, normalized=False)
    if graph.num_nodes <= MAX_EXACT_NODES:
        # Single precision is twice as fast.
        values[zeros:] = eigvalsh(matrix.astype(np.float32).toarray())[zeros:]
    else:
        values[zeros:] = _estimate(
            matrix, _random_probe(graph.component_of), graph.num_nodes - zeros
        )
    return values


def _random_probe(components: np.ndarray) -> np.ndarray:
    """A random unit vector with no part in the zero eigenvectors."""
    probe = np.random.default_rng(0).standard_normal(len(components))
    probe -= (np.bincount(components, probe) / np.bincount(components))[components]
    return probe / np.linalg.norm(probe)


def _estimate(matrix: csr_array, probe: np.ndarray, count: int) -> np.ndarray:
    """Estimate ``count`` eigenvalues by stochastic Lanczos quadrature, in time linear in the edges.

    A random probe has about the same weight on every eigenvector. Lanczos iteration from it gives a
    few values and the share of the spectrum near each. The quantiles of those are the estimates.
    """
    tridiagonal = _lanczos(matrix, probe)
    quantiles = (np.arange(count) + 0.5) / count
    estimates = []
    # Each estimate is a step function. Runs of other lengths step elsewhere, so the mean is smooth.
    for steps in range(_LANCZOS_STEPS // 2, _LANCZOS_STEPS + 1, 15):
        values, vectors = np.linalg.eigh(tridiagonal[:steps, :steps])
        shares = vectors[0] ** 2
        estimates.append(values[np.searchsorted(np.cumsum(shares)[:-1], quantiles)])
    return np.mean(estimates, axis=0)


def _lanczos(matrix: csr_array, vector: np.ndarray) -> np.ndarray:
    """The tridiagonal matrix of Lanczos iteration from a unit ``vector``, lower triangle only."""
    diagonal, off_diagonal = [], []
    previous, length = np.zeros_like(vector), 0.0
    for _ in range(_LANCZOS_STEPS):
        residual = matrix @ vector - length * previous
        diagonal.append(vector @ residual)
        residual -= diagonal[-1] * vector
        length = float(np.linalg.norm(residual))
        off_diagonal.append(length)
        if length < 1e-8:  # Every distinct eigenvalue has been found.
            break
        previous, vector = vector, residual / length
    return np.diag(diagonal) + np.diag(off_diagonal[:-1], k=-1)
