"""Where the edges of a list begin: below a title, a line of counts, or a header."""

import re
from collections.abc import Sequence

import numpy as np

from pyg_eigaug.command.networks.list_column import MANY, MOST, ListColumn
from pyg_eigaug.command.tables import vocabulary
from pyg_eigaug.command.tables.header import (
    FEW_ROWS,
    comment_titles,
    header_with,
    may_have_row_names,
    rows_below,
    without_preamble,
    words_over_numbers,
)
from pyg_eigaug.command.tables.messages import FileError, note
from pyg_eigaug.command.tables.numbers import counts_from_one, counts_up, is_number
from pyg_eigaug.command.tables.table import EMPTY, TOP, Row, Table
from pyg_eigaug.command.tables.vocabulary import named_ends, paired_columns, title_matches


def edge_rows(table: Table, header: int | None, columns: Sequence[str]) -> Table:
    """Return the rows that are edges. The user may give the ``header`` row, or titles in it."""
    if header == 0:
        return table
    given = _row_at(table, header) if header else header_with(table, columns)
    if not table.has_quotes:  # With quotes, a header that is one cell short is surely R's.
        first = given or table.row(0)
        rows = table[int(np.searchsorted(table.row_numbers, first.number + 1)) :]
        if _has_row_names(first, rows, is_given=bool(given)):
            return rows_below(table, first, may_be_from_r=True)
    if given:
        return rows_below(table, given)

    is_node = _recurs_as_end(table)
    table = without_preamble(table, is_node, of_edges=True)
    if _starts_with_counts(table):
        return table[1:]
    is_header, is_sure = _judge_first_row(table, is_node)
    if not is_sure:
        _note_first_row(table, is_header, "may be a header")
    if is_header:
        return rows_below(table, table.row(0))
    if _comment_is_header(table):
        return rows_below(table, table.last_comment)
    return table


def starts_with_titles(text: str) -> bool:
    """Tell whether a text begins like ``source,target`` or like ``gene1 interaction gene2``."""
    words = re.split(r"[\s,;]+", text)
    if named_ends(words[:5]):
        return True
    # A relation that is itself called "interaction" recurs in later rows.
    second_is_unique = len(words) > 1 and words[1] not in words[2:]
    return second_is_unique and title_matches(words[1], vocabulary.RELATION, vocabulary.TYPE)


def _row_at(table: Table, number: int) -> Row:
    if table.last_comment and table.last_comment.number == number:
        return table.last_comment
    if number not in table.row_numbers:
        raise FileError(table.path, number, "--header names a row that is blank or a comment")
    return table.row(int(np.searchsorted(table.row_numbers, number)))


def _recurs_as_end(table: Table) -> np.ndarray:
    """Mark the texts that occur twice or more in the first two columns, and so are nodes."""
    # The first row counts once, since a header may be repeated.
    differs_from_first = (table.codes != table.codes[0]).any(axis=1)
    ends = np.append(table.codes[differs_from_first, :2], np.unique(table.codes[0, :2]))
    return np.bincount(ends[ends != EMPTY], minlength=len(table.texts)) > 1


def _comment_is_header(table: Table) -> bool:
    """Tell whether the comment above the rows names the ends among other columns: ``# t i j``."""
    titles = comment_titles(table)
    if len(titles) <= 2:
        return False
    if named := named_ends(titles):
        return named[0] < named[1]  # "to" before "from" is more likely a sentence.
    return bool(paired_columns(titles))


def _starts_with_counts(table: Table) -> bool:
    """Tell whether the first row gives the numbers of nodes and edges, and is surely no edge."""
    cells, rest = table.row(0).cells, table[1:]
    if len(cells) not in (2, 3) or not all(re.fullmatch(r"\d{1,18}", cell) for cell in cells):
        return False
    *nodes_per_side, num_edges = map(int, cells)
    has_the_edges = num_edges >= 3 and len(rest) in (num_edges, 2 * num_edges)
    if not has_the_edges or sum(nodes_per_side) < len(rest.distinct(slice(2))):
        return False
    # In a short or a sparse list, a true edge can have these numbers by chance.
    is_long_and_dense = len(rest) > TOP and num_edges > max(nodes_per_side) + 1
    is_sure = len(cells) != rest.width or is_long_and_dense
    _note_first_row(table, is_sure, "may count the nodes and edges")
    return is_sure


