"""The columns of a feature table, as numbers or as categories."""

import re
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from pyg_eigaug.command.tables.decoding import FileError, excerpt, listing, note
from pyg_eigaug.command.tables.numbers import DECIMALS, MISSING, UNITS, parse_number
from pyg_eigaug.command.tables.table import Table

_UNIT = re.compile(rf"\s*[{UNITS}]\s*")
_LARGEST = np.finfo(np.float32).max.item()

# For each decimal mark, the value of each distinct cell that is not missing; None if it has none.
Readings = dict[str, dict[str, float | None]]


class Column:
    """One feature: its distinct ``cells``, and for each node an index into them in ``codes``."""

    def __init__(self, table: Table, index: int, numbers: np.ndarray, codes: np.ndarray) -> None:
        """``numbers`` and ``codes`` give each node's row in the file, and its cell in ``table``."""
        self.table, self.index, self.numbers = table, index, numbers
        self.label = table.label(index)
        self.codes, distinct = pd.factorize(codes)
        self.cells: list[str] = table.texts[distinct].tolist()

    def note(self, cell: str, doubt: str) -> None:
        note(*self._point_at(cell, doubt))

    def error(self, cell: str, cause: str) -> FileError:
        return FileError(*self._point_at(cell, cause))

    def _point_at(self, cell: str, text: str) -> tuple[Path, int, str]:
        number = self.numbers[np.argmax(self.codes == self.cells.index(cell))]
        return self.table.path, number, f"{excerpt(cell)} in column {self.label} {text}"


def read_columns(
    columns: list[Column], decimal: str | None, *, as_is: bool
) -> tuple[sparse.csr_array | None, str]:
    """Return a matrix of the numbers and then the one-hot categories, and words for what it has.

    Unless ``as_is``, numbers that never vary are left out, and the others may be standardised.
    """
    readings = [_readings(column) for column in columns]
    fits = [[mark for mark in each if None not in each[mark].values()] for each in readings]
    # A column that reads only one way shows how to read the 1,234 of another.
    shown = {DECIMALS[decimal]} if decimal else {marks[0] for marks in fits if len(marks) == 1}

    numbers: dict[Column, np.ndarray] = {}
    categories: dict[Column, sparse.csr_array] = {}
    with_gaps = []
    for column, reading, marks in zip(columns, readings, fits, strict=True):
        words = [cell for cell in reading["."] if reading["."][cell] is reading[","][cell] is None]
        if words:
            _check_text(column, words, len(reading["."]) - len(words))
            categories[column] = _one_hot(column)
        elif reading["."]:
            mark = DECIMALS[decimal] if decimal else _decimal(column, reading, marks, shown)
            values = _values(column, reading[mark])
            if np.isnan(values[column.numbers > 0]).any():
                with_gaps.append(column.label)
            if as_is or np.nanmin(values) < np.nanmax(values):
                numbers[column] = np.where(np.isnan(values), np.nanmean(values), values)
    if with_gaps:
        guess = f"missing values set to the mean: column {listing(with_gaps)}"
        note(columns[0].table.path, None, guess)

    quantities = list(numbers.values())
    if categories and not as_is:
        # Beside many zeros and ones, a column of incomes would pass for counts and swamp them.
        quantities = [(q - q.mean()) / q.std() if np.median(q) else q for q in quantities]
    blocks = [sparse.csr_array(np.column_stack(quantities))] if quantities else []
    blocks += categories.values()
    kinds = {"numbers": list(numbers), "categories": list(categories)}
    used = [f"{kind} in {listing([c.label for c in of])}" for kind, of in kinds.items() if of]
    return sparse.csr_array(sparse.hstack(blocks)) if blocks else None, " and ".join(used)


def _readings(column: Column) -> Readings:
    cells = [cell for cell in column.cells if cell.lower() not in MISSING]
    # A per cent or currency sign may go only if the whole column has the same one.
    unit = _UNIT.search(cells[0]) if cells else None
    same_unit = unit and all(unit[0].strip() in cell for cell in cells)
    bare = {cell: _UNIT.sub("", cell) if same_unit else cell for cell in cells}
    return {mark: {cell: parse_number(bare[cell], mark) for cell in cells} for mark in ".,"}


def _decimal(column: Column, reading: Readings, marks: list[str], shown: set[str]) -> str:
    """Choose between the decimal ``marks`` that can read the whole column."""
    if len(marks) < 2 or reading["."] == reading[","]:
        return marks[0] if marks else "."
    if len(shown) == 1:
        return next(iter(shown))
    unclear = next(cell for cell in reading["."] if reading["."][cell] != reading[","][cell])
    if column.table.delimiter == ";" or any("," in text for text in reading["."]):
        cause = "may have decimals or thousands; pass --decimal point or --decimal comma"
        raise column.error(unclear, cause)
    if column.table.delimiter != ",":
        column.note(unclear, "is read with a decimal point; --decimal sets another")
    return "."


def _values(column: Column, reading: dict[str, float | None]) -> np.ndarray:
    for cell, value in reading.items():
        if value is None or abs(value) > _LARGEST:
            cause = "is too large" if value else "has another decimal mark than expected"
            raise column.error(cell, f"{cause}; {_way_out(column)}")
    return np.array([reading.get(cell, np.nan) for cell in column.cells])[column.codes]


def _check_text(column: Column, words: list[str], numbers: int) -> None:
    """Refuse numbers with a stray word, and point out categories that may not be meant."""
    # A word that recurs is a category, like grade K among grades 1 to 12.
    counts = dict(zip(column.cells, np.bincount(column.codes), strict=True))
    if len(words) < numbers and all(counts[word] == 1 for word in words):
        raise column.error(words[0], f"is not a number like the others; {_way_out(column)}")
    if numbers:
        column.note(words[0], "is not a number, so the whole column is text")
    spellings: dict[str, str] = {}
    for word in words:
        plain = unicodedata.normalize("NFKC", word).casefold().rstrip(".")
        if (other := spellings.setdefault(plain, word)) != word:
            column.note(word, f"is another category than {excerpt(other)}")
            return


def _way_out(column: Column) -> str:
    return f"correct or empty it, or pass --drop {column.table.flag_value(column.index)}"


def _one_hot(column: Column) -> sparse.csr_array:
    """Return a column for each category. An empty cell is in none of them."""
    nodes = np.arange(len(column.codes))
    block = sparse.csr_array((np.ones(len(nodes)), (nodes, column.codes)))
    return block[:, np.flatnonzero([bool(cell) for cell in column.cells])]
