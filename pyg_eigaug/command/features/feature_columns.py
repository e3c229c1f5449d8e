"""The columns of a feature table, as numbers, dates, vectors, tags or categories."""

import re
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from pyg_eigaug.command.features import lists
from pyg_eigaug.command.features.dates import are_dates, read_dates
from pyg_eigaug.command.features.spelling import second_spellings
from pyg_eigaug.command.tables.hints import Hints
from pyg_eigaug.command.tables.messages import FileError, excerpt, listing, note
from pyg_eigaug.command.tables.numbers import DECIMALS, MISSING, readings
from pyg_eigaug.command.tables.table import Table
from pyg_eigaug.similarity.matrix import Matrix

#: Like 120,200,255: millions, or else a colour or the numbers of three words.
_TRIPLETS = re.compile(r"\d{3}(,\d{3})*")
#: More columns than this are held in single precision, which halves the memory of the whole run.
_WIDE = 32
#: The library computes in single precision.
_LARGEST = np.finfo(np.float32).max.item()
#: A node with no value needs a NaN for every tag. Past this many, about 100 MB, rare tags go.
_MOST_NANS, _FEWEST_TAGS = 10**7, 100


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
        self.readings = readings([cell for cell in self.cells if cell.lower() not in MISSING])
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

    def note(self, cell: str, doubt: str) -> None:
        note(*self.about(cell, doubt))

    def bad_cell(self, cell: str, cause: str) -> FileError:
        advice = f"correct or empty it, or pass --drop {self.table.flag_value(self.index)}"
        return FileError(*self.about(cell, f"{cause}; {advice}"))


class Features(NamedTuple):
    """A row of ``x`` for each node, what was read, and the title behind each column of ``x``."""

    x: Matrix | None
    summary: str
    titles: list[str]


def read_columns(columns: list[Column], hints: Hints) -> Features:
    """Return a matrix of the numbers and then the one-hot columns.

    NaN stands for a missing number, and fills the row of a node that the table lacks. Unless
    the user names a metric, numbers that never vary are left out, and others may be standardised.
    """
    keeps_scale = hints.metric not in (None, "auto")
    # A column that reads only one way shows how to read the 1,234 of another.
    known_marks = {column.marks[0] for column in columns if len(column.marks) == 1}
    dtype = np.float32 if len(columns) > _WIDE else np.float64
    dense: list[np.ndarray] = []
    sets: list[sparse.csr_array] = []
    kinds: dict[str, list[str]] = {"numbers": []}
    with_gaps, of_dense, of_sets = [], [], []
    for column in columns:
        kind, block = _read_column(column, hints.decimal, known_marks)
        if not block.shape[1]:  # Every list is empty.
            continue
        if not isinstance(block, np.ndarray):
            sets.append(block)
            of_sets += [column.description] * block.shape[1]
            if block.sum(axis=0).max() <= 1:
                note(column.table.path, None, f"no two nodes share a value in {column.description}")
        elif np.isnan(block).all() or (not keeps_scale and np.nanmin(block) == np.nanmax(block)):
            continue
        else:
            if np.isnan(block[column.rows >= 0]).any():
                with_gaps.append(column.description)
            dense.append(block.astype(dtype))
            of_dense += [column.description] * block.shape[1]
        kinds.setdefault(kind, []).append(column.description)
    if with_gaps:
        guess = f"missing values are estimated from the neighbours: column {listing(with_gaps)}"
        note(columns[0].table.path, None, guess)

    used = " and ".join(f"{kind} in {listing(titles)}" for kind, titles in kinds.items() if titles)
    if not sets:
        return Features(np.hstack(dense) if dense else None, used, of_dense)
    if not keeps_scale:
        # Beside many zeros and ones, a column of incomes would pass for counts and swamp them.
        dense = [(x - np.nanmean(x)) / np.nanstd(x) if np.nanmedian(x) else x for x in dense]
    x, kept = _side_by_side(columns[0], dense, sets)
    return Features(x, used, of_dense + [of_sets[column] for column in kept])


