"""A table of text, held as integer codes so that a million rows need no loop."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from pyg_eigaug.command.tables.messages import FileError, excerpt, listing

#: A title or a header lies within this many rows of the top, as on a spreadsheet's first screen.
TOP = 20
#: The code of an empty cell.
EMPTY = 0


class Row(NamedTuple):
    """The cells of one row, and its number in the file."""

    number: int
    cells: list[str]

    def __str__(self) -> str:
        return excerpt(", ".join(filter(None, self.cells)))


@dataclass(frozen=True)
class Table:
    """The rows of a file that hold something. Short rows are filled up with empty cells.

    Attributes:
        texts: Each distinct cell once.
        codes: For each row and column, the cell's place in ``texts``.
        row_numbers: Each row's number in the file.
        widths: How many cells each row has in the file.
        first_column: The number of column 0 in the file, since a sheet need not start at A.
        has_quotes: Whether any cell was quoted.
        last_comment: The comment just above the first row, which may be a header.
        numeric_columns: For some columns of nothing but numbers, the value in each line of the
            file. Their cells are empty below the first rows, as text would take too much memory.
        lines: The file's lines, if the text of one of ``numeric_columns`` may be needed.
        titles: The header's cells, once it is cut off; none if there is no header.
    """

    path: Path
    delimiter: str
    texts: np.ndarray
    codes: np.ndarray
    row_numbers: np.ndarray
    widths: np.ndarray
    first_column: int
    has_quotes: bool
    last_comment: Row | None
    numeric_columns: dict[int, np.ndarray]
    lines: list[str]
    titles: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: slice | np.ndarray) -> "Table":
        return replace(
            self,
            codes=self.codes[rows],
            row_numbers=self.row_numbers[rows],
            widths=self.widths[rows],
        )

    def row(self, index: int) -> Row:
        cells = self.texts[self.codes[index, : self.widths[index]]]
        return Row(int(self.row_numbers[index]), cells.tolist())

    def top(self) -> list[Row]:
        return [self.row(index) for index in range(min(TOP, len(self)))]

    def cells(self, column: int) -> list[str]:
        return self.texts[self.codes[:, column]].tolist()

    def values_or_codes(self, column: int) -> np.ndarray:
        """Return the values of one of ``numeric_columns``, or the codes of any other column."""
        if column in self.numeric_columns:
            return self.numeric_columns[column][self.row_numbers - 1]
        return self.codes[:, column]

    def distinct(self, columns: int | slice | list[int]) -> list[str]:
        """Return each cell of ``columns`` once, but for the empty one."""
        codes = pd.unique(self.codes[:, columns].ravel())
        return self.texts[codes[codes != EMPTY]].tolist()

    def is_unique(self, column: int) -> bool:
        """Tell whether every row has a cell of its own in ``column``."""
        return len(self.distinct(column)) == len(self)

    def count_in_columns(self, is_wanted: np.ndarray) -> list[int]:
        """Count, for each column, its distinct cells among the ``texts`` that are wanted."""
        return [int(is_wanted[pd.unique(codes)].sum()) for codes in self.codes.T]

    @property
    def width(self) -> int:
        """The number of titles, or else the usual number of cells."""
        return len(self.titles) or usual_width(self.widths)

    def check_widths(self, least: int, most: int, advice: str = "") -> None:
        """Refuse ragged rows, whose cells may have slipped into the wrong columns."""
        ragged = (self.widths < least) | self.codes[:, most:].any(axis=1)
        if ragged.any():
            row = self.row(int(ragged.argmax()))
            advice = advice or "fill it, quote a cell that has the delimiter, or pass --delimiter"
            cause = f"expected {most} cells but found {len(row.cells)}: {row}"
            raise FileError(self.path, row.number, f"{cause}; {advice}")

    def title(self, column: int) -> str:
        return self.titles[column] if column < len(self.titles) else ""

    def describe(self, column: int) -> str:
        """Return what a message calls a column: its title in quotes, or its number."""
        title = self.title(column)
        return excerpt(title) if title else str(column + self.first_column)

    def describe_pair(self, first: int, second: int) -> str:
        if self.title(first) == self.title(second):
            return f"columns {first + self.first_column} and {second + self.first_column}"
        return f"columns {self.describe(first)} and {self.describe(second)}"

    def flag_value(self, *columns: int) -> str:
        """Return what the user can type for ``columns``; :meth:`pick` reads it back."""
        titles = [self.title(column) for column in columns]
        can_be_typed = all(re.fullmatch(r"\w[^,]*", title) for title in titles)
        if can_be_typed and all(self.titles.count(title) == 1 for title in titles):
            return shlex.quote(",".join(titles))
        return ",".join(str(column + self.first_column) for column in columns)

    def pick_one(self, flag: str, word: str) -> int:
        column, *others = self.pick(flag, [word])
        if others:
            raise FileError(self.path, None, f"{flag} needs one column, not {excerpt(word)}")
        return column

    def pick(self, flag: str, words: Sequence[str]) -> list[int]:
        """Return the columns that a flag names, by title, by number or by a range like ``3-7``."""
        # pandas' titles are numbers too. A number is a title only if all the words are titles.
        are_all_titles = set(words) <= set(self.titles)
        numbers = range(self.first_column, self.first_column + self.codes.shape[1])
        columns: list[int] = []
        for word in words:
            span = re.fullmatch(r"(\d+)(?:-(\d+))?", word)
            first, last = (int(span[1]), int(span[2] or span[1])) if span else (0, 0)
            is_span = first in numbers and last in numbers and first <= last
            if self.titles.count(word) == 1 and (are_all_titles or not is_span):
                columns.append(self.titles.index(word))
            elif is_span:
                columns += range(numbers.index(first), numbers.index(last) + 1)
            else:
                cause = "several columns" if word in self.titles else "no column"
                known = listing([self.describe(column) for column in range(self.width)])
                raise FileError(
                    self.path, None, f"{flag}: {excerpt(word)} names {cause}; there are {known}"
                )
        return list(dict.fromkeys(columns))


def usual_width(widths: np.ndarray) -> int:
    """Return the commonest of ``widths``; in a tie, that of the later rows."""
    if not len(widths):
        return 0
    counts = np.bincount(widths)
    return int(widths[counts[widths] == counts.max()][-1])