def _judge_first_row(table: Table, is_node: np.ndarray) -> tuple[bool, bool]:
    """Return whether the first row is a header, and whether that is sure."""
    cells, rest = table.row(0).cells, table[1:]
    has_untitled_index = not cells[0] and len(cells) > 2
    if named_ends(cells) or has_untitled_index:
        return True, True
    if len(cells) < 2:
        return False, True

    is_all_words = not any(map(is_number, cells))
    has_known_titles = vocabulary.are_known_titles(cells)
    over_numbers = words_over_numbers(table)
    is_over_numbers = over_numbers[:2] == [0, 1] or (is_all_words and bool(over_numbers))
    has_a_node = is_node[table.codes[0, :2]].any()
    if is_over_numbers and (has_known_titles or not has_a_node):
        return True, has_known_titles or len(rest) >= FEW_ROWS
    if cells[0] == "0" and counts_up(list(filter(None, cells))):  # pandas' default titles
        has_numbered_ends = all(any(map(is_number, rest.distinct(end))) for end in (0, 1))
        if len(rest) and not has_numbered_ends and not has_a_node:
            return True, True
        # pandas writes no comment, and a true edge likely has both of its nodes in other rows.
        return False, bool(table.last_comment) or is_node[table.codes[0, :2]].all()
    if has_a_node:
        return False, not is_over_numbers and not cells[0].startswith(("#", "%"))
    if all(map(is_number, cells[:2])) or _is_like_the_names(cells[:2], rest):
        return False, True
    if has_known_titles:
        return True, len(cells) > 2 or len(rest) >= FEW_ROWS
    return is_all_words and _stands_out(table), False


def _note_first_row(table: Table, is_skipped: bool, doubt: str) -> None:
    first = table.row(0)
    outcome = "so it is skipped; --header 0 reads it as an edge"
    if not is_skipped:
        outcome = f"but is read as an edge; --header {first.number} skips it"
    note(table.path, first.number, f"{first} {doubt}, {outcome}")


def _is_like_the_names(ends: list[str], rest: Table) -> bool:
    """Tell whether one of ``ends`` differs from a node of ``rest`` only in digits: P17 and P4."""
    forms = re.sub(r"\d+", "0", "\0".join([*ends, *rest.distinct(slice(2))])).split("\0")
    return not set(forms[:2]).isdisjoint(forms[2:])


def _stands_out(table: Table) -> bool:
    """Tell whether the first row is unlike the rest.

    It is written in another style, as ``hero`` is above ``THOR``, or it would be the only edge
    of a long list that touches no other.
    """

    def style(text: str) -> tuple[bool, ...]:
        return text.islower(), text.isupper(), text.replace("_", "").isalpha()

    cells, rest = table.row(0).cells, table[1:]
    if not len(rest):
        return False
    if any(style(cells[end]) not in map(style, rest.distinct(end)) for end in (0, 1)):
        return True
    ends = rest.codes[:, :2]
    touches_another = (np.bincount(ends.ravel())[ends] > 1).any(axis=1)
    return len(rest) > TOP and touches_another.all()


def _has_row_names(header: Row, rows: Table, *, is_given: bool) -> bool:
    """Tell whether ``rows`` start with R's row names. The user may have given the ``header``.

    R's header is one cell short. So is a title of a few words, and a header that leaves out the
    last column, so the rows have to show that their first cell is no node.
    """
    titles = header.cells
    if len(titles) < 2 or not all(titles) or any(map(is_number, titles)):
        return False
    if len(rows) < 2 or not may_have_row_names(rows, titles):
        return False
    if not set(titles).isdisjoint(rows.distinct(slice(3))):
        return False  # It is an edge that lacks its last cell.

    named = named_ends(titles)
    first = ListColumn(rows, 0)
    source, target = (ListColumn(rows, 1 + end) for end in named or (0, 1))
    if (named or len(titles) == 2) and target.non_node_kind == "weights":
        return False  # The title that is missing is that of the weights.
    with_first, with_target = source.overlap(first), source.overlap(target)
    if with_first > MANY and with_first > 2 * with_target:
        return False  # The first two columns are the nodes of a tree or a path.

    are_row_numbers = counts_from_one(rows.cells(0))
    ends_share_names = with_target > MANY
    has_known_titles = is_given or bool(named) or vocabulary.are_known_titles(titles)
    ends_are_words = not source.is_numeric and not target.is_numeric
    signs = are_row_numbers, ends_share_names, has_known_titles or ends_are_words
    if sum(signs) < 2:
        return False
    is_sure = are_row_numbers and (with_target > MOST or not with_first)
    if not is_sure:
        guess = "the header is one cell short, so column 1 is taken for R's row names"
        note(rows.path, header.number, f"{guess}; if it holds nodes, pass --columns 1,2")
    return True
