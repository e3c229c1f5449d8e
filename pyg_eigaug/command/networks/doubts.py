"""Signs that a well-formed edge list is not the graph that its user means."""

import re
from itertools import filterfalse

import numpy as np

from pyg_eigaug.command.networks.end_columns import Ends
from pyg_eigaug.command.tables.messages import excerpt, note
from pyg_eigaug.command.tables.numbers import is_number, is_zero
from pyg_eigaug.command.tables.table import TOP, Table
from pyg_eigaug.command.tables.vocabulary import ITEM, PERSON, WEIGHT, says

_FLOAT = re.compile(r"-?\d+(\.0+|(\.\d+)?[eE]\+\d+)")
_NO_NAME = ["NA", "N/A", "NaN", "nan", "NULL", "null", "None", r"\N", "-", "?"]


def are_people_and_items(table: Table, ends: Ends) -> bool:
    """Tell whether the header says that user 1 is not item 1, and note it if it matters."""
    first, second = map(table.title, ends)
    if says(first, ITEM) == says(second, ITEM):
        return False
    shared = table.texts[np.intersect1d(*table.codes[:, ends].T)]
    if not len(shared) or not all(map(is_number, shared)):
        return False
    are_two = says(first, PERSON) or says(second, PERSON)
    outcome = "one node; --bipartite makes it two"
    if are_two:
        outcome = f"two nodes; --columns {table.flag_value(*ends)} makes it one"
    note(table.path, None, f"{excerpt(shared[0])} is in both {table.labels(*ends)}, as {outcome}")
    return are_two


def note_two_numberings(table: Table, ends: Ends) -> None:
    """Point out ratings with no header, where users and items are each numbered from 1."""
    if table.titles or table.width < 3:
        return
    few, many = sorted((table.distinct(end) for end in ends), key=len)
    if TOP < len(few) < 0.9 * len(many) and all(map(_has_no_gaps, (few, many))):
        doubt = f"one end numbers {len(few):,} nodes without a gap, and the other {len(many):,}"
        note(table.path, None, f"{doubt}; pass --bipartite if they are two kinds of node")


def _has_no_gaps(names: list[str]) -> bool:
    """Tell whether distinct ``names`` are all the whole numbers from 0 or 1 up to some last."""
    last = len(names) - ("0" in names)
    return all(name.isdecimal() and len(name) < 10 and int(name) <= last for name in names)


def note_odd_names(table: Table, ends: Ends, names: list[str]) -> None:
    """Point out a name that may be no node, or a second spelling of one."""

    def rows_with(name: str) -> np.ndarray:
        return table.numbers[(table.texts == name)[table.codes[:, ends]].any(axis=1)]

    known = set(names)
    for name in names:
        if _FLOAT.fullmatch(name) and (whole := f"{float(name):.17g}") in known and whole != name:
            doubt = f"{excerpt(whole)} and {excerpt(name)} are two nodes, since names are text"
            return note(table.path, rows_with(name)[0], doubt)
    for end in ends:
        if is_number(table.texts[table.codes[len(table) // 2, end]]):
            cells = table.distinct(end)
            words = list(filterfalse(is_number, cells))
            if 0 < len(words) <= len(cells) / 4:  # Perhaps a total, a missing value or a remark.
                doubt = f"{excerpt(words[0])} is read as a node, though most are numbers"
                return note(table.path, rows_with(words[0])[0], doubt)
    for name in filter(known.__contains__, _NO_NAME):
        if len(rows := rows_with(name)) > 1:
            doubt = f"{excerpt(name)} is read as one node of {len(rows):,} edges, not as a gap"
            return note(table.path, rows[0], doubt)
    return None


def note_zero_weights(table: Table) -> None:
    for column, title in enumerate(table.titles[: table.codes.shape[1]]):
        if says(title, WEIGHT) and (zeros := list(filter(is_zero, table.distinct(column)))):
            rows = table.numbers[np.isin(table.cells(column), zeros)]
            doubt = f"{len(rows):,} row(s) with 0 in column {excerpt(title)} count as edges"
            note(table.path, rows[0], f"{doubt}; delete them if they are none")
