"""A graph as a file has it, whatever the format."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain, compress
from pathlib import Path

import numpy as np
import pandas as pd

from pyg_eigaug.command.tables.hints import Side
from pyg_eigaug.command.tables.messages import FileError, excerpt, note

Pairs = list[tuple[str, str]]


@dataclass(frozen=True)
class Network:
    """Named nodes and the edges between them, with repeats and loops.

    Attributes:
        names: The nodes, in order of first appearance.
        edges: Indices into ``names``, shape ``[E, 2]``.
        origin: Where in the file the edges were found, for the summary.
        ids: What the file itself calls each node, if the names are its labels.
        other_columns: The title and cells of each other column of an edge list, if asked for.
        end_titles: The titles of the columns that hold the ends.
        num_left: If names have the prefixes ``left:`` and ``right:``, how many have the first.
        weights: A number for each edge, if asked for.
        unread_weights: How to name a column that may hold weights, if there is one.
        is_grouped: Whether each name starts with its network, as ``Upper:1`` does.
    """

    names: list[str]
    edges: np.ndarray
    origin: str
    ids: list[str] = field(default_factory=list)
    other_columns: list[tuple[str, list[str]]] = field(default_factory=list)
    end_titles: tuple[str, str] = ("", "")
    num_left: int = 0
    weights: np.ndarray | None = None
    unread_weights: str = ""
    is_grouped: bool = False

    def sides(self) -> list[Side]:
        """Return the sources and the targets if no node is both, or else nothing."""
        left_title, right_title = self.end_titles
        if self.num_left:
            bare = [name.partition(":")[2] for name in self.names]
            left, right = bare[: self.num_left], bare[self.num_left :]
            return [Side(left_title, "left:", left), Side(right_title, "right:", right)]
        is_source, is_target = (np.bincount(e, minlength=len(self.names)) > 0 for e in self.edges.T)
        if not len(self.edges) or (is_source & is_target).any():
            return []
        left, right = (list(compress(self.names, is_in)) for is_in in (is_source, is_target))
        return [Side(left_title, "", left), Side(right_title, "", right)]

    def __str__(self) -> str:
        return f"{len(self.names):,} nodes and {len(self.edges):,} edges, from {self.origin}"


def one_sided(texts: np.ndarray, ends: np.ndarray, origin: str) -> Network:
    """Return a network whose edges, shape ``[E, 2]``, index ``texts``. Other texts are no nodes."""
    edges, nodes = pd.factorize(ends.ravel())
    return Network(texts[nodes].tolist(), edges.reshape(-1, 2), origin)


def two_sided(
    left: Sequence[str], right: Sequence[str], ends: tuple[np.ndarray, np.ndarray], origin: str
) -> Network:
    """Return a network whose edges run from an index into ``left`` to one into ``right``."""
    names, num_left = [*left, *right], 0
    if len(set(names)) < len(names):
        names = [f"left:{name}" for name in left] + [f"right:{name}" for name in right]
        num_left = len(left)
    edges = np.column_stack([ends[0], ends[1] + len(left)])
    return Network(names, edges, f"{origin}, as two sides", num_left=num_left)


def from_document(
    path: Path, nodes: Pairs, edges: Pairs, origin: str, *, by_label: bool = False
) -> Network:
    """Return a network of ``nodes``, each an id and a label, and of ``edges`` between ids."""
    labels = dict(nodes)
    if "" in labels:
        raise FileError(path, None, "a node has no id")
    for number, (source, target) in enumerate(edges, 1):
        if not source or not target:
            cause = f"edge {number}, from {excerpt(source)} to {excerpt(target)}, lacks an end"
            raise FileError(path, None, cause)
    codes, found = pd.factorize(np.array([*labels, *chain.from_iterable(edges)], object))
    ids, ends = found.tolist(), codes[len(labels) :].reshape(-1, 2)
    names = [labels.get(key, "").strip() for key in ids]
    if by_label and len(set(names) - {""}) == len(ids):
        return Network(names, ends, origin, ids)
    if by_label and any(names):
        note(path, None, "some labels are missing or repeated, so nodes are named by their ids")
    return Network(ids, ends, origin)


def numbered_nodes(path: Path, count: int, file_size: int) -> list[str]:
    """Return the names 1 to ``count``, unless a small file declares enough to fill the memory."""
    if count > max(file_size, 1_000_000):
        raise FileError(path, None, f"it declares {count:,} nodes, too many for a file of its size")
    return list(map(str, range(1, count + 1)))
