"""Feature tables: a row for each node, found by the name in its key column or by its place."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from pyg_eigaug.command.features import selection, spelling
from pyg_eigaug.command.features.feature_columns import Column, Features, read_columns
from pyg_eigaug.command.features.node_header import nameless_rows, node_rows
from pyg_eigaug.command.features.selection import choose_features, find_key, named_columns
from pyg_eigaug.command.tables.decoding import decode, normalised, read_bytes
from pyg_eigaug.command.tables.hints import Hints, Side
from pyg_eigaug.command.tables.messages import FileError, excerpt, note
from pyg_eigaug.command.tables.numbers import MISSING, as_whole_number
from pyg_eigaug.command.tables.splitting import split_table
from pyg_eigaug.command.tables.table import Table
from pyg_eigaug.command.tables.vocabulary import title_matches

_TOTAL = re.compile(r"(grand |sub ?)?totals?|sum|mean|average")


class NodeTable(NamedTuple):
    """A table, matched to the graph's nodes and then to those that only the table has."""

    names: list[str]
    table: Table
    rows: np.ndarray  # Each node's row, or -1
    features: list[int]  # The columns to read
    source: str  # What tells each row's node, for the summary

    def read_features(self, hints: Hints) -> Features:
        columns = [Column(self.table, column, self.rows) for column in self.features]
        x, used, titles = read_columns(columns, hints)
        summary = f"{len(self.table):,} nodes by {self.source}, with {used or 'no features'}"
        return Features(x, summary, titles)


class _Rows(NamedTuple):
    """A table's rows, matched to the graph."""

    table: Table
    keys: list[str]  # The node of each row
    nodes: list[str]  # The graph's nodes, spelt as in ``keys``
    features: list[int]  # The columns to read
    source: str  # What tells each row's node, for the summary


def read_node_table(
    path: Path, names: list[str], ids: list[str], hints: Hints, sides: Sequence[Side] = ()
) -> NodeTable:
    """Read a table with rows for most nodes, or for most nodes of one of the ``sides``.

    If the nodes have ``ids`` beside their ``names``, the table may go by either.
    """
    as_given, names = names, list(map(normalised, names))
    groups = [names + ids, selection.bare_ids(names, hints), *(side.names for side in sides)]
    # The text gets no name here, so that split_table can free it.
    table = split_table(path, decode(path, read_bytes(path), hints.encoding), hints, groups)
    match_rows = _rows_by_name if hints.first_node is None else _rows_by_place
    table, keys, nodes, features, source = match_rows(table, names, ids, sides, hints)

    isolated = _isolated_nodes(table, keys, nodes, names)
    rows = pd.Index(keys, dtype=object).get_indexer(pd.Index(nodes + isolated, dtype=object))
    source += "" if nodes is names else " and the graph's ids"
    return NodeTable(as_given + isolated, table, rows, features, source)


def _rows_by_name(
    table: Table, names: list[str], ids: list[str], sides: Sequence[Side], hints: Hints
) -> _Rows:
    nodes = spelling.names_or_ids(table, names, ids) if ids else spelling.as_spelt_in(table, names)
    is_for_one_side = spelling.lacks_prefixes(table, sides)
    spellings = [name for side in sides for name in side.names] if is_for_one_side else nodes
    is_node = selection.mark_nodes(table, spellings, hints)
    table = _full_rows(node_rows(table, is_node, _given_titles(table, hints)))
    key = find_key(table, is_node, hints)
    while len(table) > 1 and title_matches((last := table.row(-1)).cells[key], _TOTAL):
        if is_node[table.codes[-1, key]]:
            break
        note(table.path, last.number, f"skipped {last}, which seems to sum up the other rows")
        table = table[:-1]

    table = selection.with_whole_names(table, key, nodes, hints)
    is_node = selection.mark_nodes(table, spellings, hints)
    prefix = ""
    if is_for_one_side:
        prefix = spelling.find_side(table, table.title(key), table.distinct(key), sides).prefix
    _check_coverage(table, [prefix + name for name in table.distinct(key)], nodes, sides)
    features = choose_features(table, key, hints)
    table = _one_row_for_each_name(table, key, features + named_columns(table, hints), is_node)
    keys = [prefix + name for name in table.cells(key)]
    return _Rows(table, keys, nodes, features, f"column {table.describe(key)}")


def _rows_by_place(
    table: Table, names: list[str], ids: list[str], sides: Sequence[Side], hints: Hints
) -> _Rows:
    table = _full_rows(nameless_rows(table, _given_titles(table, hints)))
    keys = [str(row) for row, _ in enumerate(table.row_numbers, hints.first_node or 0)]
    ids = ids or spelling.as_whole_numbers(names)
    nodes = ids if ids and not set(names) <= set(keys) else names
    if spelling.lacks_prefixes(table, sides):
        side = spelling.find_side(table, "", keys, sides)
        _check_places(table, keys, side.names)
        keys = [side.prefix + key for key in keys]
        _check_coverage(table, keys, nodes, sides)
    else:
        _check_places(table, keys, nodes)
    return _Rows(table, keys, nodes, choose_features(table, None, hints), "their rows")


