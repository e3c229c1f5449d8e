from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from pyg_eigaug.new_nodes import borrowing
from pyg_eigaug.new_nodes.borrowing import Senders


def votes_of(edges, voters):
    votes = Counter()
    for voter in voters:
        senders = set(edges[0, edges[1] == voter].tolist())
        votes.update({sender: Fraction(1, len(senders)) for sender in senders})
    return votes


def random_edges(rng, num_hubs):
    """Among 400 nodes, of which the first are hubs and some receive nothing."""
    hub_edges = [rng.integers(400, size=1000 * num_hubs), np.arange(num_hubs).repeat(1000)]
    return np.hstack([rng.integers(400, size=(2, 700)), np.array(hub_edges, dtype=int)])


@pytest.mark.parametrize("num_hubs", [0, 1])
@pytest.mark.parametrize("count", [1, 6, 30, 390])
def test_the_elected_have_most_votes_by_exact_arithmetic(num_hubs, count):
    rng = np.random.default_rng(count)
    edges = random_edges(rng, num_hubs)
    voters = np.array([rng.choice(12, 6, replace=False) for _ in range(30)])
    rows, elected = Senders.of(edges, 400).vote(voters, count)
    for row, its_voters in enumerate(voters):
        votes, nodes = votes_of(edges, its_voters), elected[rows == row].tolist()
        assert len(set(nodes)) == len(nodes)
        assert [votes[node] for node in nodes] == sorted(votes.values(), reverse=True)[:count]


def test_several_hubs_miss_only_nodes_that_no_other_voter_has():
    rng = np.random.default_rng(0)
    edges, voters = random_edges(rng, 4), np.arange(9)
    _, elected = Senders.of(edges, 400).vote(voters[None], 8)
    votes = votes_of(edges, voters)
    passed_over = set(votes_of(edges, voters[4:])) - set(elected.tolist())
    assert min(votes[node] for node in elected) >= max(votes[node] for node in passed_over)


def test_a_row_elects_the_same_alone_and_in_chunks(monkeypatch):
    rng = np.random.default_rng(0)
    senders = Senders.of(random_edges(rng, 3), 400)
    voters = np.array([rng.choice(20, 5, replace=False) for _ in range(60)])
    alone = np.concatenate([senders.vote(row[None], 5)[1] for row in voters])
    rows, elected = senders.vote(voters, 5)
    monkeypatch.setattr(borrowing, "_CHUNK_BALLOTS", 50)
    np.testing.assert_equal(senders.vote(voters, 5), (rows, alone))
    np.testing.assert_equal(elected, alone)


def test_ties_go_to_the_more_similar_voter_and_not_to_low_ids():
    edges = np.stack([np.arange(2000), np.arange(2000) // 100])
    rows, elected = Senders.of(edges, 2000).vote(np.array([[i, 0] for i in range(1, 20)]), 10)
    assert (elected // 100 == rows + 1).all()
    assert 40 < (elected % 100).mean() < 60
