"""What is kept of the known nodes to recognise them by."""

import zlib
from typing import NamedTuple

import numpy as np

from pyg_eigaug.method.graph import Graph
from pyg_eigaug.similarity.columns import is_mostly_zero, select_columns
from pyg_eigaug.similarity.matrix import (
    Matrix,
    has_nan,
    held_as,
    nonzeros,
    squared_lengths,
    zero_gaps,
)

#: The check of the known nodes reads about this many entries, and at least this many rows.
_CHECKED_ENTRIES, _FEWEST_CHECKED_ROWS = 2**22, 256
_SIGNATURE_WIDTH = 3
#: A row's signature may move by this share of the row's length. Rounding to bfloat16 moves it by
#: about a tenth as much.
_TOLERANCE = 2.0**-6
#: A column counts as no smaller than this share of the median column. Smaller ones may be noise.
_SMALLEST_SCALE = 1e-3
#: A row counts as no shorter than this share of the mean one, or an empty row could not move.
_SHORTEST_ROW = 0.1
#: Rows may move by this share of their spread on average. Shuffled ones move by about all of it.
_MEAN_MOVE = 0.25


class RowSignature(NamedTuple):
    """A few random projections of some rows. They tell rounding errors from other rows."""

    #: The columns in which the rows have values.
    columns: np.ndarray
    #: The largest absolute value of each.
    scales: np.ndarray
    #: The random directions, with a row for each of those columns.
    directions: np.ndarray
    #: Each row's projections, after its columns were divided by their scales.
    projections: np.ndarray

    @classmethod
    def of(cls, x: Matrix) -> "RowSignature":
        x = _without_nan(x)
        columns, scales = _largest_by_column(x)
        if len(scales):
            scales = np.maximum(scales, _SMALLEST_SCALE * np.median(scales))
        shape = len(columns), _SIGNATURE_WIDTH
        directions = np.random.default_rng(0).standard_normal(shape, dtype=np.float32)
        projections = _scaled(x, columns, scales) @ directions
        return cls(columns, scales, directions, projections.astype(np.float32))

    def matches(self, x: Matrix) -> bool:
        """Whether ``x`` holds the same rows, up to rounding."""
        with np.errstate(over="ignore", invalid="ignore"):
            x = _scaled(_without_nan(x), self.columns, self.scales)
            moves = np.abs(x @ self.directions - self.projections)
            lengths = np.sqrt(squared_lengths(x))
            allowed = _TOLERANCE * np.maximum(lengths, _SHORTEST_ROW * lengths.mean())
            each_row_stays = (moves <= allowed[:, None]).all()
            # Rows far from the origin, such as places in one town, all lie within that tolerance.
            spread = self.projections.std(axis=0, dtype=float).mean()
            return bool(each_row_stays and moves.mean() <= _MEAN_MOVE * spread)


class Fingerprint(NamedTuple):
    """The size of the known features, and enough of their values to tell them from others."""

    num_nodes: int
    num_columns: int
    #: A checksum of the features of evenly spaced nodes.
    sample: int
    #: A checksum of all features and edges.
    whole: int
    #: The signature of those same nodes. An object stored by release 0.3.0 has none.
    signature: RowSignature | None

    @classmethod
    def of(cls, graph: Graph, x: Matrix) -> "Fingerprint":
        edges = [part for upper in graph.uppers for part in (upper.indptr, upper.indices)]
        entries = _entries(x) if is_mostly_zero(x) else [held_as(x, is_dense=True)]
        whole = checksum(*(part.astype(np.int64) for part in edges), *entries)
        sample = _sample(x, np.arange(x.shape[0]))
        return cls(
            x.shape[0], x.shape[1], checksum(*_entries(sample)), whole, RowSignature.of(sample)
        )

    def check_columns(self, num_columns: int, name: str) -> None:
        if num_columns != self.num_columns:
            raise ValueError(
                f"'{name}' has {num_columns:,} columns, but the known nodes had "
                f"{self.num_columns:,}; give a row for each node, even for a single one"
            )

    def matches(self, x: Matrix, nodes: np.ndarray) -> bool:
        """Whether the rows ``nodes`` of ``x`` are the known nodes, in their order."""
        if len(nodes) != self.num_nodes:
            return False
        sample = _sample(x, nodes)
        if checksum(*_entries(sample)) == self.sample:
            return True
        return self.signature is not None and self.signature.matches(sample)


def checksum(*arrays: np.ndarray, start: int = 0) -> int:
    for array in arrays:
        start = zlib.crc32(np.ascontiguousarray(array).data, start)
    return start


def _sample(x: Matrix, nodes: np.ndarray) -> Matrix:
    """The rows of all ``nodes``, or of evenly spaced ones if they hold too many entries."""
    count = min(len(nodes), max(_FEWEST_CHECKED_ROWS, _CHECKED_ENTRIES // x.shape[1]))
    return x[nodes[np.arange(count) * len(nodes) // count]]


def _entries(x: Matrix) -> list[np.ndarray]:
    """The non-zeros, in a form that is the same for dense, sparse, float32 and float64 input."""
    rows, columns, values = nonzeros(x)
    with np.errstate(over="ignore"):
        return [rows.astype(np.int64), columns.astype(np.int64), values.astype(np.float32)]


def _without_nan(x: Matrix) -> Matrix:
    return zero_gaps(x.copy()) if has_nan(x) else x


def _largest_by_column(x: Matrix) -> tuple[np.ndarray, np.ndarray]:
    """The columns that hold a value, and the largest absolute value of each."""
    if isinstance(x, np.ndarray):
        largest = np.maximum(x.max(axis=0), -x.min(axis=0))
        return np.flatnonzero(largest), largest[largest > 0]
    columns, places = np.unique(x.indices, return_inverse=True)
    largest = np.zeros(len(columns), dtype=x.dtype)
    np.maximum.at(largest, places, np.abs(x.data))
    return columns, largest


def _scaled(x: Matrix, columns: np.ndarray, scales: np.ndarray) -> Matrix:
    """``x[:, columns] / scales``, in memory that does not grow with the unused sparse columns."""
    x = select_columns(x, columns)
    return x / scales if isinstance(x, np.ndarray) else x.multiply(1 / scales.astype(float)).tocsr()
