"""Separate networks of one kind, in which a node is judged by where it stands in its own."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from pyg_eigaug.similarity.propagation import Smoother
from pyg_eigaug.support.indices import concatenated_ranges
from pyg_eigaug.support.values import as_array

#: Clustering is read from about this many pairs of neighbours in all, and at least so many a node.
_PAIRS_IN_ALL, _FEWEST_PAIRS = 2**21, 6


class Groups:
    """The network that each node came from.

    >>> groups = Groups(["Upper", "Upper", "Lower"], num_nodes=3)
    >>> groups.of.tolist(), groups.names
    ([0, 0, 1], ['Upper', 'Lower'])

    Args:
        values: A number or a text for each node.
        num_nodes: How many there must be.
        name: What errors call them.
    """

    def __init__(self, values: Any, num_nodes: int, name: str = "groups") -> None:
        import pandas as pd  # Slow to import, and most calls have no groups.

        numbers, names = pd.factorize(_as_vector(values, num_nodes, name))
        empty_texts = np.flatnonzero(names.astype(str) == "")
        if (is_unknown := np.isin(numbers, [-1, *empty_texts])).any():
            raise ValueError(
                f"'{name}' gives no group for {is_unknown.sum():,} of the nodes, first for node "
                f"{is_unknown.argmax()}; give every node a group, or drop those nodes"
            )
        if len(names) < 2:
            raise ValueError(
                f"'{name}' must tell at least two groups apart, but holds only {names.tolist()}; "
                "for a single network, leave out groups and across"
            )
        #: Each node's group. They are numbered as they first appear, so their names do not matter.
        self.of: np.ndarray = numbers.astype(np.int64)
        self.names: list = names.tolist()
        self.count, self.sizes, self._name = len(names), np.bincount(self.of), name

    def among(self, nodes: np.ndarray) -> "Groups":
        """The groups of one graph of a batch."""
        return Groups([self.names[each] for each in self.of[nodes]], len(nodes), self._name)

    def centre(self, rows: np.ndarray) -> np.ndarray:
        """Subtract each group's mean from the float32 ``rows``, in place.

        A few nodes differ from the others by chance too, so a group's mean is first shrunk towards
        that of all nodes. How far is estimated as in an analysis of variance with random effects.
        """
        num_nodes = len(rows)
        rows -= rows.mean(axis=0, dtype=float).astype(rows.dtype)
        shares = (1 / self.sizes).astype(rows.dtype)[self.of]
        means = sp.csc_array((shares, self.of, np.arange(num_nodes + 1))) @ rows
        squares_between = self.sizes @ np.square(means, dtype=float).sum(axis=1)
        squares_within = np.einsum("ij,ij->i", rows, rows).sum(dtype=float) - squares_between
        within = max(squares_within, 0) / max(num_nodes - self.count, 1)
        between = squares_between - (self.count - 1) * within
        between /= num_nodes - self.sizes @ self.sizes / num_nodes
        if between > 0 and self.count < num_nodes:
            means *= (between / (between + within / self.sizes))[:, None]
            rows -= means.take(self.of, axis=0)
        return rows

    def ranks(self, values: np.ndarray) -> np.ndarray:
        """The share of each node's group that has a lower value. Equal values count half."""
        distinct, place = np.unique(values, return_inverse=True)
        _, tie_of, tie_sizes = np.unique(
            self.of * len(distinct) + place, return_inverse=True, return_counts=True
        )
        in_earlier_groups = self.sizes.cumsum() - self.sizes
        lower = (tie_sizes.cumsum() - tie_sizes / 2)[tie_of] - in_earlier_groups[self.of]
        return lower / self.sizes[self.of]


def roles(graph: Smoother, groups: Groups) -> np.ndarray:
    """Each node's ranks in its group: by degree, its neighbours' mean degree, and clustering."""
    adjacency, num_nodes = graph.total_adjacency, len(groups.of)
    degree = np.diff(adjacency.indptr).astype(np.int64)
    neighbours_degree = adjacency @ degree / np.maximum(degree, 1)
    measures = degree, neighbours_degree, _clustering(adjacency, degree[:num_nodes])
    return np.stack([groups.ranks(each[:num_nodes]) for each in measures], 1, dtype=np.float32)


def _clustering(adjacency: sp.csr_array, degree: np.ndarray) -> np.ndarray:
    """The share of each node's pairs of neighbours that are joined. Of many pairs, a sample."""
    num_pairs = degree * (degree - 1) // 2
    num_tried = np.minimum(num_pairs, max(_PAIRS_IN_ALL // len(degree), _FEWEST_PAIRS))
    node, pair = concatenated_ranges(np.zeros_like(degree), num_tried)
    is_sampled = (num_tried < num_pairs)[node]
    pair[is_sampled] = np.random.default_rng(0).integers(num_pairs[node[is_sampled]])
    # With the neighbours in a circle, pair t is neighbour t % degree and one a few steps further.
    steps, first = np.divmod(pair, degree[node])
    second = (first + 1 + steps) % degree[node]
    ends = [adjacency.indices[adjacency.indptr[node] + each] for each in (first, second)]
    size = np.int64(adjacency.shape[0])
    edges = np.sort(np.arange(size).repeat(np.diff(adjacency.indptr)) * size + adjacency.indices)
    pairs = ends[0] * size + ends[1]
    is_joined = edges.take(edges.searchsorted(pairs), mode="clip") == pairs
    return np.bincount(node, is_joined, len(degree)) / np.maximum(num_tried, 1)


def _as_vector(values: Any, num_nodes: int, name: str) -> np.ndarray:
    expected = f"'{name}' must give one group for each of the {num_nodes} nodes"
    try:
        array = as_array(values)
    except (TypeError, ValueError) as error:  # Such as lists of unequal lengths.
        raise ValueError(f"{expected}, as a vector of numbers or texts") from error
    if array.shape not in ((num_nodes,), (num_nodes, 1)):
        found = f"has shape {list(array.shape)}" if array.ndim else f"is {values!r:.40}"
        raise ValueError(f"{expected}, but {found}")
    return array.ravel()
