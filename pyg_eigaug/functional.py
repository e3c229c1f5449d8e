"""The method on plain tensors, with the paper's measures of what it did."""

from typing import Any

import numpy as np
import scipy.sparse as sp
import torch
from torch import Tensor

from pyg_eigaug.method.bounds import density
from pyg_eigaug.method.elevate import features_for, propose, similarity_for
from pyg_eigaug.method.graph import Graph
from pyg_eigaug.method.options import MAX_EDGES, Amplitude, Options, check_has_groups
from pyg_eigaug.result import Elevation
from pyg_eigaug.similarity.groups import Groups
from pyg_eigaug.support.notices import entry_point, warn


@entry_point
def elevate(
    edge_index: Tensor | sp.sparray | sp.spmatrix,
    num_nodes: int | None = None,
    x: Any = None,
    *,
    h: int | None = None,
    w: Amplitude = "mean_degree",
    matching: str = "auto",
    basis: str = "indicator",
    rounding: str = "nearest",
    normalization: str | None = None,
    temperature: float = 0.0,
    seed: int | None = 0,
    max_edges: int = MAX_EDGES,
    level: float | None = None,
    metric: str = "auto",
    across: int | None = None,
    groups: Any = None,
) -> Elevation:
    """Propose edges that join a graph's components, and measure them.

    The graph is read as simple and undirected. For ``h <= M - 1`` on the default basis no
    eigensolver runs. The keyword arguments are those of :class:`~pyg_eigaug.EigenElevation`.

    >>> path_and_two_loners = torch.tensor([[0, 1], [1, 2]])
    >>> elevate(path_and_two_loners, num_nodes=5)
    Elevation(added=2, components=3 -> 1, theta=2.00, phi=2.00, rho=1.00, realizable=True)

    Args:
        edge_index: The edges, shape ``[2, E]``, or a square SciPy sparse matrix whose non-zero
            entries are the edges.
        num_nodes: The node count. By default the length of ``x`` or of ``groups``, else the
            highest index plus one.
        x: Node features for the similarity matching: a tensor, an array or a SciPy sparse matrix.
            NaN is an unknown value.
        groups: The network that each node came from, as a vector of numbers or texts.

    Raises:
        ValueError: For a bad argument, index or feature, and for a request past ``max_edges``
            or past the size that its basis handles.
        RuntimeError: If the sparse eigensolver does not converge.
    """
    options = Options(
        h=h,
        w=w,
        matching=matching,
        basis=basis,
        rounding=rounding,
        normalization=normalization,
        temperature=temperature,
        seed=seed,
        max_edges=max_edges,
        level=level,
        metric=metric,
        across=across,
    )
    check_has_groups(across, groups)
    if _is_array(num_nodes) or isinstance(num_nodes, list):
        raise ValueError("the second argument is num_nodes; to pass features, write x=")
    if sp.issparse(edge_index):
        edge_index, num_nodes = _from_matrix(edge_index, num_nodes)
    if num_nodes is None and _is_array(x):
        num_nodes = x.shape[0]
    if num_nodes is None and (_is_array(groups) or isinstance(groups, list | tuple)):
        num_nodes = len(groups)
    graph = Graph.checked(edge_index, num_nodes)
    groups = None if groups is None else Groups(groups, graph.num_nodes)
    features = features_for(options, x, graph.num_nodes, "x", groups)
    added, extra, realizable, total_amplitude = propose(
        graph, similarity_for(options, graph, features, groups), options
    )

    count = added.shape[1]
    between = graph.component_of[added]
    device = edge_index.device
    extra_dtype = torch.float32 if device.type == "mps" else torch.float64
    return Elevation(
        added=torch.from_numpy(added).to(device),
        extra_degree=torch.from_numpy(extra).to(device, extra_dtype),
        components_before=graph.num_components,
        components_after=Graph(between, graph.num_components).num_components,
        density=density(count, graph.num_edges),
        realization=2 * count / total_amplitude if count else 0.0,
        inter_fraction=int((between[0] != between[1]).sum()) / max(count, 1),
        realizable=realizable,
    )


def _is_array(value: Any) -> bool:
    """Whether ``value`` has at least one dimension."""
    return len(getattr(value, "shape", ())) > 0


def _from_matrix(matrix: Any, num_nodes: int | None) -> tuple[Tensor, int]:
    """The edge index and the node count of a SciPy sparse adjacency matrix."""
    size = matrix.shape[0]
    if matrix.shape != (size, size):
        raise ValueError(f"an adjacency matrix must be square, got shape {list(matrix.shape)}")
    if num_nodes not in (None, size):
        raise ValueError(f"num_nodes is {num_nodes}, but the adjacency matrix has {size} rows")
    entries = matrix.tocoo()
    stores_zeros = ((entries.data == 0) & (entries.row != entries.col)).any()
    if stores_zeros and matrix.format != "bsr":  # The zeros of a block matrix only pad its blocks.
        warn(
            "the matrix stores zeros, which count as no edge. If they are distances between twins, "
            "keep them with matrix.data[:] = 1 on a copy; if not, call matrix.eliminate_zeros()"
        )
    return torch.from_numpy(np.array(entries.nonzero(), dtype=np.int64)), size
