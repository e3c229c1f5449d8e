"""Join each node to the nodes that are most like it."""

from collections.abc import Callable
from contextlib import nullcontext

import numpy as np

from pyg_eigaug.method.components import Components
from pyg_eigaug.method.graph import Graph
from pyg_eigaug.method.matching.quotas import Quotas
from pyg_eigaug.similarity.gaps import WholeFeatures, read_gaps, warn_of_unknown
from pyg_eigaug.similarity.groups import Groups
from pyg_eigaug.similarity.matrix import Matrix, has_nan, is_all_nan, varies
from pyg_eigaug.similarity.points import Points, place_nodes
from pyg_eigaug.similarity.search.nearest import Search
from pyg_eigaug.similarity.search.shortlists import Shortlists
from pyg_eigaug.similarity.views import ScaledFeatures, embed_scaled, role_view
from pyg_eigaug.support.lazy import lazy_property
from pyg_eigaug.support.threads import single_threaded_products

#: Above temperature 0, partners are sampled from this many more candidates than are needed.
EXTRA_CANDIDATES = 16
#: OpenBLAS keeps a matrix product of so few multiplications on one thread by itself.
_TINY_PRODUCT = 2**18


class Similarity:
    """Which nodes of one graph are alike.

    Nothing is computed before it is needed. The embedding and the searches are kept, so several
    settings can share them. ``report_unknown`` is told of how many nodes nothing is known.
    With ``groups``, a node is judged by where it stands in its own, if need be by its role alone.
    """

    def __init__(
        self,
        graph: Graph,
        read_features: Callable[[], Matrix],
        metric: str,
        report_unknown: Callable[[int], None] = warn_of_unknown,
        groups: Groups | None = None,
    ) -> None:
        self._graph, self._read_features, self._metric = graph, read_features, metric
        self._report_unknown, self.groups = report_unknown, groups
        self._search: Search | None = None

    @classmethod
    def of_scaled(cls, graph: Graph, scaled: ScaledFeatures) -> "Similarity":
        """By our embedding, for a caller that has filled and scaled the features already."""
        similarity = cls(graph, lambda: scaled.features.x, "auto")
        similarity._features, similarity.points = scaled.features, Points(embed_scaled(*scaled))
        return similarity

    @lazy_property
    def features_vary(self) -> bool:
        if varies(self._x):
            return True
        if has_nan(self._x) and is_all_nan(self._x).all():
            self._report_unknown(self._graph.num_nodes)
        return False

    @property
    def tells_nodes_apart(self) -> bool:
        return self.features_vary or self.groups is not None

    @lazy_property
    def points(self) -> Points:
        if self.groups is not None and not self.features_vary:
            return Points(role_view(self._graph, self.groups))
        return place_nodes(self._features, self._metric, self.groups)

    @property
    def is_unknown(self) -> np.ndarray | None:
        """The nodes whose whole component has no known value, if any resemble no node for that."""
        return self._features.is_unknown if self.features_vary else None

    def match(
        self, components: Components, quotas: Quotas, temperature: float, rng: np.random.Generator
    ) -> np.ndarray:
        """Return edges to the most similar nodes of earlier components."""
        counts = np.zeros(self._graph.num_nodes, dtype=np.int64)
        counts[quotas.sources] = quotas.most() + EXTRA_CANDIDATES * (temperature > 0)
        limits = components.starts.repeat(components.sizes)
        lists = self._nearest(components, counts, limits)
        lists = lists.sampled(temperature, rng)
        counts[quotas.sources] = quotas.settle(lists.best_scores(quotas.sources))
        return components.nodes[lists.first(counts).pairs]

    def top_up(
        self,
        graph: Graph,
        components: Components,
        added: np.ndarray,
        quota: np.ndarray,
        temperature: float,
        rng: np.random.Generator,
    ) -> np.ndarray:
        """Join node i to the ``quota[i]`` most similar nodes that are not yet its neighbours.

        Its neighbours are those in ``graph`` and in the edges ``added``.
        """
        nodes = components.nodes
        joining = Graph(added, graph.num_nodes)
        choices = np.where(quota > 0, quota + EXTRA_CANDIDATES * (temperature > 0), 0)
        # Ask for extra candidates, since the node itself and its neighbours are then removed.
        lengths = np.where(quota > 0, 1 + graph.degree + joining.degree + choices, 0)
        anywhere = np.full(graph.num_nodes, components.num_known)
        lists = self._nearest(components, lengths[nodes], anywhere)

        ends = nodes[lists.owners], nodes[lists.partners]
        taken = (ends[0] == ends[1]) | graph.has_edges(*ends) | joining.has_edges(*ends)
        lists = lists.take(~taken).first(choices[nodes]).sampled(temperature, rng)
        return nodes[each_once(lists.first(quota[nodes]).pairs, graph.num_nodes)]

    @lazy_property
    def _x(self) -> Matrix:
        return self._read_features()

    @lazy_property
    def _features(self) -> WholeFeatures:
        return read_gaps(self._graph, self._x, self._report_unknown)

    def _nearest(
        self, components: Components, counts: np.ndarray, limits: np.ndarray
    ) -> Shortlists:
        """:meth:`Search.nearest`, where row i is the node ``components.nodes[i]``."""
        known = slice(components.num_known)
        nodes, counts, limits = components.nodes[known], counts[known], limits[known]
        is_tiny = self._graph.num_nodes * self._x.size <= _TINY_PRODUCT
        with nullcontext() if is_tiny else single_threaded_products():
            if self._search is None or not np.array_equal(self._search.order, nodes):
                self._search = Search(self.points, nodes)
            return self._search.nearest(counts, limits)


def each_once(pairs: np.ndarray, num_nodes: int) -> np.ndarray:
    """Drop the second copy of an edge whose two ends chose each other."""
    keys = pairs.min(axis=0) * num_nodes + pairs.max(axis=0)
    return pairs[:, np.unique(keys, return_index=True)[1]]
