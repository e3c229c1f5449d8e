"""Label tables: a column of nodes and one of labels, as a spreadsheet gives them back."""

import re
from collections import defaultdict
from decimal import Decimal
from pathlib import Path

import pandas as pd

from pyg_eigaug.command.features.node_header import node_rows
from pyg_eigaug.command.features.spelling import loosely
from pyg_eigaug.command.output import without_apostrophe
from pyg_eigaug.command.tables.decoding import decode, read_bytes
from pyg_eigaug.command.tables.hints import Hints
from pyg_eigaug.command.tables.messages import FileError, excerpt, listing, note
from pyg_eigaug.command.tables.numbers import MISSING
from pyg_eigaug.command.tables.splitting import split_table
from pyg_eigaug.command.tables.table import EMPTY, Table
from pyg_eigaug.command.tables.vocabulary import CLASS, NODE, title_matches

_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?([eE][+-]?\d{1,3})?")
#: A spreadsheet drops the quotes that keep a name like "# 1" from being a comment.
_COMMENT_LIKE = re.compile(r'^[#%][^,;\t\n"]*', re.MULTILINE)


def read_labels(path: Path, names: list[str], hints: Hints, most_columns: int = 0) -> pd.DataFrame:
    """Return the labelled rows by number, with a ``label`` and a ``node``'s place in ``names``."""
    text, known = decode(path, read_bytes(path), hints.encoding), set(names)
    text = _COMMENT_LIKE.sub(lambda cell: f'"{cell[0]}"' if cell[0] in known else cell[0], text)
    table = split_table(path, text, hints)
    table = node_rows(table, pd.Index(table.texts, dtype=object).isin(names), ["node", "label"])
    table.check_widths(1, most_columns or table.width)
    key, column = _find_columns(table)
    table = table[table.codes[:, column] != EMPTY]
    nodes, labels = _find_nodes(table, key, names), map(without_apostrophe, table.cells(column))
    rows = pd.DataFrame({"node": nodes, "label": list(labels)}, table.row_numbers).drop_duplicates()

    if len(twice := rows[rows.duplicated("node", keep=False)].sort_values("node", kind="stable")):
        found = [f"{names[n]!r} is {label!r} in row {row}" for row, n, label in twice.itertuples()]
        raise FileError(path, None, f"a node has two labels: {listing(found)}")
    spellings: dict[str, str] = {}
    for row, label in rows.label.drop_duplicates().items():
        if (other := spellings.setdefault(loosely(label), label)) != label:
            note(path, row, f"{excerpt(label)} is another class than {excerpt(other)}")
        elif label.lower() in MISSING:
            note(path, row, f"{excerpt(label)} is a class; only an empty label is skipped")
    return rows


def _find_columns(table: Table) -> tuple[int, int]:
    """Return the columns of the nodes and of the labels. Of just two, neither needs a title."""

    def titled(word: str, kind: re.Pattern[str]) -> list[int]:
        exact = [column for column, title in enumerate(table.titles) if title.lower() == word]
        return exact or [c for c, title in enumerate(table.titles) if title_matches(title, kind)]

    keys, labels = titled("node", NODE), titled("label", CLASS)
    if table.width == 2:
        keys = keys or [1 if labels == [0] else 0]
        labels = labels or [1 - keys[0]]
    if len(keys) != 1 or len(labels) != 1:
        raise FileError(table.path, None, "title one column 'node', and one 'label'")
    return keys[0], labels[0]


def _find_nodes(table: Table, key: int, names: list[str]) -> list[int]:
    """Return each row's node. A spreadsheet may have turned ``007`` into ``7``."""
    places = {name.strip(): node for node, name in enumerate(names)}
    by_value = defaultdict(list)
    for name in filter(_NUMBER.fullmatch, places):
        by_value[Decimal(name)].append(name)

    nodes, unknown, doubts = [], [], []
    for row, cell in zip(table.row_numbers, table.cells(key), strict=True):
        equal = by_value[Decimal(cell)] if _NUMBER.fullmatch(cell) else []
        spellings = [without_apostrophe(cell), cell, *(equal if len(equal) == 1 else [])]
        if found := [name for name in spellings if name in places]:
            nodes.append(places[found[0]])
            if set(equal) - {cell}:
                doubts.append(f"{excerpt(found[0])} in row {row}")
        else:
            unknown.append(f"{excerpt(cell)} in row {row}")
    if unknown:
        raise FileError(table.path, None, f"the graph has no node {listing(unknown)}")
    if doubts:
        doubt = "a spreadsheet writes names like 007 and 7 alike; check that you meant"
        note(table.path, None, f"{doubt} {listing(doubts)}")
    return nodes
