"""Borrowed neighbours: a new node gets the neighbours that the nodes most like it have."""

from itertools import pairwise

import numpy as np
import scipy.sparse as sp

#: A node with more senders than this is a hub, whose list of senders is never read whole.
HUB_DEGREE = 256
#: New nodes are served in chunks of about this many ballots, which bounds the memory.
_CHUNK_BALLOTS = 2**20
#: Sums of votes that agree to this many decimals are a tie.
_DECIMALS = 12


class Senders:
    """For each known node, the nodes that send it an edge in one relation.

    A sender is held as its *rank* in a fixed shuffled order, so that no tie favours low ids.
    The object is never changed, so threads may share it.

    Args:
        starts: The senders of node i are ``ranks[starts[i] : starts[i + 1]]``.
        ranks: The senders of all nodes, each node's in rising order.
        order: The node of each rank.
    """

    def __init__(self, starts: np.ndarray, ranks: np.ndarray, order: np.ndarray) -> None:
        self.starts, self.ranks, self.order = starts, ranks, order
        self._degree = degree = np.diff(starts).astype(np.int64)
        is_hub: np.ndarray = degree > HUB_DEGREE
        hubs = np.flatnonzero(is_hub).repeat(degree[is_hub])
        #: Each edge into a hub as one number, sorted for binary search.
        self._hub_edges = hubs * len(order) + ranks[is_hub.repeat(degree)]

    @classmethod
    def of(cls, edges: np.ndarray, num_sources: int, num_targets: int) -> "Senders":
        """A repeated edge counts once."""
        dtype = np.int32 if max(num_sources, num_targets) < 2**31 else np.int64
        order = np.random.default_rng(0).permutation(num_sources).astype(dtype)
        rank_of = np.empty_like(order)
        rank_of[order] = np.arange(num_sources)
        entries = np.ones(edges.shape[1], dtype=bool), (edges[1].astype(dtype), rank_of[edges[0]])
        matrix = sp.csr_array(entries, shape=(num_targets, num_sources))
        matrix.sum_duplicates()
        return cls(matrix.indptr, matrix.indices, order)

    @property
    def is_empty(self) -> bool:
        return not len(self.ranks)

    def vote(self, voters: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Let each row of ``voters`` elect up to ``count`` nodes, best first.

        Each voter has one vote, shared equally among its senders. A tie goes to the sender of the
        earlier voter, and then to the lower rank. A hub nominates only its first ``count`` senders,
        but its vote counts for every nominee that it has. So the result is exact with one hub in a
        row. With more, it can miss only nodes whose votes all come from hubs.

        >>> senders = Senders.of(np.array([[7, 8, 8, 9], [0, 0, 1, 1]]), 10, 2)
        >>> senders.vote(np.array([[0, 1]]), count=2)
        (array([0, 0]), array([8, 7]))

        Returns:
            For each elected node, the row that elected it and the node itself.
        """
        degree = self._degree[voters]
        is_hub = degree > max(HUB_DEGREE, count)
        num_nominees = np.where(is_hub, count, degree)
        work = num_nominees.sum(axis=1) * (1 + is_hub.sum(axis=1))
        if work.sum() <= _CHUNK_BALLOTS:
            return self._elect(voters, num_nominees, count)

        _, first_rows = np.unique(work.cumsum() // _CHUNK_BALLOTS, return_index=True)
        rows, nodes = [], []
        for start, end in pairwise([*first_rows, len(voters)]):
            in_chunk, elected = self._elect(voters[start:end], num_nominees[start:end], count)
            rows.append(start + in_chunk)
            nodes.append(elected)
        return np.concatenate(rows), np.concatenate(nodes)

    def _elect(
        self, voters: np.ndarray, num_nominees: np.ndarray, count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        # A ballot is one voter's share for one nominee. A voter is known by its place in the
        # flattened table, and a nominee by the key row * num_sources + rank.
        width, num_sources = voters.shape[1], len(self.order)
        voters, num_nominees = voters.ravel(), num_nominees.ravel()
        degree = self._degree[voters]
        places, entries = _ranges(self.starts[voters], num_nominees)
        keys = places // width * num_sources + self.ranks[entries]
        if len(hub_places := np.flatnonzero(num_nominees < degree)):
            places, keys = self._with_all_ballots_of(hub_places, voters, width, places, keys)

        keys, first_ballot, nominee = np.unique(keys, return_index=True, return_inverse=True)
        votes = np.bincount(nominee, 1 / degree[places]).round(_DECIMALS)
        rows, ranks = np.divmod(keys, num_sources)
        best_first = np.lexsort((places[first_ballot], -votes, rows))
        is_elected = np.arange(len(rows)) - rows.searchsorted(rows) < count
        return rows[is_elected], self.order[ranks[best_first[is_elected]]].astype(np.int64)

    def _with_all_ballots_of(
        self,
        hub_places: np.ndarray,
        voters: np.ndarray,
        width: int,
        places: np.ndarray,
        keys: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Replace the ballots of each hub by one for every nominee of its row that it has."""
        num_sources = len(self.order)
        nominees = np.sort(keys)
        nominees = nominees[np.append(True, nominees[1:] != nominees[:-1])]
        row_keys = hub_places // width * num_sources
        begins, ends = nominees.searchsorted([row_keys, row_keys + num_sources])
        hub, entries = _ranges(begins, ends - begins)
        wanted = nominees[entries] + (voters[hub_places] * num_sources - row_keys)[hub]
        found = self._hub_edges.take(self._hub_edges.searchsorted(wanted), mode="clip") == wanted

        is_hub = np.zeros(len(voters), dtype=bool)
        is_hub[hub_places] = True
        stays = ~is_hub[places]
        places = np.append(places[stays], hub_places[hub[found]])
        keys = np.append(keys[stays], nominees[entries[found]])
        by_voter = places.argsort(kind="stable")
        return places[by_voter], keys[by_voter]


def _ranges(starts: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Ranges of integers, end to end: which range each integer is from, and the integers."""
    which = np.arange(len(lengths)).repeat(lengths)
    return which, np.arange(len(which)) + (starts - lengths.cumsum() + lengths)[which]