def _read_column(column: Column, decimal: str | None, known_marks: set[str]) -> tuple[str, Matrix]:
    """Return what the column holds, and a row for each node."""
    cells = list(column.readings["."])
    if not column.words:
        mark = DECIMALS[decimal] if decimal else _decimal(column, known_marks)
        values = _numbers(column, column.readings[mark])
        pair = next((cell for cell in cells if mark == "," and mark in cell), None)
        # Among whole numbers, 2,7 may be two codes.
        if pair and not decimal and 0 < 3 * (values % 1 > 0).sum() < np.isfinite(values).sum():
            column.note(pair, "is read as one number; if it is one, --decimal comma says so")
        return "numbers", values
    if lists.are_vectors(cells):
        if (vectors := lists.read_vectors(cells)) is None:
            raise column.bad_cell(min(cells, key=len), "is among vectors of other lengths")
        return "vectors", vectors[column.places(cells)]
    if are_dates(cells):
        return "dates", read_dates(cells, column.note)[column.places(cells), None]
    kind, sets = "tags", lists.split_tags(cells)
    if not sets:
        _check_not_numbers(column)
        kind, cells, sets = "categories", column.cells, [[cell] for cell in column.cells]
    elif lists.may_be_vectors(cells, sets):
        column.note(cells[0], "is read as tags; if it is a vector, write it like [1, 0.5]")
    _note_second_spelling(column, cells, sets)
    return kind, lists.multi_hot(sets)[column.places(cells)]


def _side_by_side(
    first: Column, dense: list[np.ndarray], sets: list[sparse.csr_array]
) -> tuple[Matrix, np.ndarray]:
    """Join the blocks, with NaN in the ``sets`` of unknown nodes; say which members are kept."""
    members = sparse.csr_array(sparse.hstack(sets))
    kept = np.arange(members.shape[1])
    has_value = [members.sum(axis=1) > 0, *(~np.isnan(x).all(axis=1) for x in dense)]
    # With no numbers beside it, an empty cell may well mean "none".
    is_unknown = ~np.any(has_value, axis=0) if dense else first.rows < 0
    if (width := max(_MOST_NANS // max(is_unknown.sum(), 1), _FEWEST_TAGS)) < members.shape[1]:
        cause = f"{is_unknown.sum():,} nodes have no values, so to save memory"
        note(first.table.path, None, f"{cause} only the {width:,} commonest tags are used")
        kept = np.argsort(-members.sum(axis=0), kind="stable")[:width]
        members = members[:, kept]
    gaps = sparse.csr_array(np.full((1, members.shape[1]), np.nan))
    members += sparse.csr_array(is_unknown[:, None]) @ gaps
    if members.shape[1] > sum(x.shape[1] for x in dense):
        return sparse.csr_array(sparse.hstack([*map(sparse.csr_array, dense), members])), kept
    return np.hstack([*dense, members.toarray().astype(dense[0].dtype)]), kept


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
        column.note(unclear, "is read with a decimal point; --decimal sets another")
    return "."


def _numbers(column: Column, reading: dict[str, float | None]) -> np.ndarray:
    """Return each node's value, or NaN."""
    for cell, value in reading.items():
        if value is None or abs(value) > _LARGEST:
            cause = "is too large" if value else "has another decimal mark than expected"
            raise column.bad_cell(cell, cause)
    longest = max(reading, key=len, default="")
    if (reading.get(longest) or 0) >= 1000 and all(map(_TRIPLETS.fullmatch, reading)):
        column.note(longest, "is read as one number; put lists in brackets")
    if column.index in column.table.numeric_columns:
        return np.append(column.table.values_or_codes(column.index), np.nan)[column.rows, None]
    return np.array([*reading.values(), np.nan])[column.places(list(reading)), None]


def _check_not_numbers(column: Column) -> None:
    """Refuse numbers with a stray word, which would pass for categories."""
    words = column.words
    num_numbers = len(column.readings["."]) - len(words)
    # A word that recurs is a category, like grade K among grades 1 to 12.
    is_stray = len(words) < num_numbers and (column.places(words) >= 0).sum() == len(words)
    if is_stray or column.index in column.table.numeric_columns:
        raise column.bad_cell(words[0], "is not a number like the others")
    if num_numbers:
        column.note(words[0], "is not a number, so the whole column is text")


def _note_second_spelling(column: Column, cells: list[str], sets: list[list[str]]) -> None:
    words = (word for words in sets for word in words if word.lower() not in MISSING)
    for word, other in islice(second_spellings(words), 1):
        cell = next(cell for cell, words in zip(cells, sets, strict=True) if word in words)
        verb = "is" if word == cell else "has"
        column.note(cell, f"{verb} another category than {excerpt(other)}")
