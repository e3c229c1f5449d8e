"""Feature tables: a row for each node, found by the name in its key column."""

import re
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from pyg_eigaug.command.features.selection import choose_features, find_key, nodes_found
from pyg_eigaug.command.features.values import Column, read_columns
from pyg_eigaug.command.tables import vocabulary as titles
from pyg_eigaug.command.tables.decoding import FileError, excerpt, note
from pyg_eigaug.command.tables.numbers import MISSING, counts_up, is_number
from pyg_eigaug.command.tables.table import EMPTY, TOP, Row, Table


@dataclass(frozen=True)
class FeatureFlags:
    """What the user said about a feature table. ``as_is`` keeps every number unchanged."""

    id_column: str | None = None
    use: list[str] = field(default_factory=list)
    drop: list[str] = field(default_factory=list)
    decimal: str | None = None
    as_is: bool = False


class NodeTable(NamedTuple):
    """The graph's nodes, then those that only the table has, and a row of ``x`` for each."""

    names: list[str]
    x: sparse.csr_array | None
    summary: str


def read_feature_table(table: Table, nodes: list[str], flags: FeatureFlags) -> NodeTable:
    """Read a table with rows for most of ``nodes``, and perhaps for isolated nodes too."""
    is_node = pd.Index(table.texts, dtype=object).isin(nodes)
    table = _cut_header(table, is_node, flags)
    if table.lacks_first_title() and (table.has_quotes or table.delimiter in " \t"):
        table = table.with_first_title()
    width = table.width
    while width > 1 and not table.title(width - 1) and not table.codes[:, width - 1 :].any():
        width -= 1
    table.check_widths(width, width)
    table = replace(table, codes=table.codes[:, :width], widths=np.minimum(table.widths, width))

    if flags.id_column:
        key = table.pick("--id-column", [flags.id_column])[0]
    else:
        key = find_key(table, is_node)
    _check_coverage(table, key, nodes)
    chosen = choose_features(table, key, flags.use, flags.drop)
    table = _one_row_for_each_name(table, key, chosen, is_node)
    names, rows = _match(table, key, nodes)

    has_row = rows >= 0
    numbers = np.where(has_row, table.numbers[rows], 0)
    columns = [
        Column(table, column, numbers, np.where(has_row, table.codes[rows, column], EMPTY))
        for column in chosen
    ]
    x, used = read_columns(columns, flags.decimal, as_is=flags.as_is)
    summary = f"{len(table):,} nodes by column {table.label(key)}, with {used or 'no features'}"
    return NodeTable(names, x, summary)


def _cut_header(table: Table, is_node: np.ndarray, flags: FeatureFlags) -> Table:
    """Return the nodes' rows, with the header's titles if there is one."""
    header = table.row_with([*filter(None, [flags.id_column]), *flags.use, *flags.drop])
    if not header:
        if length := _title_length(table, is_node):
            first = table.row(0)
            note(table.path, first.number, f"skipped {length} row(s) as a title: {first}")
            table = table[length:]
        comment = table.last_comment
        if _starts_with_header(table, is_node):
            header = table.row(0)
        elif comment and _comment_is_header(comment, table):
            header = comment
        else:
            return table
    if not len(body := table.below(header)):
        raise FileError(table.path, header.number, "the table has a header but no nodes")
    return body


def _title_length(table: Table, is_node: np.ndarray) -> int:
    """Count the rows above the header or the first node."""
    rows, width = table.top(), table.width
    if width > 2 and rows[0].cells == [str(len(table) - 1), str(width - 1)]:
        return 1  # word2vec and node2vec begin with the numbers of rows and dimensions.
    for index, row in enumerate(rows):
        if is_node[table.codes[index, 0]]:
            break
        if _names_the_key(row):
            return index
    may_be_from_r = table.has_quotes or (table.delimiter == "\t" and width > 2)
    for index, row in enumerate(rows[:-1]):
        # R leaves its header one cell short.
        if may_be_from_r and len(row.cells) == width - 1 and is_node[table.codes[index + 1]].any():
            return index
        is_sentence = table.delimiter == " " and len(row.cells) > width
        is_short = len(row.cells) < width or (width > 1 and not any(row.cells[1:]))
        if is_node[table.codes[index, 0]] or not (is_sentence or is_short):
            return index
    return len(rows) - 1


def _starts_with_header(table: Table, is_node: np.ndarray) -> bool:
    first, rest = table.row(0), table[1:]
    cells = first.cells
    if cells[0] == "0" and len(cells) > 2 and counts_up(cells):  # pandas' titles, unless node 0's
        return not is_node[table.codes[0, 0]] or "0" in rest.distinct(0)
    if is_node[table.codes[0, 0]]:
        return False
    if not cells[0] or _names_the_key(first) or len(cells) == rest.width - 1:
        return True
    key = int(np.argmax(nodes_found(table, is_node)))
    return not is_node[table.codes[0, key]] and _is_unlike_a_node(table)