def _given_titles(table: Table, hints: Hints) -> list[str]:
    present = [title for title in (hints.target, hints.group) if title in table.row(0).cells]
    return [*filter(None, [hints.id_column, *present]), *hints.use, *hints.drop]


def _full_rows(table: Table) -> Table:
    """Drop the empty columns at the right, and refuse a row that does not fill the others."""
    if not len(table):
        raise FileError(table.path, None, "the table has a header but no nodes")
    width = table.width
    while width > 1 and not table.title(width - 1) and not table.codes[:, width - 1 :].any():
        width -= 1
    table.check_widths(width, width)
    return replace(table, codes=table.codes[:, :width], widths=np.minimum(table.widths, width))


def _one_row_for_each_name(table: Table, key: int, chosen: list[int], is_node: np.ndarray) -> Table:
    """Skip rows with no name and repeated rows, and refuse two that disagree."""
    keys = pd.Series(table.cells(key), dtype=object)
    # A single NA may be a name, such as Namibia's.
    is_gap = keys.str.lower().isin(MISSING) & keys.duplicated(keep=False)
    is_in_graph = is_node[table.codes[:, key]]
    nameless = ((keys == "") | (is_gap & ~is_in_graph)).to_numpy()
    if nameless.any():
        first = table.row(int(nameless.argmax()))
        guess = f"skipped {nameless.sum():,} row(s) with no name, such as {first}"
        note(table.path, first.number, guess)
        table = table[~nameless]

    if table.is_unique(key):
        return table
    values = pd.DataFrame({column: table.values_or_codes(column) for column in (key, *chosen)})
    table = table[~values.duplicated().to_numpy()]
    keys = pd.Series(table.cells(key), table.row_numbers, dtype=object)
    if len(repeats := keys[keys.duplicated()]):
        name, count = repeats.iloc[0], repeats.nunique()
        cause = f"{excerpt(name)} has other values in row {(keys == name).idxmax()}; keep one row"
        cause += f" for each of the {count:,} nodes that are repeated so" if count > 1 else ""
        raise FileError(table.path, repeats.index[0], cause + _advice(name))
    return table


def _check_coverage(
    table: Table, names: list[str], nodes: list[str], sides: Sequence[Side]
) -> None:
    """Refuse a table that is for another graph or spells its nodes otherwise; note other gaps."""
    keys = set(names)
    absent = [name for name in nodes if name not in keys]
    if not absent:
        return
    lack = f"no row for {len(absent):,} of the graph's {len(nodes):,} nodes, such as"
    spellings = {spelling.loosely(name): name for name in sorted(keys.difference(nodes))}
    for name in absent:
        if other := spellings.get(spelling.loosely(name)):
            cause = f"{lack} {excerpt(name)}, but one for {excerpt(other)}; spell the names alike"
            raise FileError(table.path, None, cause + _advice(name))
    groups = [nodes, *([side.prefix + name for name in side.names] for side in sides)]
    if not any(2 * len(keys.intersection(group)) >= len(group) for group in groups):
        cause = f"{lack} {excerpt(absent[0])}; the table needs a column of the nodes' names"
        raise FileError(table.path, None, cause + _advice(absent[0]))
    note(table.path, None, f"{lack} {excerpt(absent[0])}; they are placed by their neighbours")


def _advice(node: str) -> str:
    by_place = ", or, if row i is node i, pass --first-node 0 or --first-node 1"
    return by_place if as_whole_number(node).isdecimal() else ""


def _check_places(table: Table, keys: list[str], nodes: list[str]) -> None:
    """Refuse a blank row or too few rows, since under --first-node all later rows would shift."""
    if (skips := np.diff(table.row_numbers) > 1).any():
        cause = "--first-node cannot tell whether this row is a node; delete it, or fill it with NA"
        raise FileError(table.path, table.row_numbers[skips.argmax()] + 1, cause)
    if absent := set(nodes).difference(keys):
        cause = f"its rows are the nodes {keys[0]} to {keys[-1]}, but the graph has"
        raise FileError(table.path, None, f"--first-node: {cause} {excerpt(min(absent))}")


def _isolated_nodes(table: Table, keys: list[str], nodes: list[str], names: list[str]) -> list[str]:
    """Return the nodes that only the table has."""
    known = set(nodes)
    isolated = [key for key in keys if key not in known]
    if taken := set(isolated).intersection(names):
        cause = f"the rows go by the graph's ids, but {excerpt(min(taken))} is only a label there"
        raise FileError(table.path, None, cause)
    if isolated:
        guess = f"added {len(isolated):,} node(s) with no edge, such as {excerpt(isolated[0])}"
        note(table.path, table.row_numbers[keys.index(isolated[0])], guess)
    return isolated
