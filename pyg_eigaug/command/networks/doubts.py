"""Signs that a well-formed edge list is not the graph that its user means."""

from itertools import filterfalse

import numpy as np

from pyg_eigaug.command.networks.end_columns import EndIndices
from pyg_eigaug.command.tables.messages import excerpt, note
from pyg_eigaug.command.tables.numbers import as_whole_number, is_number, is_zero
from pyg_eigaug.command.tables.table import TOP, Table
from pyg_eigaug.command.tables.vocabulary import ITEM, PERSON, WEIGHT, title_matches

_NO_NAME = ["NA", "N/A", "NaN", "nan", "NULL", "null", "None", r"\N", "-", "?"]


def are_two_sides(table: Table, ends: EndIndices) -> bool:
    """Tell whether the header says that user 1 is not item 1, and note any sign of it."""
    first, second = map(table.title, ends)
    has_one_item = title_matches(first, ITEM) != title_matches(second, ITEM)
    are_ratings = not table.titles and table.width > 2 and _are_numbered_apart(table, ends)
    if not has_one_item and not are_ratings:
        return False
    shared = table.texts[np.intersect1d(*table.codes[:, ends].T)]
    if not len(shared) or not all(map(is_number, shared)):
        return False
    are_two = title_matches(first, PERSON) or title_matches(second, PERSON)
    outcome = "one node; --bipartite makes it two"
    if are_two:
        outcome = f"two nodes; --columns {table.flag_value(*ends)} makes it one"
    note(
        table.path,
        None,
        f"{excerpt(shared[0])} is in both {table.describe_pair(*ends)}, as {outcome}",
    )
    return are_two


def _are_numbered_apart(table: Table, ends: EndIndices) -> bool:
    """Tell whether each end counts from 0 or 1 with no gap, as users and the items they rate do."""
    smaller, larger = sorted((set(table.distinct(end)) - {"0"} for end in ends), key=len)
    if len(smaller) <= TOP or len(smaller) >= 0.9 * len(larger):
        return False  # Too few to tell, or so alike in number that they may be one set of nodes.
    return all(str(n + 1) in side for side in (smaller, larger) for n in range(len(side)))


def note_odd_names(table: Table, ends: EndIndices, names: list[str]) -> None:
    """Point out a name that may be no node, or a second spelling of one."""

    def rows_with(name: str) -> np.ndarray:
        return table.row_numbers[(table.texts == name)[table.codes[:, ends]].any(axis=1)]

    known = set(names)
    for name in names:
        whole = as_whole_number(name)
        if whole != name and whole in known:
            doubt = f"{excerpt(whole)} and {excerpt(name)} are two nodes, since names are text"
            return note(table.path, rows_with(name)[0], doubt)
    for end in ends:
        middle_cell = table.texts[table.codes[len(table) // 2, end]]
        if is_number(middle_cell):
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
        if title_matches(title, WEIGHT) and (
            zeros := list(filter(is_zero, table.distinct(column)))
        ):
            rows = table.row_numbers[np.isin(table.cells(column), zeros)]
            doubt = f"{len(rows):,} row(s) with 0 in column {excerpt(title)} count as edges"
            note(table.path, rows[0], f"{doubt}; delete them if they are none")
