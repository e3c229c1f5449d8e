"""Feature propagation: an unknown value becomes the mean of the neighbours' values."""

from typing import Protocol

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

from pyg_eigaug.similarity.matrix import scale_rows
from pyg_eigaug.support.products import sparse_times

#: Fewer than the 40 of ``T.FeaturePropagation``, since a blank row starts from a known one.
_STEPS = 8


class Smoother(Protocol):
    """All that the embedding needs of a graph."""

    @property
    def total_adjacency(self) -> sp.csr_array:
        """The symmetric adjacency matrix of all relations. Nodes of other types come last."""

    def smooth(self, z: np.ndarray) -> np.ndarray:
        """Mix each row of the float32 ``z`` with those of nearby nodes. It may overwrite ``z``."""


class Propagation:
    """Carries values through a graph, from the ``sources``: the nodes that have any.

    They pass through nodes of other types too, but results are for the first ``num_nodes`` only.
    """

    def __init__(self, graph: Smoother, sources: np.ndarray, num_nodes: int) -> None:
        self._adjacency, self._sources = graph.total_adjacency, sources
        num_of_all_types = self._adjacency.shape[0]
        nearest = sources
        if len(sources) < num_of_all_types:
            _, _, nearest = dijkstra(
                self._adjacency, indices=sources, min_only=True, return_predecessors=True
            )
        self._has_path = nearest >= 0
        #: Whether each node has a path to a source.
        self.is_reached = self._has_path[:num_nodes]
        place = np.zeros(num_of_all_types, dtype=np.int64)
        place[sources] = np.arange(len(sources))
        #: For each node that is reached, the place of its nearest source among the sources.
        self._nearest = place[np.maximum(nearest, 0)]

    def spread(self, z: np.ndarray, unknown_share: np.ndarray) -> np.ndarray:
        """A row for every node, from a row ``z`` for each source. Unreached nodes get zeros.

        Args:
            z: The known values, and a first guess at the others.
            unknown_share: 1 for a value that is to be replaced, and 0 for one that is known. A
                value in between is partly known, and gains that share of the neighbours' mean.
                It is broadcast over the columns.
        """
        values = z.take(self._nearest, axis=0)
        values[~self._has_path] = 0
        shares = np.ones((len(values), unknown_share.shape[1]), unknown_share.dtype)
        shares[self._sources] = unknown_share
        degree = np.diff(self._adjacency.indptr)
        rows = np.flatnonzero(shares.any(axis=1) & self._has_path & (degree > 0))
        if not len(rows):
            return values[: len(self.is_reached)]
        mean = scale_rows(self._adjacency[rows], (1 / degree[rows]).astype(z.dtype))
        shares = shares[rows]
        known = values[rows] * (shares < 1)
        for _ in range(_STEPS):
            guess = sparse_times(mean, values)
            guess *= shares
            guess += known
            values[rows] = guess
        return values[: len(self.is_reached)]
