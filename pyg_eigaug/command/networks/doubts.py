"""Signs that a well-formed edge list is not the graph that its user means."""

from itertools import filterfalse

import numpy as np
import pandas as pd

from pyg_eigaug.command.networks.end_columns import Ends
from pyg_eigaug.command.tables import vocabulary as titles
from pyg_eigaug.command.tables.decoding import FileError, excerpt, note
from pyg_eigaug.command.tables.numbers import is_number, is_zero
from pyg_eigaug.command.tables.table import EMPTY, TOP, Table
from pyg_eigaug.command.tables.vocabulary import is_titled, named_ends

_NO_NAME = ["NA", "N/A", "NaN", "nan", "NULL", "null", "None", r"\N", "-", "?"]


def refuse_merged_sides(table: Table, ends: Ends) -> None:
    """User 1 is not item 1."""
    if is_titled(table, ends[0], titles.ITEM) == is_titled(table, ends[1], titles.ITEM):
        return
    first, second = (set(titles.plain(table.title(end)).split()) - {"id"} for end in ends)
    shared = np.intersect1d(*(pd.unique(table.codes[:, end]) for end in ends))
    if len(shared) and first.isdisjoint(second) and all(map(is_number, table.texts[shared])):
        raise FileError(
            table.path,
            None,
            f"{excerpt(table.texts[shared[0]])} is in both {table.label(ends[0])} and "
            f"{table.label(ends[1])}; pass --bipartite if it is two nodes, "
            f"or --columns {table.flag_value(*ends)} if it is one",
        )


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


def note_more_names(table: Table, ends: Ends) -> None:
    """Point out a third column of nodes, as in ``pupil,friend1,friend2``."""
    column = max(ends) + 1
    if named_ends(table.titles) or column >= min(table.width, table.codes.shape[1]):
        return
    cells = table.codes[:, column]
    # Weights are easily among numbered nodes, but they have no gaps.
    if all(map(is_number, table[:TOP].distinct(column))) and (cells.all() or table.titles):
        return
    others = cells[(cells != EMPTY) & (cells[:, None] != table.codes[:, ends]).all(axis=1)]
    if 2 * np.isin(others, table.codes[:, ends]).sum() > max(np.count_nonzero(cells), 2):
        doubt = f"column {table.label(column)} names nodes too, but adds no edges"
        advice = "" if table.titles else "; --format adjlist reads a node and all its neighbours"
        note(table.path, None, doubt + advice)


def note_odd_names(table: Table, ends: Ends, names: list[str]) -> None:
    """Point out a name that may be no node, or a second spelling of one."""

    def rows_with(name: str) -> np.ndarray:
        return table.numbers[(table.texts == name)[table.codes[:, ends]].any(axis=1)]

    known = set(names)
    for name in names:
        if name.endswith(".0") and name[:-2] in known:
            doubt = f"{excerpt(name[:-2])} and {excerpt(name)} are two nodes, since names are text"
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


def note_zero_weights(table: Table, ends: Ends) -> None:
    weights = [c for c in range(len(table.titles)) if is_titled(table, c, titles.WEIGHT)]
    untitled = not table.titles and table.width == 3 and ends == (0, 1)
    for column in {2} if untitled else set(weights) - set(ends):
        if column >= table.codes.shape[1]:
            continue
        values = pd.unique(table.codes[:, column])
        zeros = [code for code in values if is_zero(table.texts[code])]
        rows = table.numbers[np.isin(table.codes[:, column], zeros)]
        # A column with no title may hold times, of which few are 0.
        if len(rows) > untitled * len(table) / 10:
            doubt = f"{len(rows):,} row(s) with 0 in column {table.label(column)} count as edges"
            note(table.path, rows[0], f"{doubt}; delete them if they are none")
