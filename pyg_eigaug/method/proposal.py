"""From extra degrees to proposed edges: the steps that ``w`` and ``level`` share."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.random.bit_generator import ISeedSequence

from pyg_eigaug.method.components import Components
from pyg_eigaug.method.graph import Graph
from pyg_eigaug.method.matching import degree, paper
from pyg_eigaug.method.matching.quotas import plan_quotas
from pyg_eigaug.method.matching.rounding import round_degrees
from pyg_eigaug.method.matching.similarity import Similarity
from pyg_eigaug.method.options import Options


class Proposal(NamedTuple):
    """The new edges, each once, and what they were made from."""

    added: np.ndarray
    extra_degree: np.ndarray
    realizable: bool
    #: By how much the eigenvalues were raised, all together.
    total_amplitude: float

    @classmethod
    def nothing(cls, graph: Graph) -> "Proposal":
        return cls(np.empty((2, 0), dtype=np.int64), np.zeros(graph.num_nodes), True, 0.0)

    def followed_by(self, other: "Proposal") -> "Proposal":
        return Proposal(
            np.hstack([self.added, other.added]),
            self.extra_degree + other.extra_degree,
            self.realizable and other.realizable,
            self.total_amplitude + other.total_amplitude,
        )


def pair_as_in_the_paper(
    graph: Graph, extra: np.ndarray, options: Options
) -> tuple[np.ndarray, bool]:
    """The paper's edges, and whether its quotas are realizable."""
    quota = round_degrees(extra, options.rounding)
    check_edge_count(quota.sum() // 2, options)
    return paper.match(graph, quota), paper.is_realizable(quota)


def join_components(
    graph: Graph,
    components: Components,
    extra: np.ndarray,
    similarity: Similarity | None,
    options: Options,
    rng: np.random.Generator,
) -> tuple[np.ndarray, bool]:
    """Edges from each elevated component to larger ones, and whether all of them found room."""
    unknown_edges = np.empty((2, 0), dtype=np.int64)
    if components.num_known < graph.num_nodes:
        unknown_edges = _one_edge_for_each_unknown(components, extra, rng)
        extra = np.where(components.starts[components.rank] < components.num_known, extra, 0)
    quotas = plan_quotas(components, extra)
    check_edge_count(min(quotas.total + unknown_edges.shape[1], graph.num_free_pairs), options)
    if similarity and quotas.total and similarity.tells_nodes_apart:
        added = similarity.match(components, quotas, options.temperature, rng)
    else:
        added = degree.match(graph, components, quotas, options.temperature, rng)
    return np.concatenate([added, unknown_edges], axis=1), added.shape[1] == quotas.total


def _one_edge_for_each_unknown(
    components: Components, extra: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Such an edge only connects, so its partner is arbitrary. The known nodes take turns."""
    is_elevated = np.bincount(components.rank, extra) > 0
    sources = components.starts[is_elevated & (components.starts >= components.num_known)]
    partners = np.resize(rng.permutation(components.num_known), len(sources))
    return components.nodes[np.stack([sources, partners])]


def generator(seed: int | None) -> np.random.Generator:
    """The generator of one graph. Without a seed it follows torch's global one."""
    if seed is None:
        return np.random.default_rng(int(torch.randint(2**62, ())))
    return np.random.default_rng(_HashedSeed(seed))  # type: ignore[arg-type]


@lru_cache
class _HashedSeed(ISeedSequence):
    """A seed that is hashed only once, since that takes a twentieth of the time for a molecule."""

    def __init__(self, seed: int) -> None:
        self._words = lru_cache(np.random.SeedSequence(seed).generate_state)

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> np.ndarray:
        return self._words(n_words, dtype)


def check_edge_count(projected: float, options: Options) -> None:
    """Refuse a request past ``max_edges``, before its memory is taken."""
    if projected > options.max_edges:
        causes = "across, w, h or level" if options.across else "w, h or level"
        raise ValueError(
            f"this request would add about {projected:,.0f} edges, above "
            f"max_edges={options.max_edges:,}; lower {causes}, or raise max_edges"
        )
