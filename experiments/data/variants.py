"""Seeded ways to make a labelled graph harder. A task names them as suffixes: ``cora/thinned``."""

from collections.abc import Callable

import numpy as np
import torch
from scipy.sparse.csgraph import shortest_path
from sklearn.preprocessing import scale
from torch_geometric.data import Data
from torch_geometric.utils import to_scipy_sparse_matrix

from experiments.data.graphs import from_pairs, keep_edges
from experiments.data.partitions import cut, partition

KEPT_EDGES = 0.3
SMALL_NODES = 400
SMALL_PATCH = 20
CORRUPTED_ENTRIES = 0.5
RAREST_SHARE = 0.1
WEAK_COLUMNS = 0.1
RANDOM_EDGES = 20
MISSING_ROWS, MISSING_CELLS = 0.5, 0.8

# The streams below these belong to shuffling, thinning and splitting.
_SMALL_STREAM, _NOISE_STREAM, _LOPSIDED_STREAM, _WEAK_STREAM, _DENSE_STREAM = 4, 5, 6, 7, 8
_MISSING_STREAM, _SKEWED_STREAM = 10, 11


def louvain(data: Data, seed: int) -> Data:
    """Without the edges between Louvain communities, as in the paper."""
    return cut(data, partition(data, "louvain", seed))[0]


def thinned(data: Data, seed: int) -> Data:
    """With a random 30% of the edges."""
    return keep_edges(data, KEPT_EDGES, seed)


def small(data: Data, seed: int) -> Data:
    """400 nodes, taken in patches around random ones, since a uniform sample has few edges."""
    adjacency = to_scipy_sparse_matrix(data.edge_index, num_nodes=data.num_nodes).tocsr()
    rng = np.random.default_rng([seed, _SMALL_STREAM])
    kept = np.zeros(data.num_nodes, dtype=bool)
    while (room := min(SMALL_NODES, len(kept)) - kept.sum()) > 0:
        hops = shortest_path(adjacency, indices=rng.choice(np.flatnonzero(~kept)))
        hops[kept] = np.inf
        patch = hops.argsort(kind="stable")[: min(SMALL_PATCH, room)]
        kept[patch[np.isfinite(hops[patch])]] = True
    return data.subgraph(torch.from_numpy(kept))


def noisy(data: Data, seed: int) -> Data:
    """With half of the feature entries replaced by those of random nodes in the same column."""
    rng = np.random.default_rng([seed, _NOISE_STREAM])
    x = data.x.numpy()
    corrupted = rng.random(x.shape, dtype=np.float32) < CORRUPTED_ENTRIES
    return _with_features(data, np.where(corrupted, rng.permuted(x, axis=0), x))


def lopsided(data: Data, seed: int) -> Data:
    """With all of the largest class, and a share of each other that falls to a tenth."""
    y = data.y.numpy()
    size_rank = (-np.bincount(y)).argsort(kind="stable").argsort()
    share = np.geomspace(1, RAREST_SHARE, len(size_rank))[size_rank]
    kept = np.random.default_rng([seed, _LOPSIDED_STREAM]).random(len(y)) < share[y]
    return data.subgraph(torch.from_numpy(kept))


def weak(data: Data, seed: int) -> Data:
    """With a random tenth of the feature columns."""
    columns = np.random.default_rng([seed, _WEAK_STREAM]).permutation(data.num_features)
    kept = columns[: max(1, round(WEAK_COLUMNS * len(columns)))]
    return _with_features(data, data.x.numpy().take(kept, axis=1))


def dense(data: Data, seed: int) -> Data:
    """With 20 more edges for each node, between random nodes."""
    rng, num_nodes = np.random.default_rng([seed, _DENSE_STREAM]), data.num_nodes
    random_pairs = rng.integers(num_nodes, size=(RANDOM_EDGES * num_nodes, 2))
    pairs = np.vstack([data.edge_index.T.numpy(), random_pairs])
    return Data(**data.to_dict() | {"edge_index": from_pairs(pairs, num_nodes).edge_index})


def missing_rows(data: Data, seed: int) -> Data:
    """With NaN for all features of a random half of the nodes."""
    draws = np.random.default_rng([seed, _MISSING_STREAM]).random((data.num_nodes, 1))
    return _with_features(data, np.where(draws < MISSING_ROWS, np.float32("nan"), data.x.numpy()))


def missing_cells(data: Data, seed: int) -> Data:
    """With NaN for a random 80% of the feature entries."""
    draws = np.random.default_rng([seed, _MISSING_STREAM]).random(data.x.shape, dtype=np.float32)
    return _with_features(data, np.where(draws < MISSING_CELLS, np.float32("nan"), data.x.numpy()))


def skewed(data: Data, seed: int) -> Data:
    """With the exponential of each standardised column, in a random unit from 0.001 to 1000."""
    units = 10 ** np.random.default_rng([seed, _SKEWED_STREAM]).uniform(-3, 3, data.num_features)
    x = units * np.exp(scale(data.x.double().numpy()))
    return _with_features(data, x.astype(np.float32))


def _with_features(data: Data, x: np.ndarray) -> Data:
    return Data(**data.to_dict() | {"x": torch.from_numpy(x)})


VARIANTS: dict[str, Callable[[Data, int], Data]] = {
    variant.__name__: variant
    for variant in (
        louvain,
        thinned,
        small,
        noisy,
        lopsided,
        weak,
        dense,
        missing_rows,
        missing_cells,
        skewed,
    )
}