def _is_unlike_a_node(table: Table) -> bool:
    """Tell a header from the row of an isolated node, which is like the other rows."""
    first, rest = table.row(0), table[1:]
    cells = first.cells
    words_over_numbers = [
        column
        for column, cell in enumerate(cells)
        if cell.lower() not in MISSING and not is_number(cell) and rest[:TOP].is_numeric(column)
    ]
    # Years and column numbers are titles too.
    has_titles = not is_number(cells[0]) and (0 in words_over_numbers or counts_up(cells[1:]))
    shares_a_value = ((rest.codes == table.codes[0]) & (rest.codes != EMPTY)).any()
    if not has_titles and (shares_a_value or any(map(is_number, cells))):
        guess = f"took {first} for a node; if it is a header, call its first column 'id'"
        note(table.path, first.number, guess)
        return False
    if not words_over_numbers or len(rest) < 5:
        note(table.path, first.number, f"took {first} for a header; if it is a node, add a header")
    return True


def _names_the_key(row: Row) -> bool:
    return any(titles.NODE.fullmatch(titles.plain(cell)) for cell in row.cells)


def _comment_is_header(comment: Row, table: Table) -> bool:
    """Spaces part the words of any comment, so there it must also name the key."""
    fits = len(comment.cells) == table.width > 1 and not any(map(is_number, comment.cells))
    return fits and (table.delimiter != " " or _names_the_key(comment))


def _one_row_for_each_name(table: Table, key: int, chosen: list[int], is_node: np.ndarray) -> Table:
    """Skip rows with no name and repeated rows, and refuse two that disagree."""
    keys = table.codes[:, key]
    # A single NA may be a name, such as Namibia's.
    is_repeated = np.bincount(keys, minlength=len(is_node)) > 1
    unknown = np.flatnonzero(is_repeated & ~is_node).tolist()
    blanks = [EMPTY, *(code for code in unknown if table.texts[code].lower() in MISSING)]
    if (nameless := np.isin(keys, blanks)).any():
        first = table.row(int(nameless.argmax()))
        guess = f"skipped {nameless.sum():,} row(s) with no name, such as {first}"
        note(table.path, first.number, guess)
        table, keys = table[~nameless], keys[~nameless]

    _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
    values = table.codes[:, chosen]
    if (differs := (values != values[firsts[groups]]).any(axis=1)).any():
        index = int(differs.argmax())
        name, other = excerpt(table.texts[keys[index]]), table.numbers[firsts[groups[index]]]
        cause = f"{name} has other values in row {other}; keep one row"
        raise FileError(table.path, table.numbers[index], cause)
    return table[np.sort(firsts)]


def _check_coverage(table: Table, key: int, nodes: list[str]) -> None:
    """Refuse a table that is for another graph or spells its nodes otherwise; note other gaps."""
    keys = set(table.distinct(key))
    absent = [name for name in nodes if name not in keys]
    if not absent:
        return
    lack = f"no row for {len(absent):,} of the graph's {len(nodes):,} nodes, such as"
    spellings = {_loosely(name): name for name in sorted(keys.difference(nodes))}
    for name in absent:
        if other := spellings.get(_loosely(name)):
            cause = f"{lack} {excerpt(name)}, but one for {excerpt(other)}; spell the names alike"
            raise FileError(table.path, None, cause)
    if 2 * len(absent) > len(nodes):
        cause = f"{lack} {excerpt(absent[0])}, in column {table.label(key)}"
        raise FileError(table.path, None, f"{cause}; the table needs a column of the nodes' names")
    note(table.path, None, f"{lack} {excerpt(absent[0])}; their features are gaps")


def _match(table: Table, key: int, nodes: list[str]) -> tuple[list[str], np.ndarray]:
    """Return ``nodes`` and then the table's other names, and the row of each or -1."""
    keys, known = table.cells(key), set(nodes)
    isolated = [name for name in keys if name not in known]
    names = nodes + isolated
    rows = pd.Index(keys, dtype=object).get_indexer(pd.Index(names, dtype=object))
    if isolated:
        guess = f"added {len(isolated):,} node(s) with no edge, such as {excerpt(isolated[0])}"
        note(table.path, table.numbers[rows[len(nodes)]], guess)
    return names, rows


def _loosely(name: str) -> str:
    """Return a name without what a spreadsheet or a typist changes: case, spaces, 007 and 7.0."""
    return re.sub(r"^0+(?=\d)|\.0$|\s", "", name.casefold())
