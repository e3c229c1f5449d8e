"""Each node's possible partners, best first."""

from typing import NamedTuple

import numpy as np


class Shortlists(NamedTuple):
    """The lists of all nodes, end to end and in the order of their owners.

    >>> lists = Shortlists(np.array([0, 0, 2]), np.array([5, 6, 7]), np.array([0.9, 0.8, 0.7]))
    >>> lists.first(np.array([1, 1, 1])).pairs.tolist()
    [[0, 2], [5, 7]]
    """

    owners: np.ndarray
    partners: np.ndarray
    scores: np.ndarray

    @property
    def pairs(self) -> np.ndarray:
        return np.array([self.owners, self.partners], dtype=np.int64)

    def take(self, entries: np.ndarray) -> "Shortlists":
        """The entries that a mask or an index selects."""
        return Shortlists(self.owners[entries], self.partners[entries], self.scores[entries])

    def first(self, counts: np.ndarray) -> "Shortlists":
        """Cut the list of node i to ``counts[i]`` entries."""
        lengths = np.bincount(self.owners, minlength=len(counts))
        cut_at = lengths.cumsum() - lengths + counts
        return self.take(np.arange(len(self.owners)) < cut_at[self.owners])

    def places(self) -> np.ndarray:
        """How many entries come before each in its list."""
        lengths = np.bincount(self.owners)
        return np.arange(len(self.owners)) - (lengths.cumsum() - lengths)[self.owners]

    def best_scores(self, nodes: np.ndarray) -> np.ndarray:
        """The score that leads the list of each of ``nodes``; arbitrary for an empty list."""
        return self.scores.take(self.owners.searchsorted(nodes), mode="clip")

    def sampled(self, temperature: float, rng: np.random.Generator) -> "Shortlists":
        """Reorder each list so that its first k are a sample from softmax(score / temperature)."""
        if temperature == 0:
            return self
        scores = self.scores + temperature * rng.gumbel(size=len(self.scores))
        return self._replace(scores=scores).take(np.lexsort((-scores, self.owners)))
