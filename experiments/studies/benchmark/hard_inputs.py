"""Inputs that could be slow, each against an easy one of the same size."""

import copy
from collections.abc import Callable, Iterator
from functools import partial

import torch
from torch_geometric.nn import GraphSAGE, to_hetero

from experiments.studies.benchmark.graphs import (
    clustered,
    clustered_rows,
    level_16,
    seeded,
    synthetic_graph,
    typed_graph,
)
from experiments.studies.benchmark.measure import Case
from experiments.studies.benchmark.serving import one_at_a_time, percentiles
from pyg_eigaug import AttachNodes, EigenElevation, Predictor

_PLAIN = "a plain graph"
_EQUAL_SHARE = 0.7


def typed_cases(nodes: int, _: int) -> Iterator[Case]:
    typed, plain, x = typed_graph(nodes), clustered(synthetic_graph(nodes)), clustered_rows(1000)
    where = f"{nodes:,} nodes of three types"
    makers: dict[str, Callable] = {"`level=16`": level_16, "learning `AttachNodes`": AttachNodes}
    for what, make in makers.items():
        on_typed, on_plain = partial(make, typed, node_type="paper"), partial(make, plain)
        yield Case(f"{what}, {where}", on_typed, _PLAIN, on_plain, compares_memory=True)

    attach = AttachNodes(typed, node_type="paper")
    work, baseline = (one_at_a_time(each.edges, x) for each in (attach, AttachNodes(plain)))
    yield Case(f"`edges`, one new node, {where}", work, _PLAIN, baseline)

    for name in "author", "venue":
        typed[name].x = torch.ones(typed[name].num_nodes, x.size(1))
    model = to_hetero(GraphSAGE(x.size(1), x.size(1), 2), typed.metadata())
    predictor = Predictor(model, typed, attach)
    name, check = f"one node, `to_hetero`, {where}", partial(percentiles, predictor, x)
    yield Case(name, one_at_a_time(predictor, x), "`edges` alone", work, check=check)


def equal_row_cases(nodes: int, _: int) -> Iterator[Case]:
    """Missing features were filled with zeros, among the known nodes and the new ones."""
    distinct = synthetic_graph(nodes // 5)
    distinct_x = torch.randn(nodes // 50, distinct.num_features, generator=seeded(3))
    equal, equal_x = copy.copy(distinct), _mostly_equal(distinct_x)
    equal.x = _mostly_equal(distinct.x)
    where, against = f"{equal.num_nodes:,} nodes, {_EQUAL_SHARE:.0%} equal rows", "distinct rows"

    makers: dict[str, Callable] = {
        "default": EigenElevation(),
        "`level=16`": level_16,
        "learning `AttachNodes`": AttachNodes,
    }
    for what, make in makers.items():
        yield Case(f"{what}, {where}", partial(make, equal), against, partial(make, distinct))
    work = partial(AttachNodes(equal).edges, equal_x)
    baseline = partial(AttachNodes(distinct).edges, distinct_x)
    yield Case(f"`edges`, {len(equal_x):,} new nodes, {where}", work, against, baseline)


def _mostly_equal(x: torch.Tensor) -> torch.Tensor:
    return x * (torch.rand(len(x), 1, generator=seeded(4)) >= _EQUAL_SHARE)
