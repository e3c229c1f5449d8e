"""Where the data of a table begin: below a title, a line of counts, or a header.

A row that holds a node is data. In a feature table that is a node of the graph, and in an edge
list a name that another row has too.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyg_eigaug.command.tables import vocabulary
from pyg_eigaug.command.tables.messages import FileError, note
from pyg_eigaug.command.tables.numbers import MISSING, counts_up, is_number
from pyg_eigaug.command.tables.table import EMPTY, TOP, Row, Table
from pyg_eigaug.command.tables.vocabulary import named_ends, names_key, paired, says

#: Fewer rows than this are weak evidence of what a column is like.
_FEW = 5
#: What a column is like shows in this many rows.
_SAMPLE = 10_000


def edge_rows(table: Table, header: int | None, columns: Sequence[str]) -> Table:
    """Return an edge list's edges. The user may give the ``header`` row, or titles in it."""
    if header is not None:
        return _below(table, _row_at(table, header)) if header else table
    if row := _row_with(table, columns):
        return _below(table, row)
    ends = table.codes[(table.codes != table.codes[0]).any(axis=1), :2]  # Headers repeat too.
    ends = np.append(ends, np.unique(table.codes[0, :2]))
    is_node = np.bincount(ends[ends != EMPTY], minlength=len(table.texts)) > 1
    table = _without_title(table, is_node, of_edges=True)
    if _starts_with_counts(table):
        return table[1:]
    if _heads_edges(table, is_node):
        return _below(table, table.row(0))
    titles = _comment_titles(table)
    first, second = named_ends(titles) or next(iter(paired(titles)), (0, 0))
    return _below(table, table.last_comment) if len(titles) > 2 and first < second else table


def node_rows(table: Table, is_node: np.ndarray, columns: Sequence[str]) -> Table:
    """Return a feature table's nodes. ``is_node`` marks the texts that show a row to be one."""
    header = _row_with(table, columns)
    if not header:
        table = _without_title(table, is_node, of_edges=False)
        titles = _comment_titles(table)
        if _heads_nodes(table, is_node):
            header = table.row(0)
        elif titles and (table.delimiter != " " or names_key(titles)):  # Spaces part any comment.
            header = table.last_comment
    return _below(table, header, may_be_from_r=table.delimiter in " \t")


def nameless_rows(table: Table, columns: Sequence[str]) -> Table:
    """Return the nodes of a feature table with no names, where a row with a number is data."""
    first, below = table.row(0), table[1:TOP].distinct(slice(None))
    numbers = first.cells if first.cells[0] else first.cells[1:]
    # Among whole numbers, 0 and 0,1 are more often values than pandas' titles.
    is_odd = len(first.cells) > 2 or not all(cell.isdigit() for cell in below)
    if is_odd and numbers == [str(number) for number in range(len(numbers))]:
        if first.cells[0]:
            guess = f"took {first} for a header; if it is a node, add a header of words"
            note(table.path, first.number, guess)
        return _below(table, first)
    is_value = np.array([is_number(text.split(",")[0]) for text in table.texts])
    is_value[table.codes[0, 0]] = is_value[table.codes[0]].any()
    return node_rows(table, is_value, columns)


def matrix_rows(table: Table) -> tuple[list[str], Table]:
    """Return the header of a matrix, if it has one, and its rows."""
    first = table.row(0).cells
    has_words = not first[0] or not all(map(is_number, filter(None, first[1:])))
    # A symmetric matrix repeats its first row in its first column too, but has no word before it.
    names_the_rows = first[1:] == table[1:].cells(0) and not is_number(first[0])
    has_header = has_words or names_the_rows or (len(first) > 2 and counts_up(first))
    return (first, table[1:]) if has_header else ([], table)


def has_edge_titles(table: Table) -> bool:
    """Tell whether the first row, or the comment above it, names the ends of an edge."""
    return bool(named_ends(table.row(0).cells)) or named_ends(_comment_titles(table)) == (0, 1)


def starts_with_titles(text: str) -> bool:
    """Tell whether a text begins like ``source,target`` or like ``gene1 interaction gene2``."""
    words = re.split(r"[\s,;]+", text)
    # A true relation recurs, whatever it is called.
    second = "".join(word for word in words[1:2] if word not in words[2:])
    return says(second, vocabulary.RELATION, vocabulary.TYPE) or bool(named_ends(words[:5]))


