"""The known nodes of a ``Data`` object: reading them, and telling them from others."""

import zlib
from typing import Any, NamedTuple

import numpy as np
from torch_geometric.data import Batch, Data
from torch_geometric.data.hypergraph_data import HyperGraphData

from pyg_eigaug.method.embedding.features import Features, Matrix, held_as, nonzeros, varies
from pyg_eigaug.method.graph import Graph
from pyg_eigaug.method.support.values import as_array
from pyg_eigaug.pyg.growing import MARK
from pyg_eigaug.pyg.reading import relations_of

#: The check of the known nodes reads about this many entries, and at least this many rows.
_CHECKED_ENTRIES, _FEWEST_CHECKED_ROWS = 2**22, 256


class Fingerprint(NamedTuple):
    """What is kept of the known graph to recognise it by."""

    num_nodes: int
    num_columns: int
    #: A checksum of the features of evenly spaced nodes.
    sample: int
    #: A checksum of all features and edges.
    whole: int

    @classmethod
    def of(cls, graph: Graph, x: Matrix) -> "Fingerprint":
        edges = graph.upper.indptr.astype(np.int64), graph.upper.indices.astype(np.int64)
        entries = _entries(x) if _is_mostly_zero(x) else [held_as(x, is_dense=True)]
        whole = _checksum(*edges, *entries)
        return cls(graph.num_nodes, x.shape[1], _sample_checksum(x, np.arange(x.shape[0])), whole)

    def check_columns(self, x: Matrix, name: str) -> None:
        if x.shape[1] != self.num_columns:
            raise ValueError(
                f"'{name}' has {x.shape[1]:,} columns, but the known nodes had "
                f"{self.num_columns:,}; give a row for each node, even for a single one"
            )

    def known_nodes_first(self, data: Data, x: Matrix) -> np.ndarray:
        """The nodes of ``data``: the known ones in their order, and then the new ones."""
        is_new = np.arange(x.shape[0]) >= self.num_nodes
        if "new_mask" in data:
            is_new = as_array(data.new_mask)
            if is_new.dtype != bool or is_new.shape != x.shape[:1]:
                raise ValueError("'new_mask' must be boolean, with an entry for each node")
        known = np.flatnonzero(~is_new)
        if len(known) != self.num_nodes or _sample_checksum(x, known) != self.sample:
            advice = "put them first, or mark the others in a boolean 'new_mask'"
            if "new_mask" in data:
                advice = f"'new_mask' leaves {len(known):,}, so renew or delete it if it is old"
            raise ValueError(
                f"this graph's known nodes are not the {self.num_nodes:,} that were learnt from. "
                f"Those must keep their order and their features, normalised as they were; {advice}"
            )
        return np.append(known, np.flatnonzero(is_new))


def read_known(data: Data, attr: str) -> tuple[Graph, Matrix]:
    """The graph without the edges that are marked as added, and its features."""
    check_one_graph(data)
    (relation,) = relations_of(data)
    edges = relation.edges
    if MARK in data:
        relation.check_fits(MARK)
        edges = edges.compress(~as_array(data[MARK]).astype(bool), axis=1)
    x = read_features(data.get(attr), relation.targets.size, attr)
    if not varies(x):
        raise ValueError(f"'{attr}' is the same on every known node, so none is more alike")
    return Graph(edges, relation.targets.size), x


def read_features(x: Any, num_nodes: int, name: str) -> Matrix:
    if x is None:
        raise ValueError(f"AttachNodes finds partners by their features, but there is no '{name}'")
    return Features(x, num_nodes, name).rows()


def check_one_graph(data: Any) -> None:
    if not isinstance(data, Data) or isinstance(data, HyperGraphData):
        raise TypeError(
            f"AttachNodes takes a Data object, got {type(data).__name__}; "
            "make one of a single type of node, with its features and edge_index"
        )
    if isinstance(data, Batch) or (data.batch is not None and np.ptp(as_array(data.batch))):
        raise TypeError("AttachNodes takes one graph, not a batch; make one for each graph")


def _sample_checksum(x: Matrix, nodes: np.ndarray) -> int:
    """It is the same for dense and sparse features, in single and in double precision."""
    count = min(len(nodes), max(_FEWEST_CHECKED_ROWS, _CHECKED_ENTRIES // x.shape[1]))
    return _checksum(*_entries(x[nodes[np.arange(count) * len(nodes) // count]]))


def _is_mostly_zero(x: Matrix) -> bool:
    count = np.count_nonzero(x != 0) if isinstance(x, np.ndarray) else x.nnz
    return bool(4 * count < x.shape[0] * x.shape[1])


def _entries(x: Matrix) -> list[np.ndarray]:
    rows, columns, values = nonzeros(x)
    with np.errstate(over="ignore"):
        return [rows.astype(np.int64), columns.astype(np.int64), values.astype(np.float32)]


def _checksum(*arrays: np.ndarray) -> int:
    checksum = 0
    for array in arrays:
        checksum = zlib.crc32(np.ascontiguousarray(array).data, checksum)
    return checksum
