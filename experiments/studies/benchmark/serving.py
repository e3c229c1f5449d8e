"""``Predictor``, against the other ways to a new node's prediction."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle

import numpy as np
import scipy.sparse as sp
import torch
import torch_geometric
from torch import Tensor
from torch.nn import Module
from torch_geometric.data import Data
from torch_geometric.nn import GCN, MLP, GraphSAGE
from torch_geometric.utils import k_hop_subgraph

from experiments.studies.benchmark.graphs import (
    clustered,
    clustered_rows,
    graph_with_hubs,
    synthetic_graph,
)
from experiments.studies.benchmark.measure import Case, resident_bytes
from pyg_eigaug import AttachNodes, Predictor

_WIDTH, _LAYERS, _CLASSES = 64, 3, 40
_BATCH = 1000
_REQUESTS_FOR_PERCENTILES = 2000
#: The weight of added edges that suits each model. GraphSAGE reads no weights.
_ADDED_WEIGHT = {GCN: 0.1, GraphSAGE: None}
#: A directed ``k_hop_subgraph`` is smaller, but in PyG 2.6 it keeps only the last hop's edges.
_DIRECTED_HOPS = not torch_geometric.__version__.startswith("2.6.")


def serving_cases(nodes: int, _: int) -> Iterator[Case]:
    known = clustered(synthetic_graph(nodes // 5))
    attach = AttachNodes(known)
    for kind, added_weight in _ADDED_WEIGHT.items():
        attach.added_weight = added_weight
        yield from _cases_of(_model(kind), known, attach)


def hub_cases(nodes: int, _: int) -> Iterator[Case]:
    """Hubs are seldom among the similar nodes, but often among the borrowed ones."""
    known, x = clustered(graph_with_hubs(nodes // 5)), clustered_rows(_REQUESTS_FOR_PERCENTILES)
    degree = known.edge_index[1].bincount()
    where = f"{known.num_nodes:,} nodes with hubs of up to {int(degree.max()):,} neighbours"
    similar, borrowed = (AttachNodes(known, partners=each) for each in ("similar", "borrowed"))

    like_a_hub = known.x[degree.argmax(), None]
    for what, rows in {
        "one node": x[:1],
        "one like the largest hub": like_a_hub,
        f"{len(x):,} nodes": x,
    }.items():
        name = f"borrowed `edges`, {what}, {where}"
        yield Case(
            name, partial(borrowed.edges, rows), "similar `edges`", partial(similar.edges, rows)
        )

    for kind in _ADDED_WEIGHT:
        for attach in similar, borrowed:
            predictor = Predictor(_model(kind), known, attach)
            yield Case(
                f"one node, {kind.__name__}, {attach.partners} partners, {where}",
                one_at_a_time(predictor, x),
                "`edges` alone",
                one_at_a_time(attach.edges, x),
                check=partial(percentiles, predictor, x),
            )


def one_at_a_time(answer: Callable[[Tensor], object], x: Tensor) -> Callable[[], object]:
    """Each call is about another row, so that no cache of the processor flatters it."""
    rows = cycle(x.split(1))
    return lambda: answer(next(rows))


def percentiles(answer: Callable[[Tensor], object], x: Tensor) -> str:
    milliseconds = []
    for row in x.split(1):
        start = time.perf_counter()
        answer(row)
        milliseconds.append(1000 * (time.perf_counter() - start))
    median, slow = np.percentile(milliseconds, [50, 99])
    return (
        f"of {len(x):,} requests, the median takes {median:.1f} ms "
        f"and the 99th percentile {slow:.1f} ms"
    )


def _cases_of(model: Module, known: Data, attach: AttachNodes) -> Iterator[Case]:
    where, x = f"{type(model).__name__}, {known.num_nodes:,} nodes", clustered_rows(_BATCH)
    forward, build = partial(_run, model, known), partial(Predictor, model, known, attach)
    before, predictor = resident_bytes(), build()
    check = partial(_memory_kept, before, known.num_nodes)
    yield Case(f"building a `Predictor`, {where}", build, "a forward pass", forward, check=check)

    name, one_node = f"one node, {where}", one_at_a_time(predictor, x)
    expected = _on_whole_graph(model, known, attach, x[:1])

    def differences(rival: Callable[[Tensor], Tensor]) -> str:
        ours, theirs = ((answer(x[:1]) - expected).abs().max() for answer in (predictor, rival))
        return f"they differ from the model on the whole graph by {ours:.0e} and {theirs:.0e}"

    cuts: dict[str, Callable] = {
        "`edges` and `k_hop_subgraph`": partial(_k_hop_subgraph, known),
        "`edges` and that subgraph, from edges sorted beforehand": _SortedEdges(known).around,
    }
    for against, cut in cuts.items():
        rival = partial(_on_subgraph, model, known, attach, cut)
        check = partial(differences, rival)
        yield Case(name, one_node, against, one_at_a_time(rival, x), check=check)
    if not isinstance(model, GCN):  # The other cases say much the same of both models.
        return

    yield Case(name, one_node, "`edges` alone", one_at_a_time(attach.edges, x))
    star = Data(x[:17], torch.stack([torch.arange(16), torch.full((16,), 16)]))
    yield Case(name, one_node, "the model alone, on 17 nodes", partial(_run, model, star))
    mlp = MLP([_WIDTH] * _LAYERS + [_CLASSES], norm=None).eval().requires_grad_(False)
    yield Case(name, one_node, "an MLP of the same width", one_at_a_time(mlp, x))
    name = f"{len(x):,} nodes in one call, {where}"
    yield Case(name, partial(predictor, x), "`edges` alone", partial(attach.edges, x))

    grown = attach(_with_new_nodes(known, clustered_rows(known.num_nodes // 10)))
    work = partial(_take_in, model, grown, attach)
    yield Case(f"taking in a tenth more nodes, {where}", work, "a forward pass", forward)


def _model(kind: type[Module]) -> Module:
    torch.manual_seed(0)
    return kind(_WIDTH, _WIDTH, _LAYERS, _CLASSES).eval()


@torch.no_grad()
def _run(model: Module, graph: Data) -> Tensor:
    return model(graph.x, graph.edge_index, graph.edge_weight)


def _with_new_nodes(known: Data, x: Tensor) -> Data:
    return Data(torch.cat([known.x, x]), known.edge_index)


def _on_whole_graph(model: Module, known: Data, attach: AttachNodes, x: Tensor) -> Tensor:
    return _run(model, attach(_with_new_nodes(known, x)))[known.num_nodes :].clone()


def _k_hop_subgraph(known: Data, partners: Tensor, hops: int) -> tuple[Tensor, ...]:
    """The nodes, their edges and the partners' places. PyG reads all edges in each hop."""
    return k_hop_subgraph(
        partners, hops, known.edge_index, True, known.num_nodes, directed=_DIRECTED_HOPS
    )[:3]


