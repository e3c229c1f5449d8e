"""Our edges between separate networks: each node chooses its nearest nodes in other groups."""

import numpy as np

from pyg_eigaug.method.graph import Graph
from pyg_eigaug.method.matching.similarity import EXTRA_CANDIDATES, Similarity, each_once
from pyg_eigaug.method.options import Options
from pyg_eigaug.method.proposal import Proposal, check_edge_count, generator
from pyg_eigaug.similarity.groups import Groups
from pyg_eigaug.similarity.search.outside import nearest_outside
from pyg_eigaug.similarity.search.shortlists import Shortlists
from pyg_eigaug.support.threads import single_threaded_products

#: A node can be chosen by this many times ``across`` others. So it does not become a hub, and yet
#: there is room for all nodes of a group that is this many times as large as the rest.
ROOM = 10
#: Nodes that were turned away together would all choose the same nodes again. So their scores get
#: this much noise in the second round, and this many times more in each later one.
_FIRST_NOISE, _NOISE_GROWTH = 0.01, 4


def join_across(graph: Graph, similarity: Similarity, groups: Groups, options: Options) -> Proposal:
    """Top each node up to ``options.across`` neighbours in other groups, as far as there is room.

    Nodes choose in rounds. One that is turned away by a full node chooses again among the others.
    """
    num_nodes, k = graph.num_nodes, min(options.across or 0, graph.num_nodes)
    old = graph.edges_between(groups.of)
    crossing = Graph(old, num_nodes)
    wanted = np.minimum(k, num_nodes - groups.sizes[groups.of])
    rng, room = generator(options.seed), np.full(num_nodes, ROOM * k)
    if (is_unknown := similarity.is_unknown) is not None:  # They are similar to no node.
        room[is_unknown] = wanted[is_unknown] = 0
    added, noise = np.empty((2, 0), dtype=np.int64), 0.0
    while (lacking := np.maximum(wanted - crossing.degree, 0)).any():
        # Among k candidates, at most k - lacking can be neighbours already.
        counts = (lacking > 0) * (k + EXTRA_CANDIDATES * (options.temperature > 0))
        with single_threaded_products():
            with_room = rng.permutation(np.flatnonzero(room))
            lists = nearest_outside(similarity.points, with_room, groups.of, counts, noise)
        lists = lists.take(~crossing.has_edges(lists.owners, lists.partners))
        lists = _accepted(lists.sampled(options.temperature, rng).first(lacking), room)
        if not len(lists.owners):
            break
        room -= np.bincount(lists.partners, minlength=num_nodes)
        added = np.hstack([added, each_once(lists.pairs, num_nodes)])
        crossing = Graph(np.hstack([old, added]), num_nodes)
        noise = max(_FIRST_NOISE, _NOISE_GROWTH * noise)
    extra_degree = np.bincount(added.ravel(), minlength=num_nodes).astype(float)
    return Proposal(added, extra_degree, not lacking.any(), total_amplitude=2.0 * added.shape[1])


def _accepted(requests: Shortlists, room: np.ndarray) -> Shortlists:
    """A node that is asked too often takes first choices before second ones, and then the best."""
    is_crowded = np.bincount(requests.partners, minlength=len(room)) > room
    contested = np.flatnonzero(is_crowded[requests.partners])
    keys = -requests.scores, requests.places(), requests.partners
    contested = contested[np.lexsort([key[contested] for key in keys])]
    asked = requests.partners[contested]
    num_ahead = np.arange(len(asked)) - asked.searchsorted(asked)
    is_accepted = np.ones(len(requests.owners), dtype=bool)
    is_accepted[contested] = num_ahead < room[asked]
    return requests.take(is_accepted)


def check_across(graph: Graph, groups: Groups, options: Options) -> None:
    """Refuse a request past ``max_edges``. Edges count as if no two nodes chose each other."""
    k = min(options.across or 0, graph.num_nodes)
    degree = Graph(graph.edges_between(groups.of), graph.num_nodes).degree
    num_outside = graph.num_nodes - groups.sizes
    lacking = np.maximum(np.minimum(k, num_outside)[groups.of] - degree, 0)
    most = np.minimum(np.bincount(groups.of, lacking), ROOM * k * num_outside).sum()
    if options.level is not None and options.matching != "degree":
        most += np.maximum(options.level - graph.degree, 0).sum()
    check_edge_count(min(most, graph.num_free_pairs), options)
