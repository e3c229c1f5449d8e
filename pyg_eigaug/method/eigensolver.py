"""The lowest non-zero eigenpairs of a Laplacian, found per component and merged."""

import heapq
import inspect
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh, splu

from pyg_eigaug.method.components import Components, rank_components
from pyg_eigaug.method.graph import Graph

MAX_DENSE_NODES = 10_000
_SMALL_COMPONENT = 200
_STACK_ENTRIES = 2**22
_MAX_RESTARTS = 300
_MAX_VECTOR_ENTRIES = 25_000_000


class Pair(NamedTuple):
    """An eigenvalue, and its eigenvector on the nodes of its component."""

    value: float
    nodes: np.ndarray
    vector: np.ndarray


def laplacian(graph: Graph, normalized: bool) -> sp.csr_array:
    """L = D - A, or D^-1/2 L D^-1/2. An isolated node has a zero row in both."""
    return sp.csr_array(sp.csgraph.laplacian(graph.adjacency.astype(float), normed=normalized))


def lowest_eigenvalues(graph: Graph, k: int) -> np.ndarray:
    """The k lowest eigenvalues of D - A. Zeros are counted from components, never solved for."""
    zeros = min(k, graph.num_components)
    pairs = lowest_nonzero_pairs(graph, rank_components(graph), k - zeros, normalized=False)
    return np.array([0.0] * zeros + [pair.value for pair in pairs])


def lowest_nonzero_pairs(
    graph: Graph, components: Components, k: int, normalized: bool
) -> list[Pair]:
    """The k lowest non-zero eigenpairs, ascending. Equal eigenvalues follow the size order.

    Raises:
        ValueError: If a large component is asked for more vectors than fit in memory.
        RuntimeError: If the sparse solver does not converge.
    """
    if k == 0:
        return []
    candidates = _candidates(graph, components, k, normalized)
    return heapq.nsmallest(k, candidates, key=lambda pair: _without_noise(pair.value))


def _without_noise(values: np.ndarray | float) -> np.ndarray:
    """Round to 9 significant digits, so that equal eigenvalues compare as equal."""
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.round(mantissa, 9), exponent)


def _candidates(graph: Graph, components: Components, k: int, normalized: bool) -> Iterator[Pair]:
    """The k lowest pairs of each large component, and of each stack of equal small ones."""
    # With its nodes lined up by component, the Laplacian is block diagonal.
    matrix = laplacian(graph, normalized)[components.nodes][:, components.nodes]
    for size, span in _stacks(components, k):
        block, nodes = matrix[span, span], components.nodes[span]
        if _is_solved_densely(size, k):
            yield from _dense_pairs(block, nodes.reshape(-1, size), k)
        else:
            null_vector = np.sqrt(graph.degree[nodes]) if normalized else np.ones(size)
            yield from _sparse_pairs(block, nodes, null_vector, k)


