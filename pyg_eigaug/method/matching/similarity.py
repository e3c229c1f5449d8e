"""Join each node to the nodes that are most like it."""

from collections.abc import Callable
from contextlib import nullcontext

import numpy as np

from pyg_eigaug.method.components import Components
from pyg_eigaug.method.graph import Graph
from pyg_eigaug.method.matching.quotas import Quotas
from pyg_eigaug.similarity.gaps import WholeFeatures, read_gaps, warn_of_unknown
from pyg_eigaug.similarity.matrix import Matrix, has_nan, is_all_nan, varies
from pyg_eigaug.similarity.points import Points, place_nodes
from pyg_eigaug.similarity.search.nearest import Search
from pyg_eigaug.similarity.search.shortlists import Shortlists
from pyg_eigaug.similarity.views import ScaledFeatures, embed_scaled
from pyg_eigaug.support.lazy import lazy_property
from pyg_eigaug.support.threads import single_threaded_products

#: Above temperature 0, partners are sampled from this many more candidates than are needed.
_EXTRA_CANDIDATES = 16
#: OpenBLAS keeps a matrix product of so few multiplications on one thread by itself.
_TINY_PRODUCT = 2**18


class Similarity:
    """Which nodes of one graph are alike.

    Nothing is computed before it is needed. The embedding and the searches are kept, so several
    settings can share them. ``report_unknown`` is told of how many nodes nothing is known.
    """

    def __init__(
        self,
        graph: Graph,
        read_features: Callable[[], Matrix],
        metric: str,
        report_unknown: Callable[[int], None] = warn_of_unknown,
    ) -> None:
        self._graph, self._read_features, self._metric = graph, read_features, metric
        self._report_unknown = report_unknown
        self._search: Search | None = None

    @classmethod
    def of_scaled(cls, graph: Graph, scaled: ScaledFeatures) -> "Similarity":
        """By our embedding, for a caller that has filled and scaled the features already."""
        similarity = cls(graph, lambda: scaled.features.x, "auto")
        similarity._features, similarity._points = scaled.features, Points(embed_scaled(*scaled))
        return similarity

    @lazy_property
    def features_vary(self) -> bool:
        if varies(self._x):
            return True
        if has_nan(self._x) and is_all_nan(self._x).all():
            self._report_unknown(self._graph.num_nodes)
        return False

    @property
    def is_unknown(self) -> np.ndarray | None:
        """The nodes whose whole component has no known value, if any resemble no node for that."""
        return self._features.is_unknown if self.features_vary else None

    def match(
        self, components: Components, quotas: Quotas, temperature: float, rng: np.random.Generator
    ) -> np.ndarray:
        """Return edges to the most similar nodes of earlier components."""
        counts = np.zeros(self._graph.num_nodes, dtype=np.int64)
        counts[quotas.sources] = quotas.most() + _EXTRA_CANDIDATES * (temperature > 0)
        limits = components.starts.repeat(components.sizes)
        lists = self._nearest(components, counts, limits)
        lists = lists.sampled(temperature, rng)
        counts[quotas.sources] = quotas.settle(lists.best_scores(quotas.sources))
        return components.nodes[lists.first(counts).pairs]

    def top_up(
        self,
        components: Components,
        added: np.ndarray,
        quota: np.ndarray,
        temperature: float,
        rng: np.random.Generator,
    ) -> np.ndarray:
        """Join node i to the ``quota[i]`` most similar nodes that are not yet its neighbours.

        The edges ``added`` count as neighbours too.
        """
        graph, nodes = self._graph, components.nodes
        joining = Graph(added, graph.num_nodes)
        choices = np.where(quota > 0, quota + _EXTRA_CANDIDATES * (temperature > 0), 0)
        # Ask for extra candidates, since the node itself and its neighbours are then removed.
        lengths = np.where(quota > 0, 1 + graph.degree + joining.degree + choices, 0)
        anywhere = np.full(graph.num_nodes, components.num_known)
        lists = self._nearest(components, lengths[nodes], anywhere)

        ends = nodes[lists.owners], nodes[lists.partners]
        taken = (ends[0] == ends[1]) | graph.has_edges(*ends) | joining.has_edges(*ends)
        lists = lists.take(~taken).first(choices[nodes]).sampled(temperature, rng)
        return nodes[_each_once(lists.first(quota[nodes]).pairs, graph.num_nodes)]

    @lazy_property
    def _x(self) -> Matrix:
        return self._read_features()

    @lazy_property
    def _features(self) -> WholeFeatures:
        return read_gaps(self._graph, self._x, self._report_unknown)

    @lazy_property
    def _points(self) -> Points:
        return place_nodes(self._features, self._metric)

    def _nearest(
        self, components: Components, counts: np.ndarray, limits: np.ndarray
    ) -> Shortlists:
        """:meth:`Search.nearest`, where row i is the node ``components.nodes[i]``."""
        known = slice(components.num_known)
        nodes, counts, limits = components.nodes[known], counts[known], limits[known]
        is_tiny = self._graph.num_nodes * self._x.size <= _TINY_PRODUCT
        with nullcontext() if is_tiny else single_threaded_products():
            if self._search is None or not np.array_equal(self._search.order, nodes):
                self._search = Search(self._points, nodes)
            return self._search.nearest(counts, limits)


def _each_once(pairs: np.ndarray, num_nodes: int) -> np.ndarray:
    """Drop the second copy of an edge whose two ends chose each other."""
    keys = pairs.min(axis=0) * num_nodes + pairs.max(axis=0)
    return pairs[:, np.unique(keys, return_index=True)[1]]
