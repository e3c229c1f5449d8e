"""What the studies share: the method, edges as sets, components, and what chance would give."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components
from torch import Tensor
from torch_geometric.data import Data
from torch_geometric.utils import to_scipy_sparse_matrix

from pyg_eigaug import Elevation, elevate

Basis = Literal["indicator", "random", "dense"]
#: The warning on w, whose bound the studies cross on purpose.
PAST_BOUND = "w is above the paper's bound"


@contextmanager
def ignoring(*messages: str) -> Iterator[None]:
    """Silence the warnings that hold any of these words."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", f".*({'|'.join(messages)})")
        yield


def elevate_past_bound(data: Data, **options: Any) -> Elevation:
    """``elevate`` on a ``Data``, without its warning on w."""
    with ignoring(PAST_BOUND):
        return elevate(data.edge_index, data.num_nodes, data.x, **options)


def percent(hits: Tensor) -> float | None:
    """The per cent of ``hits`` that are true, if there are any."""
    return 100 * int(hits.sum()) / len(hits) if len(hits) else None


def agreement(pairs: Tensor, y: Tensor) -> float | None:
    """The per cent of ``pairs`` that lie within one class, of those whose nodes both have one."""
    first, second = y[pairs]
    return percent((first == second)[(first >= 0) & (second >= 0)])


def edge_keys(edge_index: Tensor, num_nodes: int) -> NDArray[np.int64]:
    """Each edge as ``low * N + high``, so that edges compare as sets whatever their direction."""
    low, high = edge_index.sort(dim=0).values
    return (low * num_nodes + high).numpy()


def component_labels(data: Data) -> NDArray[np.int32]:
    """Each node's connected component."""
    adjacency = to_scipy_sparse_matrix(data.edge_index, num_nodes=data.num_nodes)
    return connected_components(adjacency, directed=False)[1]


def inter_pairs(data: Data) -> int:
    """How many pairs of nodes lie in different components."""
    sizes = np.bincount(component_labels(data))
    return int(data.num_nodes**2 - (sizes**2).sum()) // 2


def chance_inter_fraction(data: Data) -> float:
    """The rho to expect from edges placed uniformly among the pairs that have none."""
    free_pairs = (data.num_nodes * (data.num_nodes - 1) - data.num_edges) // 2
    return inter_pairs(data) / free_pairs if free_pairs else 0.0