class _SortedEdges:
    """Cuts out that subgraph in time that follows its own size, as a neighbour sampler would."""

    def __init__(self, known: Data) -> None:
        source, target = known.edge_index.numpy()
        counts = np.ones(len(source), dtype=np.int32), (target, source)
        self._by_target = sp.csr_array(counts, (known.num_nodes, known.num_nodes))

    def around(self, partners: Tensor, hops: int) -> tuple[Tensor, ...]:
        nodes = frontier = np.unique(partners.numpy())
        edges = []
        for _ in range(hops):
            found = self._by_target[frontier].tocoo()
            edges.append(np.stack([found.col, frontier[found.row]]).repeat(found.data, axis=1))
            frontier = np.setdiff1d(found.col, nodes)
            nodes = np.union1d(nodes, frontier)
        parts = nodes, nodes.searchsorted(np.hstack(edges)), nodes.searchsorted(partners.numpy())
        return tuple(map(torch.from_numpy, parts))


def _on_subgraph(
    model: Module, known: Data, attach: AttachNodes, cut: Callable, x: Tensor
) -> Tensor:
    """For one new node, with no copy of the known graph. A GCN needs a hop more, for degrees."""
    hops = _LAYERS if isinstance(model, GCN) else _LAYERS - 1  # The first hop is to the partners.
    nodes, edge_index, sources = cut(attach.edges(x)[0], hops)
    added = torch.stack([sources, torch.full_like(sources, len(nodes))])
    graph = Data(torch.cat([known.x[nodes], x]), torch.cat([edge_index, added], dim=1))
    if attach.added_weight is not None:
        graph.edge_weight = torch.ones(graph.num_edges)
        graph.edge_weight[edge_index.size(1) :] = attach.added_weight
    return _run(model, graph)[-1:]


def _take_in(model: Module, grown: Data, attach: AttachNodes) -> Predictor:
    known = grown.edge_subgraph(~grown.edge_is_added)
    return Predictor(model, known, attach.refit(known))


def _memory_kept(before: int | None, num_nodes: int) -> str:
    after = resident_bytes()
    if before is None or after is None:
        return ""
    kept = after - before
    return f"it keeps {kept / 1e6:,.0f} MB, or {kept / num_nodes:,.0f} bytes per node"
