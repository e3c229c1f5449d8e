"""The columns of a feature table, as numbers or as categories."""

import re
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from pyg_eigaug.command.features.vectors import are_vectors, read_vectors
from pyg_eigaug.command.tables.hints import Hints
from pyg_eigaug.command.tables.messages import FileError, excerpt, listing, note
from pyg_eigaug.command.tables.numbers import DECIMALS, MISSING, UNITS, parse_number
from pyg_eigaug.command.tables.table import Table
from pyg_eigaug.similarity.matrix import Matrix

_UNIT = re.compile(rf"\s*[{UNITS}]\s*")
#: Like 120,200,255: millions, or else a colour or the numbers of three words.
_TRIPLETS = re.compile(r"\d{3}(,\d{3})+")
#: More columns than this are held in single precision, which halves the memory of the whole run.
_WIDE = 32
#: The library computes in single precision.
_LARGEST = np.finfo(np.float32).max.item()


class Column:
    """One column of a feature table.

    Attributes:
        rows: Each node's row in ``table``, or -1 if it has none.
        cells: The distinct cells of those rows.
        readings: For each decimal mark, the value of each cell, or ``None`` if it has none.
        words: The cells that are a number with neither mark.
        marks: The decimal marks with which every cell is a number.
    """

    def __init__(self, table: Table, index: int, rows: np.ndarray) -> None:
        self.table, self.index, self.rows = table, index, rows
        self.description = table.describe(index)
        codes = pd.unique(table.codes[rows[rows >= 0], index])
        self.cells: list[str] = list(filter(None, table.texts[codes]))
        self.readings = _readings([cell for cell in self.cells if cell.lower() not in MISSING])
        point, comma = self.readings.values()
        self.words = [cell for cell in point if point[cell] is None and comma[cell] is None]
        self.marks = [mark for mark, values in self.readings.items() if None not in values.values()]

    def places(self, cells: list[str]) -> np.ndarray:
        """Return the place of each node's cell in ``cells``, or -1."""
        codes, distinct = pd.factorize(self.table.codes[self.rows, self.index])
        texts = pd.Index(self.table.texts[distinct], dtype=object)
        return np.where(self.rows < 0, -1, pd.Index(cells, dtype=object).get_indexer(texts)[codes])

    def about(self, cell: str, text: str) -> tuple[Path, int, str]:
        """Return the arguments of a note or an error about ``cell``."""
        number = self.table.row_numbers[self.table.cells(self.index).index(cell)]
        return self.table.path, number, f"{excerpt(cell)} in column {self.description} {text}"

    def bad_cell(self, cell: str, cause: str) -> FileError:
        advice = f"correct or empty it, or pass --drop {self.table.flag_value(self.index)}"
        return FileError(*self.about(cell, f"{cause}; {advice}"))


def read_columns(columns: list[Column], hints: Hints) -> tuple[Matrix | None, str]:
    """Return a matrix of the numbers and then the one-hot categories, and a summary of its columns.

    Unless the user names a metric, numbers that never vary are left out, and the others may be
    standardised.
    """
    keeps_scale = hints.metric not in (None, "auto")
    # A column that reads only one way shows how to read the 1,234 of another.
    known_marks = {column.marks[0] for column in columns if len(column.marks) == 1}
    dtype = np.float32 if len(columns) > _WIDE else np.float64
    dense: list[np.ndarray] = []
    one_hot: list[sparse.csr_array] = []
    kinds: dict[str, list[str]] = {"numbers": [], "vectors": [], "categories": []}
    with_gaps = []
    for column in columns:
        if not column.words:
            mark = DECIMALS[hints.decimal] if hints.decimal else _decimal(column, known_marks)
            kind, block = "numbers", _numbers(column, column.readings[mark])
        elif are_vectors(cells := list(column.readings["."])):
            if (vectors := read_vectors(cells)) is None:
                raise column.bad_cell(min(cells, key=len), "is among vectors of other lengths")
            kind, block = "vectors", vectors[column.places(cells)]
        else:
            kind, block = "categories", _categories(column)
        if not isinstance(block, np.ndarray):
            one_hot.append(block)
        elif np.isnan(block).all() or (not keeps_scale and np.nanmin(block) == np.nanmax(block)):
            continue
        else:
            if np.isnan(block[column.rows >= 0]).any():
                with_gaps.append(column.description)
            dense.append(np.where(np.isnan(block), np.nanmean(block, axis=0), block).astype(dtype))
        kinds[kind].append(column.description)
    if with_gaps:
        guess = f"missing values set to the mean: column {listing(with_gaps)}"
        note(columns[0].table.path, None, guess)

    if one_hot and not keeps_scale:
        # Beside many zeros and ones, a column of incomes would pass for counts and swamp them.
        dense = [(x - x.mean()) / x.std() if np.median(x) else x for x in dense]
    used = " and ".join(f"{kind} in {listing(titles)}" for kind, titles in kinds.items() if titles)
    if sum(x.shape[1] for x in one_hot) > sum(x.shape[1] for x in dense):
        return sparse.csr_array(sparse.hstack([*map(sparse.csr_array, dense), *one_hot])), used
    if not dense:
        return None, used
    return np.hstack(dense + [x.toarray().astype(dtype) for x in one_hot]), used


