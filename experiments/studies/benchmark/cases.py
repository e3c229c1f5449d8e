"""What the benchmark runs, and against what."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
import scipy.sparse as sp
import torch
import torch.nn.functional as F
import torch_geometric.transforms as T
from scipy.sparse.csgraph import connected_components
from torch_geometric.data import Data
from torch_geometric.nn import GCN
from torch_geometric.utils import to_networkx

from experiments.data.graphs import load, shuffle_nodes
from experiments.data.measures import component_labels
from experiments.data.partitions import cut, partition
from experiments.studies.benchmark.across import across_cases
from experiments.studies.benchmark.checks import dense_laplacian, eigenvalue_error, partner_quality
from experiments.studies.benchmark.gaps import gap_cases
from experiments.studies.benchmark.graphs import clustered, isolated_nodes, synthetic_graph
from experiments.studies.benchmark.hard_inputs import equal_row_cases, typed_cases
from experiments.studies.benchmark.labelling import labelling_cases
from experiments.studies.benchmark.learning import new_node_cases, tuning_cases
from experiments.studies.benchmark.measure import Case
from experiments.studies.benchmark.molecules import disconnected_cases, molecule_cases
from experiments.studies.benchmark.reading import (
    feature_table_cases,
    reading_cases,
    wide_edge_index_cases,
)
from experiments.studies.benchmark.serving import hub_cases, serving_cases
from pyg_eigaug import EigenElevation, classify, tune

_SCIPY = "SciPy CSR and components"


def _transform(data: Data, **options: Any) -> Data:
    return EigenElevation(**options)(data)


def _scipy_components(data: Data) -> object:
    row, column = data.edge_index.numpy()
    matrix = sp.csr_array((np.ones(len(row)), (row, column)), shape=(data.num_nodes,) * 2)
    return connected_components(matrix, directed=False)


def _against_scipy(data: Data, name: str, **options: Any) -> Case:
    reads_x = options.get("matching", "similarity") == "similarity"
    return Case(
        name,
        partial(_transform, data, **options),
        _SCIPY,
        partial(_scipy_components, data),
        data.edge_index.nbytes + reads_x * data.x.nbytes,
        partial(partner_quality, data, options.get("level")) if reads_x else None,
    )


def _each_matching(data: Data, where: str) -> Iterator[Case]:
    for matching in ("paper", "degree", "similarity"):
        yield _against_scipy(data, f"`{matching}`, {where}", matching=matching)


def _citeseer(*_: int) -> Iterator[Case]:
    data = shuffle_nodes(load("citeseer"), 0)
    paper, default = (partial(_transform, data, matching=m) for m in ("paper", "auto"))
    yield Case(
        "`paper`, CiteSeer", paper, "dense `eigh`", partial(np.linalg.eigh, dense_laplacian(data))
    )
    graph = to_networkx(data, to_undirected=True)
    name = "default, CiteSeer"
    yield Case(name, default, "`T.GDC()`", partial(T.GDC(), data))
    yield Case(name, default, "`T.VirtualNode()`", partial(T.VirtualNode(), data))
    yield Case(name, default, "`k_edge_augmentation`", lambda: [*nx.k_edge_augmentation(graph, 1)])


def _level(*_: int) -> Iterator[Case]:
    data = shuffle_nodes(load("citeseer"), 0)
    level = partial(_transform, data, level=16)
    yield Case("`level=16`, CiteSeer", level, "`T.GDC()`", partial(T.GDC(), data))
    tuning = partial(tune, data, weighted=True)
    gcn = "200 epochs of PyG's GCN", partial(_train_gcn, data)
    yield Case("`tune`, CiteSeer", tuning, *gcn)
    yield Case("`classify`, CiteSeer", partial(classify, data), *gcn)


def _train_gcn(data: Data) -> None:
    """Two layers on the dense ``x``, with no validation and no dropout of the input."""
    model = GCN(data.num_features, 16, 2, int(data.y.max()) + 1, dropout=0.5, cached=True)
    optimizer = torch.optim.Adam(model.parameters(), 0.01, weight_decay=5e-4)
    for _ in range(200):
        optimizer.zero_grad()
        scores = model(data.x, data.edge_index)
        F.cross_entropy(scores[data.train_mask], data.y[data.train_mask]).backward()
        optimizer.step()


def _large(nodes: int, _: int) -> Iterator[Case]:
    for size in (nodes, nodes // 10):
        yield from _each_matching(synthetic_graph(size), f"{size:,} nodes")


def _clustered(nodes: int, _: int) -> Iterator[Case]:
    data, where = clustered(synthetic_graph(nodes)), f"{nodes:,} clustered nodes"
    yield _against_scipy(data, f"`similarity`, {where}")
    yield _against_scipy(data, f"`level=16`, {where}", level=16)


def _similarity(nodes: int, _: int) -> Iterator[Case]:
    """One case and no check, for sizes at which every run counts."""
    case = _against_scipy(synthetic_graph(nodes), f"`similarity`, {nodes:,} nodes")
    yield case._replace(check=None)


def _isolated(_: int, nodes: int) -> Iterator[Case]:
    yield from _each_matching(isolated_nodes(nodes), f"{nodes:,} isolated nodes")


def _eigenpairs(*_: int) -> Iterator[Case]:
    whole = shuffle_nodes(load("tvshow"), 0)
    data = cut(whole, partition(whole, "louvain", 0))[0]
    h = int(component_labels(data).max()) + 1 + 3
    ours, dense = (
        partial(_transform, data, h=h, matching="paper", basis=basis)
        for basis in ("indicator", "dense")
    )
    check = partial(eigenvalue_error, data, h + 1)
    yield Case("h = M+3, TV show cut by Louvain", ours, '`basis="dense"`', dense, check=check)


def _refusals(nodes: int, _: int) -> Iterator[Case]:
    data = synthetic_graph(nodes)

    def refuse(**options: Any) -> ValueError:
        try:
            _transform(data, **options)
        except ValueError as error:
            return error
        raise RuntimeError(f"{options} was not refused")

    for name, value in {"w": "num_nodes", "basis": "dense"}.items():
        yield Case(
            f'refusing `{name}="{value}"`, {nodes:,} nodes',
            partial(refuse, **{name: value}),
            _SCIPY,
            partial(_scipy_components, data),
        )


#: Each takes the sizes of the two synthetic graphs.
CASES: dict[str, Callable[[int, int], Iterator[Case]]] = {
    "citeseer": _citeseer,
    "molecules": molecule_cases,
    "disconnected": disconnected_cases,
    "level": _level,
    "large": _large,
    "clustered": _clustered,
    "tuning": tuning_cases,
    "new_nodes": new_node_cases,
    "similarity": _similarity,
    "isolated": _isolated,
    "eigenpairs": _eigenpairs,
    "refusals": _refusals,
    "reading": reading_cases,
    "feature_table": feature_table_cases,
    "wide_edge_index": wide_edge_index_cases,
    "serving": serving_cases,
    "hubs": hub_cases,
    "typed": typed_cases,
    "equal_rows": equal_row_cases,
    "labelling": labelling_cases,
    "gaps": gap_cases,
    "across": across_cases,
}