def _stacks(components: Components, k: int) -> Iterator[tuple[int, slice]]:
    """Adjacent components of one size, to be solved together: that size, and their positions."""
    ranks = np.arange(len(components.sizes))
    for run in np.split(ranks, np.flatnonzero(np.diff(components.sizes)) + 1):
        size, starts = int(components.sizes[run[0]]), components.starts[run]
        if size == 1:
            continue
        height = max(1, _STACK_ENTRIES // size**2) if _is_solved_densely(size, k) else 1
        for first in range(0, len(starts), height):
            stack = starts[first : first + height]
            yield size, slice(stack[0], stack[-1] + size)


def _is_solved_densely(size: int, k: int) -> bool:
    needs_many_vectors = size <= 10 * k
    return size <= _SMALL_COMPONENT or (needs_many_vectors and size <= MAX_DENSE_NODES)


def _dense_pairs(blocks: sp.csr_array, nodes: np.ndarray, k: int) -> Iterator[Pair]:
    count, size = nodes.shape
    entries = blocks.tocoo()
    stack = np.zeros((count, size, size))
    stack[entries.row // size, entries.row % size, entries.col % size] = entries.data
    values, vectors = np.linalg.eigh(stack)
    lowest = np.argsort(_without_noise(values[:, 1:]), axis=None, kind="stable")[:k]
    for block, column in zip(*np.divmod(lowest, size - 1), strict=True):
        yield Pair(values[block, column + 1], nodes[block], vectors[block, :, column + 1].copy())


def _sparse_pairs(
    matrix: sp.csr_array, nodes: np.ndarray, null: np.ndarray, k: int
) -> Iterator[Pair]:
    size = len(nodes)
    if size * k > _MAX_VECTOR_ENTRIES:
        raise ValueError(
            f"h asks for {k:,} non-zero eigenvectors of a component with {size:,} nodes, "
            "which is too many; lower h"
        )
    apply, to_eigenvalues = _reversed_spectrum(matrix)
    rng = np.random.default_rng(0)
    known = (null / np.linalg.norm(null))[:, None]
    values = np.empty(0)
    # Lanczos can miss copies of a repeated eigenvalue in silence. So search again, away from
    # every known vector, until nothing lower than the k-th turns up.
    while True:
        found, vectors = _largest_pairs(apply, known, 1 if len(values) else k, rng)
        found = to_eigenvalues(found)
        if len(values) and found[0] > np.sort(values)[k - 1] * (1 - 1e-8):
            break
        values, known = np.append(values, found), np.hstack([known, vectors])
    for index in np.argsort(values)[:k]:
        yield Pair(values[index], nodes, known[:, index + 1])


def _reversed_spectrum(matrix: sp.csr_array) -> tuple[Callable, Callable]:
    """An operator whose largest eigenvalues are the lowest of ``matrix``, and the way back."""
    if _cheap_to_factor(matrix):
        return _pseudo_inverse(matrix), np.reciprocal
    ceiling = 2 * matrix.diagonal().max()
    return lambda x: ceiling * x - matrix @ x, lambda values: ceiling - values


def _pseudo_inverse(matrix: sp.csr_array) -> Callable:
    """A solver for a connected Laplacian, exact up to a multiple of its null vector.

    The matrix is singular, but becomes invertible once one node's row and column are removed.
    """
    row_lengths = np.diff(matrix.indptr)
    hub = row_lengths.argmax()
    rest = np.delete(np.arange(matrix.shape[0]), hub)
    factors = splu(
        sp.csc_array(matrix[rest][:, rest]),
        # Minimum degree fills in least, but takes time quadratic in a hub's degree.
        permc_spec="COLAMD" if row_lengths[rest].max() > 5000 else "MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    return lambda x: np.insert(factors.solve(x[rest]), hub, 0)


def _cheap_to_factor(matrix: sp.csr_array) -> bool:
    """Whether LU factors stay sparse: true of small, tree-like and mesh-like graphs.

    Those are the graphs with tiny gaps, on which plain Lanczos stalls. Well-knit graphs fill
    their factors in, and have gaps that Lanczos can resolve.
    """
    size = matrix.shape[0]
    num_cycles = (matrix.nnz - size) // 2 - size + 1
    if min(size, num_cycles) <= 4000:
        return True
    order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
    banded = matrix[order][:, order]
    widths = np.arange(size) - np.minimum.reduceat(banded.indices, banded.indptr[:-1])
    return bool(np.square(widths, dtype=float).sum() <= max(2e10, 4 * size**2))


def _largest_pairs(
    apply: Callable, known: np.ndarray, k: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The k largest eigenpairs of an operator, orthogonal to the columns of ``known``."""

    def project(x: np.ndarray) -> np.ndarray:
        return x - known @ (known.T @ x)

    size = len(known)
    operator = LinearOperator((size, size), lambda x: project(apply(project(x))), dtype=float)
    # ARPACK draws new vectors when it exhausts a subspace; newer SciPy lets us seed those too.
    seeded = {"rng": rng} if "rng" in inspect.signature(eigsh).parameters else {}
    try:
        return eigsh(
            operator,
            k,
            which="LA",
            v0=project(rng.standard_normal(size)),
            ncv=max(2 * k + 1, 30),
            maxiter=_MAX_RESTARTS,
            tol=1e-12,
            **seeded,
        )
    except ArpackError as error:
        raise RuntimeError(
            f"the eigensolver did not converge on a component with {size:,} nodes; "
            "h=None elevates only zero eigenvalues and needs no solver"
        ) from error
