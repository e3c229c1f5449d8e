"""The rows above a table's data, as edge lists and feature tables both have them.

The *header* is the row of column *titles*, and the *preamble* is any row above it. A row that holds
a node is data: ``is_node`` marks the ``texts`` of the table that are nodes.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyg_eigaug.command.tables.messages import note
from pyg_eigaug.command.tables.numbers import MISSING, is_number
from pyg_eigaug.command.tables.table import TOP, Row, Table
from pyg_eigaug.command.tables.vocabulary import has_key_title, named_ends

#: Fewer rows than this are weak evidence of what a column is like.
FEW_ROWS = 5
#: What a column is like shows in this many rows.
_SAMPLE = 10_000
_MARKDOWN_RULE = re.compile(r"(:?-{2,}:?)?")
_DATE = re.compile(r"\d[\d/:. TZ+-]+")
#: It has a letter, and does not start with a digit.
_WORD = re.compile(r"(?!\d).*[^\W\d]")


def rows_below(table: Table, header: Row | None, *, may_be_from_r: bool = False) -> Table:
    """Return the rows below ``header``, with its cells for titles."""
    if not header:
        return table
    titles = header.cells
    rows = table[int(np.searchsorted(table.row_numbers, header.number + 1)) :]
    if len(rows) and all(map(_MARKDOWN_RULE.fullmatch, rows.row(0).cells)):
        rows = rows[1:]
    if not is_number(titles[0]):
        rows = _without_repeated_header(rows, titles)
    if (table.has_quotes or may_be_from_r) and may_have_row_names(rows, titles):
        titles = ["", *titles]
    return replace(rows, titles=titles)


def _without_repeated_header(rows: Table, titles: list[str]) -> Table:
    """Drop the later headers of files that were joined end to end."""
    starts_alike = np.flatnonzero((rows.texts == titles[0])[rows.codes[:, 0]]).tolist()
    repeats = [index for index in starts_alike if rows.row(index).cells[: len(titles)] == titles]
    return rows[np.delete(np.arange(len(rows)), repeats)] if repeats else rows


def may_have_row_names(rows: Table, titles: list[str]) -> bool:
    """Tell whether each row starts with a name of its own that has no title, as R writes it."""
    has_one_more_cell = (rows.widths == len(titles) + 1).all()
    return bool(has_one_more_cell and rows.codes[:, len(titles) :].any() and rows.is_unique(0))


def header_with(table: Table, columns: Sequence[str]) -> Row | None:
    """Return the row that has the titles among ``columns``, which the user gave in a flag."""
    titles = {word for word in columns if not re.fullmatch(r"\d+(-\d+)?", word)}
    if not titles:
        return None
    rows = [*table.top(), *filter(None, [table.last_comment])]
    return next((row for row in rows if titles <= set(row.cells)), None)


def comment_titles(table: Table) -> list[str]:
    """Return the words of the comment above the rows, if it has one for each column."""
    words = table.last_comment.cells if table.last_comment else []
    has_one_each = len(words) > 1 and len(words) == table.width
    return words if has_one_each and not any(map(is_number, words)) else []


def words_over_numbers(table: Table) -> list[int]:
    """Return the columns that hold only numbers or dates, but for a word at the top."""
    columns = []
    for column, title in enumerate(table.row(0).cells):
        if _WORD.match(title) and title.lower() not in MISSING:
            cells = [cell for cell in table[1:_SAMPLE].distinct(column) if cell != title]
            if cells and all(is_number(cell) or _DATE.fullmatch(cell) for cell in cells):
                columns.append(column)
    return columns


def without_preamble(table: Table, is_node: np.ndarray, *, of_edges: bool) -> Table:
    """Skip the preamble of an edge list or a feature table, with a note."""
    start = _count_preamble_rows(table, is_node, of_edges)
    if start:
        advice = "; --header 0 reads every row" if of_edges else ""
        first = table.row(0)
        note(table.path, first.number, f"skipped {start} row(s) as a title: {first}{advice}")
    return table[start:]


def _count_preamble_rows(table: Table, is_node: np.ndarray, of_edges: bool) -> int:
    """Count the rows above a header with known titles, or else those unlike the table's rows."""
    rows, width = [row.cells for row in table.top()], table.width
    is_data = is_node[table.codes[:TOP, 0]].tolist()
    lower_half = table[len(table) // 2 :][:_SAMPLE]
    starts_with_numbers = all(map(is_number, lower_half.distinct(slice(2))))
    may_be_from_r = table.has_quotes or (table.delimiter == "\t" and width > 2)

    def is_preamble(index: int) -> bool:
        cells, next_cells = rows[index], rows[index + 1]
        if not of_edges and width > 2 and cells == [str(len(table) - 1), str(width - 1)]:
            return True  # word2vec counts its rows and dimensions.
        looks_like_data = is_data[index] or (of_edges and is_number(cells[0]))
        if looks_like_data:  # But a lone integer in the first two rows counts nodes or edges.
            is_a_count = len(cells) == 1 and cells[0].isdecimal()
            return is_a_count and index < 2
        next_has_words = not any(map(is_number, next_cells[:2])) and not is_data[index + 1]
        if starts_with_numbers and next_has_words:
            return True  # The header comes next.
        lacks_one_cell = len(cells) == width - 1
        may_be_header = is_data[index + 1] or len(cells) > 1
        if may_be_from_r and lacks_one_cell and may_be_header:
            return False  # R writes no title above its row names.
        if table.delimiter == " ":  # Spaces split a sentence into any number of cells.
            return len(cells) != width
        if of_edges:  # An edge need not fill its row.
            return sum(map(bool, cells)) < 2
        return len(cells) < width or not any(cells[1:])

    has_known_titles = named_ends if of_edges else has_key_title
    for index, cells in enumerate(rows):
        if has_known_titles(cells):
            return index
        if is_data[index]:
            break
    for index in range(len(rows) - 1):
        if width == 1 or not is_preamble(index):
            return index
    # Every row looked like preamble. A short table keeps its last row, and a long one all rows.
    return len(rows) - 1 if len(table) <= TOP else 0