def _readings(cells: list[str]) -> dict[str, dict[str, float | None]]:
    """Return, for each decimal mark, the value of each cell, or ``None`` if it has none."""
    # A per cent or currency sign may go only if the whole column has the same one.
    unit = _UNIT.search(cells[0]) if cells else None
    same_unit = unit and all(unit[0].strip() in cell for cell in cells)
    bare = {cell: _UNIT.sub("", cell) if same_unit else cell for cell in cells}
    return {mark: {cell: parse_number(bare[cell], mark) for cell in cells} for mark in ".,"}


def _decimal(column: Column, known_marks: set[str]) -> str:
    """Choose between the decimal marks that can read the whole column."""
    reading, marks = column.readings, column.marks
    if len(marks) < 2 or reading["."] == reading[","]:
        return marks[0] if marks else "."
    if len(known_marks) == 1:
        return next(iter(known_marks))
    unclear = next(cell for cell in reading["."] if reading["."][cell] != reading[","][cell])
    if column.table.delimiter == ";" or any("," in text for text in reading["."]):
        cause = "may have decimals or thousands; pass --decimal point or --decimal comma"
        raise FileError(*column.about(unclear, cause))
    if column.table.delimiter != ",":
        note(*column.about(unclear, "is read with a decimal point; --decimal sets another"))
    return "."


def _numbers(column: Column, reading: dict[str, float | None]) -> np.ndarray:
    """Return each node's value, or NaN."""
    for cell, value in reading.items():
        if value is None or abs(value) > _LARGEST:
            cause = "is too large" if value else "has another decimal mark than expected"
            raise column.bad_cell(cell, cause)
    if column.marks == ["."] and all(map(_TRIPLETS.fullmatch, reading)):
        note(*column.about(next(iter(reading)), "is read as one number; put lists in brackets"))
    if column.index in column.table.numeric_columns:
        return np.append(column.table.values_or_codes(column.index), np.nan)[column.rows, None]
    return np.array([*reading.values(), np.nan])[column.places(list(reading)), None]


def _categories(column: Column) -> sparse.csr_array:
    """Return a column for each category, unless these are numbers with a stray word."""
    words = column.words
    num_numbers = len(column.readings["."]) - len(words)
    # A word that recurs is a category, like grade K among grades 1 to 12.
    is_stray = len(words) < num_numbers and (column.places(words) >= 0).sum() == len(words)
    if is_stray or column.index in column.table.numeric_columns:
        raise column.bad_cell(words[0], "is not a number like the others")
    if num_numbers:
        note(*column.about(words[0], "is not a number, so the whole column is text"))
    spellings: dict[str, str] = {}
    for word in words:
        folded = unicodedata.normalize("NFKC", word).casefold().rstrip(".")
        if (other := spellings.setdefault(folded, word)) != word:
            note(*column.about(word, f"is another category than {excerpt(other)}"))
            break
    # An empty cell gets the last row, which is in no category.
    one_hot = sparse.csr_array(sparse.eye(len(column.cells) + 1, len(column.cells)))
    return one_hot[column.places(column.cells)]
