"""The edges of one relation, sorted so that those into a few nodes are quick to find."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp


class IncomingEdges(NamedTuple):
    """A number for each edge, by the edge's target. Nodes that receive none take no memory.

    >>> incoming = IncomingEdges.of(targets=np.array([5, 2, 5]), values=np.array([8, 9, 7]))
    >>> incoming.values.tolist(), incoming.ranges(np.array([5, 3]))
    ([9, 7, 8], (array([1, 1]), array([2, 0])))
    """

    #: The nodes that receive an edge, in rising order.
    receivers: np.ndarray
    #: The edges into ``receivers[i]`` have ``values[starts[i] : starts[i + 1]]``.
    starts: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, targets: np.ndarray, values: np.ndarray) -> "IncomingEdges":
        """Each target's values, which must not be negative, are sorted and kept once."""
        shape = int(targets.max(initial=0)) + 1, int(values.max(initial=0)) + 1
        matrix = sp.csr_array((np.ones(len(values), dtype=bool), (targets, values)), shape)
        matrix.sum_duplicates()
        return cls.of_rows(matrix.indptr, matrix.indices)

    @classmethod
    def of_rows(cls, starts: np.ndarray, values: np.ndarray) -> "IncomingEdges":
        """From a CSR matrix with a row for every node."""
        receivers = np.flatnonzero(np.diff(starts))
        return cls(receivers, np.append(starts[receivers], starts[-1]), values)

    def as_rows(self, num_nodes: int) -> tuple[np.ndarray, np.ndarray]:
        """Undo ``of_rows``."""
        return self.starts[self.receivers.searchsorted(np.arange(num_nodes + 1))], self.values

    def ranges(self, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each of the ``nodes``, where its values begin and how many they are."""
        begins = self.starts[self.receivers.searchsorted(nodes)].astype(np.int64, copy=False)
        return begins, self.starts[self.receivers.searchsorted(nodes, side="right")] - begins
