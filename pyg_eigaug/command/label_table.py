"""Label tables: a column of nodes and one of labels, as a spreadsheet gives them back."""

import re
from collections import defaultdict
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd

from pyg_eigaug.command.features.node_header import node_rows
from pyg_eigaug.command.features.node_table import NodeTable
from pyg_eigaug.command.features.selection import find_key, mark_nodes, with_whole_names
from pyg_eigaug.command.output import without_apostrophe
from pyg_eigaug.command.tables.cells import all_cells
from pyg_eigaug.command.tables.decoding import decode, is_workbook, normalised, read_bytes
from pyg_eigaug.command.tables.hints import Hints
from pyg_eigaug.command.tables.messages import FileError, excerpt, listing, note
from pyg_eigaug.command.tables.named_columns import read_numbers, refuse_cells
from pyg_eigaug.command.tables.splitting import split_table
from pyg_eigaug.command.tables.table import Table
from pyg_eigaug.command.tables.vocabulary import CLASS, NODE, title_matches

_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?([eE][+-]?\d{1,3})?")
#: A spreadsheet drops the quotes that keep a name like "# 1" from being a comment.
_COMMENT_LIKE = re.compile(r'^[#%][^,;\t\n"]*', re.MULTILINE)
#: With more classes than this for each node, the labels are the nodes' display names.
_VARIETY_OF_NAMES = 0.8


def read_labels(path: Path, names: list[str], hints: Hints, most_columns: int = 0) -> pd.DataFrame:
    """Return the labelled rows by number, with a ``label`` and a ``node``'s place in ``names``."""
    data, names = read_bytes(path), list(map(normalised, names))
    text, known = decode(path, data, hints.encoding), set(names)
    text = _COMMENT_LIKE.sub(lambda cell: f'"{cell[0]}"' if cell[0] in known else cell[0], text)
    table = split_table(path, text, hints)
    is_node = mark_nodes(table, names, hints)
    table = node_rows(table, is_node, [hints.target] if hints.target else ["node", "label"])
    table.check_widths(1, most_columns or table.width)
    key, column = _find_columns(table, is_node, hints)
    table = with_whole_names(table, key, names, hints)
    table = table[~np.isin(table.cells(column), ["", hints.unlabelled or ""])]
    # A workbook's names need no apostrophe, unless it was saved from our CSV.
    nodes = _find_nodes(table, key, names, is_exact=is_workbook(data))
    return _checked(table, column, nodes, names, hints)


def labels_among_features(nodes: NodeTable, hints: Hints) -> pd.DataFrame:
    """Return the same from the column of a feature table that ``--target`` names."""
    column = nodes.table.pick_one("--target", hints.target or "")
    cells = all_cells(nodes.table, column)
    has_label = np.append((cells != "") & (cells != hints.unlabelled), False)
    labelled = np.flatnonzero(has_label[nodes.rows])
    labelled = labelled[nodes.rows[labelled].argsort()]
    return _checked(
        nodes.table[nodes.rows[labelled]], column, labelled.tolist(), nodes.names, hints
    )


def _checked(
    table: Table, column: int, nodes: list[int], names: list[str], hints: Hints
) -> pd.DataFrame:
    """Return each of the ``nodes`` once, with its label and, if that is a number, its ``value``."""
    labels = [without_apostrophe(cell) for cell in all_cells(table, column)]
    rows = pd.DataFrame({"node": nodes, "label": labels}, table.row_numbers)
    if hints.kind == "numbers":
        rows["value"] = read_numbers(table, column, hints.decimal)
        cause = "--kind numbers needs a number, an empty cell or the text of --unlabelled"
        refuse_cells(table, column, rows.value.isna().to_numpy(), cause)
    rows = rows.drop_duplicates()
    if len(twice := rows[rows.duplicated("node", keep=False)].sort_values("node", kind="stable")):
        found = [f"{names[r.node]!r} is {r.label!r} in row {r.Index}" for r in twice.itertuples()]
        raise FileError(table.path, None, f"a node has two labels: {listing(found)}")
    is_guessed = table.width > 2 and not hints.target and hints.kind in (None, "classes")
    if is_guessed and rows.label.nunique() > _VARIETY_OF_NAMES * len(names):
        cause = f"column {table.describe(column)} has another text for nearly every node"
        raise FileError(table.path, None, f"{cause}; name the labels' column with --target")
    return rows


def _find_columns(table: Table, is_node: np.ndarray, hints: Hints) -> tuple[int, int]:
    """Return the columns of the nodes and of the labels. Of just two, neither needs a title."""

    def titled(word: str, kind: re.Pattern[str]) -> list[int]:
        exact = [column for column, title in enumerate(table.titles) if title.lower() == word]
        return exact or [c for c, title in enumerate(table.titles) if title_matches(title, kind)]

    if hints.target:
        column = table.pick_one("--target", hints.target)
        id_column = hints.id_column if hints.id_column in table.titles else None
        return find_key(table, is_node, replace(hints, id_column=id_column)), column
    keys, labels = titled("node", NODE), titled("label", CLASS)
    if table.width == 2:
        keys = keys or [1 if labels == [0] else 0]
        labels = labels or [1 - keys[0]]
    if len(keys) != 1 or len(labels) != 1:
        cause = "title one column 'node', and one 'label', or name the labels' column with --target"
        raise FileError(table.path, None, cause)
    return keys[0], labels[0]


def _find_nodes(table: Table, key: int, names: list[str], *, is_exact: bool) -> list[int]:
    """Return each row's node. A spreadsheet may have turned ``007`` into ``7``."""
    places = {name.strip(): node for node, name in enumerate(names)}
    by_value = defaultdict(list)
    for name in filter(_NUMBER.fullmatch, places):
        by_value[Decimal(name)].append(name)

    nodes, unknown, doubts = [], [], []
    for row, cell in zip(table.row_numbers, table.cells(key), strict=True):
        equal = by_value[Decimal(cell)] if _NUMBER.fullmatch(cell) else []
        first = cell if is_exact and cell in places else without_apostrophe(cell)
        spellings = [first, cell, *(equal if len(equal) == 1 else [])]
        if found := [name for name in spellings if name in places]:
            nodes.append(places[found[0]])
            if set(equal) - {cell}:
                doubts.append(f"{excerpt(found[0])} in row {row}")
        else:
            unknown.append(f"{excerpt(cell)} in row {row}")
    if unknown:
        advice = "list a node that has no edge in --features"
        raise FileError(table.path, None, f"the graph has no node {listing(unknown)}; {advice}")
    if doubts:
        doubt = "a spreadsheet writes names like 007 and 7 alike; check that you meant"
        note(table.path, None, f"{doubt} {listing(doubts)}")
    return nodes
