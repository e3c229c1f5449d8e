"""Where the edges of an edge list begin: below a title, a line of counts, or a header."""

import re
from typing import Literal

import numpy as np

from pyg_eigaug.command.tables.decoding import FileError, note
from pyg_eigaug.command.tables.numbers import MISSING, counts_up, is_number
from pyg_eigaug.command.tables.table import TOP, Row, Table
from pyg_eigaug.command.tables.vocabulary import are_known_titles, named_ends, paired

#: Fewer rows than this are weak evidence of what a column is like.
_FEW = 5
#: What a column is like shows in this many rows.
_SAMPLE = 10_000


def cut_at(table: Table, number: int) -> Table:
    """Return the edges below the header that the user named by its row, or by 0 for none."""
    if not number:
        return table
    if table.last_comment and table.last_comment.number == number:
        return table.below(table.last_comment)
    if number not in table.numbers:
        raise FileError(table.path, number, "--header names a row that is blank or a comment")
    return table.below(table.row(int(np.searchsorted(table.numbers, number))))


def cut_header(table: Table, columns: list[str]) -> Table:
    """Return the edges, with the header's titles if there is one. ``columns`` may name two."""
    if header := table.row_with(columns):
        return table.below(header)
    if length := _title_length(table):
        first = table.row(0)
        guess = f"skipped {length} row(s) as a title: {first}; --header 0 reads every row"
        note(table.path, first.number, guess)
        table = table[length:]
    if _starts_with_counts(table):
        return table[1:]
    if _starts_with_header(table):
        return table.below(table.row(0))
    comment = table.last_comment
    if comment and _comment_is_header(comment, table.width):
        return table.below(comment)
    return table


def _title_length(table: Table) -> int:
    """Count the rows at the top that can be neither a header nor an edge."""
    rows = table.top()
    for index, row in enumerate(rows):
        if named_ends(row.cells):
            return index
        if _recurs(table, index, 0):  # Below an edge, even "from,to" is an edge or a repeat.
            break
    for index in range(len(rows) - 1):
        if not _is_title(table, index):
            return index
    return len(rows) - 1 if len(table) <= TOP and table.width > 1 else 0