def _below(table: Table, header: Row | None, *, may_be_from_r: bool = False) -> Table:
    """Return the rows below ``header``, with its cells for titles."""
    if not header:
        return table
    titles, rows = header.cells, table[int(np.searchsorted(table.numbers, header.number + 1)) :]
    if len(rows) and all(re.fullmatch(r"(:?-{2,}:?)?", cell) for cell in rows.row(0).cells):
        rows = rows[1:]  # The rule under a Markdown header
    if not is_number(titles[0]):  # Files that were joined end to end repeat their header.
        starts_alike = np.flatnonzero((rows.texts == titles[0])[rows.codes[:, 0]]).tolist()
        if repeats := [i for i in starts_alike if rows.row(i).cells[: len(titles)] == titles]:
            rows = rows[np.delete(np.arange(len(rows)), repeats)]
    # R starts each row with a name of its own, which has no title.
    is_one_short = (rows.widths == len(titles) + 1).all() and rows.codes[:, len(titles) :].any()
    if is_one_short and (table.has_quotes or may_be_from_r) and rows.is_unique(0):
        titles = ["", *titles]
    return replace(rows, titles=titles)


def _row_at(table: Table, number: int) -> Row:
    if table.last_comment and table.last_comment.number == number:
        return table.last_comment
    if number not in table.numbers:
        raise FileError(table.path, number, "--header names a row that is blank or a comment")
    return table.row(int(np.searchsorted(table.numbers, number)))


def _row_with(table: Table, columns: Sequence[str]) -> Row | None:
    """Return the header that a flag points to by giving titles rather than numbers."""
    titles = {word for word in columns if not re.fullmatch(r"\d+(-\d+)?", word)}
    rows = [*table.top(), *filter(None, [table.last_comment])]
    return next((row for row in rows if titles and titles <= set(row.cells)), None)


def _comment_titles(table: Table) -> list[str]:
    """Return the words of the comment above the rows, if it has one for each column."""
    words = table.last_comment.cells if table.last_comment else []
    return words if len(words) == table.width > 1 and not any(map(is_number, words)) else []


