"""Where the nodes of a feature table begin: below a title or a header."""

from collections.abc import Sequence

import numpy as np

from pyg_eigaug.command.tables.header import (
    FEW_ROWS,
    comment_titles,
    header_with,
    may_have_row_names,
    rows_below,
    without_preamble,
    words_over_numbers,
)
from pyg_eigaug.command.tables.messages import note
from pyg_eigaug.command.tables.numbers import counts_from_one, counts_up, is_number
from pyg_eigaug.command.tables.table import EMPTY, TOP, Table
from pyg_eigaug.command.tables.vocabulary import has_key_title


def node_rows(table: Table, is_node: np.ndarray, columns: Sequence[str]) -> Table:
    """Return the rows that are nodes. A row is one if it has a text that ``is_node`` marks."""
    header = header_with(table, columns)
    if _has_numbered_rows_from_r(table):
        return rows_below(table, table.row(0), may_be_from_r=True)
    if not header:
        table = without_preamble(table, is_node, of_edges=False)
        if _starts_with_header(table, is_node):
            header = table.row(0)
        elif _comment_is_header(table):
            header = table.last_comment
    return rows_below(table, header, may_be_from_r=table.delimiter in " \t")


def _has_numbered_rows_from_r(table: Table) -> bool:
    """Tell whether a header of words is one cell short, above rows that count from 1."""
    titles, rows = table.row(0).cells, table[1:]
    if len(titles) < 2 or any(map(is_number, titles)) or not may_have_row_names(rows, titles):
        return False
    return counts_from_one(rows.cells(0))


def nameless_rows(table: Table, columns: Sequence[str]) -> Table:
    """Return the rows that are nodes in a table with no names, where a row with a number is one."""
    first = table.row(0)
    if _starts_with_column_numbers(table):
        if first.cells[0]:
            guess = f"took {first} for a header; if it is a node, add a header of words"
            note(table.path, first.number, guess)
        return rows_below(table, first)
    is_value = np.array([is_number(text.split(",")[0]) for text in table.texts])
    # The first cell decides for its row, and it may be a gap or a word beside numbers.
    is_value[table.codes[0, 0]] = is_value[table.codes[0]].any()
    return node_rows(table, is_value, columns)


def _starts_with_column_numbers(table: Table) -> bool:
    """Tell whether the first row is 0, 1, 2 and so on, as pandas titles unnamed columns."""
    cells = table.row(0).cells
    titles = cells if cells[0] else cells[1:]
    # Above whole numbers, a row of just 0 or 0,1 is more often a node's values.
    is_over_whole_numbers = all(cell.isdigit() for cell in table[1:TOP].distinct(slice(None)))
    if len(cells) <= 2 and is_over_whole_numbers:
        return False
    return titles == [str(number) for number in range(len(titles))]


def _comment_is_header(table: Table) -> bool:
    titles = comment_titles(table)
    # Where spaces are the delimiter, any sentence may have as many words as there are columns.
    return bool(titles) and (table.delimiter != " " or has_key_title(titles))


def _starts_with_header(table: Table, is_node: np.ndarray) -> bool:
    """Tell whether the first row is a header, and not an isolated node."""
    first, rest = table.row(0), table[1:]
    cells, starts_with_node = first.cells, is_node[table.codes[0, 0]]
    if cells[0] == "0" and len(cells) > 2 and counts_up(cells):
        # These are pandas' titles, unless they are the only row of node 0.
        return not starts_with_node or "0" in rest.distinct(0)
    if starts_with_node:
        return False
    if not cells[0] or has_key_title(cells) or len(cells) == rest.width - 1:
        return True
    column_of_names = np.argmax(table.count_in_columns(is_node))
    if is_node[table.codes[0, column_of_names]]:
        return False

    over_numbers = words_over_numbers(table[:TOP])
    # Years and column numbers are titles too.
    has_titles = not is_number(cells[0]) and (0 in over_numbers or counts_up(cells[1:]))
    shares_a_value = ((rest.codes == table.codes[0]) & (rest.codes != EMPTY)).any()
    looks_like_data = shares_a_value or any(map(is_number, cells))
    is_header = has_titles or not looks_like_data
    is_sure = is_header and bool(over_numbers) and len(rest) >= FEW_ROWS
    if not is_sure:
        guess = "a header; if it is a node, add a header"
        if not is_header:
            guess = "a node; if it is a header, call its first column 'id'"
        note(table.path, first.number, f"took {first} for {guess}")
    return is_header
