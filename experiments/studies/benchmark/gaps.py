"""Features with unknown values, each against the whole graph that they were taken from."""

import copy
from collections.abc import Iterator
from functools import partial

import torch
from torch_geometric.data import Data

from experiments.studies.benchmark.graphs import clustered, level_16, seeded, synthetic_graph
from experiments.studies.benchmark.measure import Case

_VOCABULARY, _WORDS_PER_NODE = 2000, 20


def gap_cases(nodes: int, _: int) -> Iterator[Case]:
    """Run each case as it comes, so that only one copy of the features is held."""
    dense = clustered(synthetic_graph(nodes // 5))
    where = f"{dense.num_nodes:,} nodes"
    yield _case(dense, _at_random(0.5, dense.num_nodes, 1), f"{where}, half of the rows")
    yield _case(dense, _at_random(0.8, *dense.x.shape), f"{where}, 80% of the cells")

    words = _bag_of_words(max(nodes // 50, 100))
    where = f"{words.num_nodes:,} nodes with {_VOCABULARY:,} words"
    first_cell = torch.zeros_like(words.x, dtype=torch.bool)
    first_cell[0, 0] = True
    yield _case(words, first_cell, f"{where}, one cell")
    yield _case(words, _at_random(0.5, words.num_nodes, 1), f"{where}, half of the rows")


def _case(whole: Data, is_missing: torch.Tensor, name: str) -> Case:
    with_gaps = copy.copy(whole)
    with_gaps.x = whole.x.masked_fill(is_missing, torch.nan)
    work, baseline = partial(level_16, with_gaps), partial(level_16, whole)
    name = f"`level=16`, {name} missing"
    return Case(name, work, "the whole graph", baseline, compares_memory=True)


def _at_random(share: float, *shape: int) -> torch.Tensor:
    return torch.rand(shape, generator=seeded(5)) < share


def _bag_of_words(num_nodes: int) -> Data:
    """A dense tensor, as PyG's datasets hold them."""
    data, generator = synthetic_graph(num_nodes), seeded(6)
    words = torch.randint(_VOCABULARY, (num_nodes, _WORDS_PER_NODE), generator=generator)
    data.x = torch.zeros(num_nodes, _VOCABULARY).scatter_(1, words, 1.0)
    return data
