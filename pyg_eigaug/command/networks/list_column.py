"""What each column of an edge list holds, judged by its title and a sample of its cells."""

import re

import numpy as np

from pyg_eigaug.command.tables import vocabulary
from pyg_eigaug.command.tables.numbers import as_whole_number, counts_up, is_number
from pyg_eigaug.command.tables.table import EMPTY, Table
from pyg_eigaug.command.tables.vocabulary import title_matches

#: Two columns whose overlap is above these share many names, and most names.
MANY, MOST = 0.25, 0.5
DATE = r"\d{4}[-/]\d\d?[-/]\d\d?\b.*|\d\d?[-/.]\d\d?[-/.]\d{4}\b.*|\d\d?:\d\d(:\d\d)?"
YEAR = r"(19|20)\d\d"
_FRACTION = re.compile(r"-?\d*[.,]\d*[1-9]\d*([eE][+-]?\d+)?")
#: What a column holds shows in this many cells, and each is matched against several patterns.
_SAMPLE = 500


class ListColumn:
    """One column of an edge list.

    Attributes:
        names: The code of each distinct cell.
        sample: The distinct cells of some rows, taken evenly from the whole list.
        counts_rows: Whether the cells are consecutive numbers.
        non_node_kind: ``"times"``, ``"relations"``, ``"weights"`` or ``"gaps"``; ``None`` for a
            column that may hold nodes.
    """

    def __init__(self, table: Table, index: int) -> None:
        self.index, self.title = index, table.title(index)
        self._codes = table.codes[:, index]
        self.names = np.setdiff1d(self._codes, [EMPTY])
        self.sample = table[:: 1 + len(table) // _SAMPLE].distinct(index)
        self.is_numeric = all(map(is_number, self.sample))
        self.is_unique = len(table) > 3 and len(self.names) == len(table)
        self.counts_rows = self.is_unique and counts_up(table.cells(index))
        is_mostly_filled = np.mean(self._codes != EMPTY) >= MOST
        self.non_node_kind = self._find_non_node_kind() if is_mostly_filled else "gaps"

    def _find_non_node_kind(self) -> str | None:
        if self.all_match(DATE) or (self.is_titled(vocabulary.TIME) and self.all_match(r"\d.*")):
            return "times"
        if self.is_titled(vocabulary.RELATION) or self.all_match("--?>?"):
            return "relations"
        cells = map(as_whole_number, self.sample)  # numpy.savetxt writes node 12 as 1.200e+01.
        are_fractions = np.mean([bool(_FRACTION.fullmatch(cell)) for cell in cells]) > MOST
        if self.is_numeric and (are_fractions or self.is_titled(vocabulary.MEASURE)):
            return "weights"
        return None

    @property
    def may_hold_nodes(self) -> bool:
        return self.non_node_kind is None

    @property
    def is_unlikely_end(self) -> bool:
        """Whether it holds something else than nodes. Years may be a side of a two-sided list."""
        return not self.may_hold_nodes and not self.all_match(YEAR)

    @property
    def may_number_nodes(self) -> bool:
        """Whether it holds numbers, and its title does not say that they are something else."""
        is_attribute = self.is_titled(vocabulary.TIME, vocabulary.MEASURE, vocabulary.TYPE)
        return self.is_numeric and self.non_node_kind != "relations" and not is_attribute

    def is_titled(self, *kinds: re.Pattern[str]) -> bool:
        return title_matches(self.title, *kinds)

    def all_match(self, pattern: str) -> bool:
        return all(re.fullmatch(pattern, cell) for cell in self.sample)

    def determines(self, other: "ListColumn") -> bool:
        """Tell whether each of its names always stands beside the same cell of ``other``."""
        pairs = self._codes.astype(np.int64) << 32 | other._codes  # Two codes in one number
        return len(np.unique(pairs)) == len(self.names)

    def overlap(self, other: "ListColumn") -> float:
        """Return the names that both columns have, over the names of the one that has more."""
        return np.isin(self.names, other.names).sum() / max(len(self.names), len(other.names), 1)


Pair = tuple[ListColumn, ListColumn]