def _without_title(table: Table, is_node: np.ndarray, *, of_edges: bool) -> Table:
    """Skip what stands above a header known by its titles, or else the rows unlike the table's."""
    rows, width = [row.cells for row in table.top()], table.width
    is_data = is_node[table.codes[:TOP, 0]].tolist()
    is_numbered = all(map(is_number, table[len(table) // 2 :][:_SAMPLE].distinct(slice(2))))

    def is_title(index: int) -> bool:
        cells, next_cells = rows[index], rows[index + 1]
        if not of_edges and width > 2 and cells == [str(len(table) - 1), str(width - 1)]:
            return True  # word2vec counts its rows and dimensions.
        if is_data[index] or (of_edges and is_number(cells[0])):
            return len(cells) == 1 and index < 2 and cells[0].isdecimal()  # A count
        if is_numbered and not any(map(is_number, next_cells[:2])) and not is_data[index + 1]:
            return True  # The header comes next.
        is_from_r = table.has_quotes or (table.delimiter == "\t" and width > 2)
        if is_from_r and len(cells) == width - 1 and (is_data[index + 1] or len(cells) > 1):
            return False
        if table.delimiter == " ":  # Spaces split a sentence into any number of cells.
            return len(cells) != width
        if of_edges:  # An edge need not fill its row.
            return sum(map(bool, cells)) < 2
        return len(cells) < width or not any(cells[1:])

    above_data = rows[: is_data.index(True) + 1] if any(is_data) else rows
    is_known = named_ends if of_edges else names_key
    starts = [index for index, cells in enumerate(above_data) if is_known(cells)]
    starts += [index for index in range(len(rows) - 1) if width == 1 or not is_title(index)]
    start = starts[0] if starts else len(rows) - 1 if len(table) <= TOP else 0
    if start:
        advice = "; --header 0 reads every row" if of_edges else ""
        first = table.row(0)
        note(table.path, first.number, f"skipped {start} row(s) as a title: {first}{advice}")
    return table[start:]


def _starts_with_counts(table: Table) -> bool:
    """Tell whether the first row gives the numbers of nodes and edges, and is surely no edge."""
    cells, rest = table.row(0).cells, table[1:]
    if len(cells) not in (2, 3) or not all(re.fullmatch(r"\d{1,18}", cell) for cell in cells):
        return False
    *sides, edges = map(int, cells)
    has_the_edges = edges >= 3 and len(rest) in (edges, 2 * edges)
    if not has_the_edges or sum(sides) < len(rest.distinct(slice(2))):
        return False
    # In a short or a sparse list, a true edge can have these numbers by chance.
    is_sure = len(cells) != rest.width or (len(rest) > TOP and edges > max(sides) + 1)
    _note_first_row(table, is_sure, "may count the nodes and edges")
    return is_sure


def _heads_edges(table: Table, is_node: np.ndarray) -> bool:
    """Tell whether the first row of an edge list is a header."""
    cells, rest = table.row(0).cells, table[1:]
    if named_ends(cells) or (not cells[0] and len(cells) > 2):  # An index has no title.
        return True
    if len(cells) < 2:
        return False
    is_all_words, is_known = not any(map(is_number, cells)), vocabulary.are_known_titles(cells)
    over_numbers = _words_over_numbers(table)
    is_over_numbers = over_numbers[:2] == [0, 1] or (is_all_words and bool(over_numbers))
    recurs = is_node[table.codes[0, :2]].any()
    if is_over_numbers and (is_known or not recurs):
        is_header, is_sure = True, is_known or len(rest) >= _FEW
    elif recurs:
        is_header, is_sure = False, not is_over_numbers and not cells[0].startswith(("#", "%"))
    elif cells[0] == "0" and counts_up(cells):  # The titles that pandas gives to unnamed columns
        is_header = len(rest) > 0 and not all(any(map(is_number, rest.distinct(c))) for c in (0, 1))
        is_sure = is_header or any(len(name) < 3 for name in rest.distinct(slice(2)))
    elif all(map(is_number, cells[:2])) or _is_like_the_names(cells[:2], rest):
        is_header, is_sure = False, True
    else:
        is_header = is_known or (is_all_words and _stands_out(table))
        is_sure = is_known and (len(cells) > 2 or len(rest) >= _FEW)
    if not is_sure:
        _note_first_row(table, is_header, "may be a header")
    return is_header


def _note_first_row(table: Table, is_skipped: bool, doubt: str) -> None:
    first = table.row(0)
    outcome = "so it is skipped; --header 0 reads it as an edge"
    if not is_skipped:
        outcome = f"but is read as an edge; --header {first.number} skips it"
    note(table.path, first.number, f"{first} {doubt}, {outcome}")


def _heads_nodes(table: Table, is_node: np.ndarray) -> bool:
    """Tell whether the first row of a feature table is a header, and not an isolated node."""
    first, rest = table.row(0), table[1:]
    cells = first.cells
    if cells[0] == "0" and len(cells) > 2 and counts_up(cells):  # pandas' titles, unless node 0's
        return not is_node[table.codes[0, 0]] or "0" in rest.distinct(0)
    if is_node[table.codes[0, 0]]:
        return False
    if not cells[0] or names_key(cells) or len(cells) == rest.width - 1:
        return True
    if is_node[table.codes[0, np.argmax(table.count_in_columns(is_node))]]:
        return False

    over_numbers = _words_over_numbers(table[:TOP])
    # Years and column numbers are titles too.
    has_titles = not is_number(cells[0]) and (0 in over_numbers or counts_up(cells[1:]))
    shares_a_value = ((rest.codes == table.codes[0]) & (rest.codes != EMPTY)).any()
    is_header = has_titles or not (shares_a_value or any(map(is_number, cells)))
    if not (is_header and over_numbers and len(rest) >= _FEW):
        guess = "a header; if it is a node, add a header"
        if not is_header:
            guess = "a node; if it is a header, call its first column 'id'"
        note(table.path, first.number, f"took {first} for {guess}")
    return is_header


def _words_over_numbers(table: Table) -> list[int]:
    """Return the columns that hold only numbers or dates, but for a word at the top."""
    columns = []
    for column, title in enumerate(table.row(0).cells):
        if re.match(r"(?!\d).*[^\W\d]", title) and title.lower() not in MISSING:
            cells = [cell for cell in table[1:_SAMPLE].distinct(column) if cell != title]
            if cells and all(is_number(c) or re.fullmatch(r"\d[\d/:. TZ+-]+", c) for c in cells):
                columns.append(column)
    return columns


def _is_like_the_names(ends: list[str], rest: Table) -> bool:
    """Tell whether one of ``ends`` is to another node as P17 is to P4."""
    forms = re.sub(r"\d+", "0", "\0".join([*ends, *rest.distinct(slice(2))])).split("\0")
    return not set(forms[:2]).isdisjoint(forms[2:])


def _stands_out(table: Table) -> bool:
    """Tell whether the first row is written unlike the rest, as ``hero`` is above ``THOR``."""

    def style(text: str) -> tuple[bool, ...]:
        return text.islower(), text.isupper(), text.replace("_", "").isalpha()

    cells, rest = table.row(0).cells, table[1:]
    if len(rest) and any(style(cells[c]) not in map(style, rest.distinct(c)) for c in (0, 1)):
        return True
    # Or it would be the only edge of a long list that touches no other.
    ends = rest.codes[:, :2]
    return len(rest) > TOP and (np.bincount(ends.ravel())[ends] > 1).any(axis=1).all()
