"""Borrowed neighbours: a new node gets the neighbours that the nodes most like it have.

A new node's *voters* are its most similar known nodes. Each splits one vote among its *senders*,
the nodes with an edge into it. A sender that is put forward is a *nominee*. In the arrays here, a
*row* stands for a new node.
"""

from itertools import pairwise
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from pyg_eigaug.pyg.incoming import IncomingEdges
from pyg_eigaug.support.indices import concatenated_ranges

#: A node with more senders than this is a hub, and nominates only some of them. It is far
#: above the usual degree, so most votes are counted in full, and it bounds a request's work.
HUB_DEGREE = 128
#: New nodes are served in chunks of about this many (voter, sender) pairs, which bounds the memory.
_CHUNK_BALLOTS = 2**20
#: Sums of votes that agree to this many decimals are a tie, whatever order they were added in.
_DECIMALS = 12
#: The shuffled orders that are in use, by length, so that the relations from one type share one.
_orders: WeakValueDictionary[int, np.ndarray] = WeakValueDictionary()


class _Tally(NamedTuple):
    """One entry for each new node and nominee, sorted by row and then by shuffled id."""

    rows: np.ndarray
    shuffled_ids: np.ndarray
    votes: np.ndarray
    #: The position of the most similar voter that votes for the nominee. It breaks ties.
    first_voter: np.ndarray

    def take(self, entries: np.ndarray) -> "_Tally":
        return _Tally(*(part[entries] for part in self))

    def leaders(self, count: int) -> "_Tally":
        """The best ``count`` of each row: by votes, then by first voter, then by shuffled id."""
        # The entries are already in the order of the ids, and lexsort is stable.
        best_first = np.lexsort((self.first_voter, -self.votes.round(_DECIMALS), self.rows))
        place_in_row = np.arange(len(self.rows)) - self.rows.searchsorted(self.rows)
        return self.take(best_first[place_in_row < count])


class Senders:
    """For each known node, the nodes that send it an edge in one relation.

    Senders are numbered in a fixed shuffled order, so that no tie favours low node ids.
    The object is never changed, so threads may share it.

    Args:
        incoming: The shuffled ids of each node's senders.
        order: The node of each shuffled id.
    """

    def __init__(self, incoming: IncomingEdges, order: np.ndarray) -> None:
        self.incoming, self.order = incoming, order
        degree = np.diff(incoming.starts)
        is_hub = degree > HUB_DEGREE
        hubs = incoming.receivers[is_hub].repeat(degree[is_hub])
        #: Each edge into a hub as ``hub * num_sources + shuffled id``, sorted for binary search.
        self._hub_edges = hubs * len(order) + incoming.values[is_hub.repeat(degree)]

    @classmethod
    def of(cls, edges: np.ndarray, num_sources: int) -> "Senders":
        """From an edge index ``[2, E]``. A repeated edge counts once."""
        if (order := _orders.get(num_sources)) is None:
            order = _narrow(np.random.default_rng(0).permutation(num_sources))
            _orders[num_sources] = order
        return cls(_incoming(edges, order), order)

    def are_those_of(self, edges: np.ndarray) -> bool:
        """Whether ``edges``, in any order, give each node the same senders."""
        if edges[0].max(initial=-1) >= len(self.order):
            return False
        return all(map(np.array_equal, self.incoming, _incoming(edges, self.order)))

    @property
    def is_empty(self) -> bool:
        return not len(self.incoming.values)

    def vote(self, voters: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Elect up to ``count`` partners for each new node, best first.

        ``voters[i]`` holds new node i's most similar known nodes, best first. A tie goes to the
        sender of the earlier voter, and then to the lower shuffled id. A hub nominates only its
        first ``count`` senders, but its vote counts for any nominee that is among its senders. With
        one hub among the voters, the result equals a full count. With more, it can miss only nodes
        whose votes all come from hubs.

        >>> senders = Senders.of(np.array([[7, 8, 8, 9], [0, 0, 1, 1]]), 10)
        >>> senders.vote(np.array([[0, 1]]), count=2)
        (array([0, 0]), array([8, 7]))

        Returns:
            For each elected node, the row that elected it and the node itself.
        """
        _, degree = self.incoming.ranges(voters)
        is_truncated = degree > max(HUB_DEGREE, count)
        num_nominees = np.where(is_truncated, count, degree)
        # Each nominee is counted once, and looked up once for each hub.
        work = num_nominees.sum(axis=1) * (1 + is_truncated.sum(axis=1))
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
        starts, degree = self.incoming.ranges(voters)
        tally = self._count_ballots(starts, degree, num_nominees)
        is_truncated = num_nominees < degree
        if is_truncated.any():
            tally = self._with_other_hub_votes(tally, voters, is_truncated, count)
        elected = tally.leaders(count)
        return elected.rows, self.order[elected.shuffled_ids].astype(np.int64)

    def _count_ballots(
        self, starts: np.ndarray, degree: np.ndarray, num_nominees: np.ndarray
    ) -> _Tally:
        """A ballot is one voter's share for one of the senders that it nominates."""
        shares = 1 / np.maximum(degree, 1).ravel()
        voter, entries = concatenated_ranges(starts.ravel(), num_nominees.ravel())
        rows, columns = np.divmod(voter, degree.shape[1])
        shuffled_ids = self.incoming.values[entries]
        _, first, nominee = np.unique(
            rows * len(self.order) + shuffled_ids, return_index=True, return_inverse=True
        )
        return _Tally(
            rows[first], shuffled_ids[first], np.bincount(nominee, shares[voter]), columns[first]
        )

    def _with_other_hub_votes(
        self, tally: _Tally, voters: np.ndarray, is_truncated: np.ndarray, count: int
    ) -> _Tally:
        """Add each hub's share for those of its senders that only other voters nominated."""
        hub_rows, hub_columns = is_truncated.nonzero()
        hubs = voters[hub_rows, hub_columns]
        starts, degree = self.incoming.ranges(hubs)
        shares = 1 / degree

        # Look up only the nominees that could win if all hubs of their row voted for them.
        leaders = tally.leaders(count)
        last_leader = leaders.rows.searchsorted(tally.rows, side="right") - 1
        most_gain = np.bincount(hub_rows, shares, minlength=len(voters))[tally.rows]
        votes_to_win = leaders.votes[last_leader] - 10.0**-_DECIMALS
        tally = tally.take(tally.votes + most_gain >= votes_to_win)

        begins, ends = tally.rows.searchsorted([hub_rows, hub_rows + 1])
        hub, nominee = concatenated_ranges(begins, ends - begins)
        edges = hubs[hub] * len(self.order) + tally.shuffled_ids[nominee]
        is_edge = self._hub_edges.take(self._hub_edges.searchsorted(edges), mode="clip") == edges
        first_not_nominated = self.incoming.values[starts + count]
        was_counted = tally.shuffled_ids[nominee] < first_not_nominated[hub]
        hub, nominee = hub[is_edge & ~was_counted], nominee[is_edge & ~was_counted]
        np.add.at(tally.votes, nominee, shares[hub])
        np.minimum.at(tally.first_voter, nominee, hub_columns[hub])
        return tally


def _incoming(edges: np.ndarray, order: np.ndarray) -> IncomingEdges:
    shuffled_id_of = np.empty_like(order)
    shuffled_id_of[order] = np.arange(len(order))
    return IncomingEdges.of(_narrow(edges[1]), shuffled_id_of[edges[0]])


def _narrow(ids: np.ndarray) -> np.ndarray:
    return ids.astype(np.int32) if ids.max(initial=0) < 2**31 else ids