def _is_title(table: Table, index: int) -> bool:
    cells, next_cells = table.row(index).cells, table.row(index + 1).cells
    if len(cells) == 1 and cells[0].isdecimal():  # A count of the nodes or the edges
        return index < 2 and table.width > 1
    if is_number(cells[0]) or _recurs(table, index, 0):
        return False
    if sum(map(bool, cells)) < 2:
        return True
    # Spaces split a sentence into any number of cells. R quotes a header and leaves it one short.
    if table.delimiter == " " and table.width - len(cells) not in (0, table.has_quotes):
        return True
    numbered = table[len(table) // 2 :][:_SAMPLE].is_numeric(slice(2))
    return numbered and not any(map(is_number, next_cells[:2]))  # The header comes next.


def _starts_with_counts(table: Table) -> bool:
    """Tell whether the first row gives the numbers of nodes and edges, and is surely no edge."""
    first, rest = table.row(0), table[1:]
    if len(first.cells) not in (2, 3) or not all(re.fullmatch(r"\d{1,18}", c) for c in first.cells):
        return False
    *sides, edges = map(int, first.cells)
    if edges < 3 or len(rest) not in (edges, 2 * edges):
        return False
    nodes = len(rest.distinct(slice(2)))
    if sum(sides) < nodes or (len(sides) == 2 and len(rest) < _FEW and sides[0] != sides[1]):
        return False
    # In a short or a sparse list, a true edge can have these numbers by chance.
    sure = len(first.cells) != rest.width or (len(rest) > TOP and edges > max(sides) + 1)
    if sure:
        note(table.path, first.number, f"skipped {first} as counts of the nodes and edges")
    else:
        doubt = f"{first} is read as an edge, but may count the nodes and edges"
        note(table.path, first.number, f"{doubt}; --header {first.number} skips it")
    return sure


def _starts_with_header(table: Table) -> bool:
    """Weigh the signs that the first row is a header against those that it is an edge."""
    first, rest = table.row(0), table[1:]
    cells = first.cells
    # pandas and R leave the column of row labels unnamed.
    if named_ends(cells) or (not cells[0] and len(cells) > 2):
        return True
    if len(cells) < 2:
        return False
    has_known_titles = are_known_titles(cells)
    over_numbers = not any(map(is_number, cells)) and _has_word_over_numbers(first, rest)

    if (_recurs(table, 0, 0) or _recurs(table, 0, 1)) and not (has_known_titles and over_numbers):
        if over_numbers or (cells[0].startswith(("#", "%")) and not table.has_quotes):
            _note_first_row(table, "an edge")
        return False
    if cells[0] == "0" and counts_up(cells):  # The titles that pandas gives to unnamed columns
        if _is_all_words(rest, 0) or _is_all_words(rest, 1):
            return True
        if len(rest) and all(len(name) > 2 for name in rest.distinct(slice(2))):
            _note_first_row(table, "an edge")
    if not over_numbers and _is_like_the_names(cells[:2], rest):
        return False

    if not (has_known_titles or over_numbers or _is_written_differently(cells[:2], rest)):
        raise FileError(
            table.path,
            first.number,
            f"cannot tell whether {first} is a header or an edge; "
            f"pass --header {first.number} for a header, or --header 0 for an edge",
        )
    # Any two of these signs leave no doubt.
    signs = (has_known_titles, over_numbers, len(rest) >= _FEW)
    if sum(signs) < 2 and not (has_known_titles and len(cells) > 2):
        _note_first_row(table, "a header")
    return True


def _note_first_row(table: Table, taken_for: Literal["a header", "an edge"]) -> None:
    first = table.row(0)
    other = f"{first.number} skips it" if taken_for == "an edge" else "0 reads it as an edge"
    note(table.path, first.number, f"took {first} for {taken_for}; --header {other}")


def _comment_is_header(comment: Row, width: int) -> bool:
    """Tell whether a comment like ``# time source target`` has a title for each column."""
    titles = comment.cells
    fits = len(titles) == width > 2 and not any(map(is_number, titles))
    ends = named_ends(titles) or next(iter(paired(titles[:TOP])), None)
    return fits and ends is not None and ends[0] < ends[1]


def _recurs(table: Table, index: int, column: int) -> bool:
    """Tell whether a cell is also an end in some row that is not a copy of its own."""
    row = table.codes[index]
    has_it = (table.codes[:, :2] == row[column]).any(axis=1)
    return bool(row[column] and (table.codes[has_it] != row).any())


def _has_word_over_numbers(first: Row, rest: Table) -> bool:
    """Tell whether some column holds only numbers or dates, but for a word at its top."""
    for column, title in enumerate(first.cells):
        if re.search(r"[^\W\d]", title) and title.lower() not in MISSING and not title[0].isdigit():
            cells = [cell for cell in rest[:_SAMPLE].distinct(column) if cell != title]
            if cells and all(is_number(c) or re.fullmatch(r"\d[\d/:. TZ+-]+", c) for c in cells):
                return True
    return False


def _is_all_words(table: Table, column: int) -> bool:
    cells = table[:_SAMPLE].distinct(column)
    return bool(cells) and not any(map(is_number, cells))


def _is_like_the_names(ends: list[str], rest: Table) -> bool:
    """Tell whether ``ends`` are numbers, or one is to another node as P17 is to P4."""
    if all(map(is_number, ends)):
        return True
    forms = re.sub(r"\d+", "0", "\0".join([*ends, *rest.distinct(slice(2))])).split("\0")
    return not set(forms[:2]).isdisjoint(forms[2:])


def _is_written_differently(ends: list[str], rest: Table) -> bool:
    """Tell whether a long column has nothing like its top cell, as with ``hero`` over ``THOR``."""

    def style(text: str) -> tuple[bool, ...]:
        return text.islower(), text.isupper(), text.replace("_", "").isalpha()

    return len(rest) > TOP and any(
        style(end) not in set(map(style, rest.distinct(column))) for column, end in enumerate(ends)
    )
