"""Edge lists: a table with one edge on each row, and signs that it is not the graph meant."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import filterfalse

import numpy as np
import pandas as pd

from pyg_eigaug.command.networks.edge_header import edge_rows
from pyg_eigaug.command.networks.end_columns import EndIndices, find_ends
from pyg_eigaug.command.networks.matrices import refuse_matrices
from pyg_eigaug.command.networks.network import Network, one_sided, two_sided
from pyg_eigaug.command.tables.hints import Hints
from pyg_eigaug.command.tables.messages import FileError, excerpt, note
from pyg_eigaug.command.tables.numbers import as_whole_number, is_number, is_zero
from pyg_eigaug.command.tables.table import EMPTY, TOP, Table
from pyg_eigaug.command.tables.vocabulary import ITEM, PERSON, WEIGHT, named_ends, title_matches

#: What programs write for a missing value.
_NO_NAME = ["NA", "N/A", "NaN", "nan", "NULL", "null", "None", r"\N", "-", "?"]


def read_edge_list(table: Table, hints: Hints) -> Network:
    """Read the edges of a table that still has its title and header."""
    if not hints.columns:
        refuse_matrices(table)
    table = edge_rows(table, hints.header, hints.columns)
    if not len(table):
        return Network([], np.empty((0, 2), int), "an edge list")
    if table.titles and (hints.columns or hints.header):  # The user knows of untitled columns.
        untitled = [""] * (table.widths.min() - len(table.titles))
        table = replace(table, titles=table.titles + untitled)

    ends, reason = _choose_ends(table, hints.columns)
    _check_rows(table, ends)
    origin = table.describe_pair(*ends) + (f" (since {reason})" if reason else "")
    codes = table.codes[:, ends]
    is_bipartite = hints.bipartite or (not hints.columns and _are_two_sides(table, ends))
    if is_bipartite and np.isin(codes[:, 0], codes[:, 1]).any():
        (sources, left), (targets, right) = map(pd.factorize, codes.T)
        network = two_sided(table.texts[left], table.texts[right], (sources, targets), origin)
    else:
        network = one_sided(table.texts, codes, origin)

    _note_odd_names(table, ends, network.names)
    _note_zero_weights(table)
    return replace(
        network,
        other_columns=_other_columns(table, ends) if hints.keep_columns else [],
        end_titles=(table.title(ends[0]), table.title(ends[1])),
    )


def _other_columns(table: Table, ends: EndIndices) -> list[tuple[str, list[str]]]:
    """Return the title and the cells of each column that is no end and is not blank."""
    return [
        (table.title(column) or f"column{column + table.first_column}", table.cells(column))
        for column in range(table.codes.shape[1])
        if column not in ends and (table.title(column) or table.codes[:, column].any())
    ]


def _choose_ends(table: Table, columns: Sequence[str]) -> tuple[EndIndices, str]:
    if picked := table.pick("--columns", columns):
        if len(picked) != 2:
            raise FileError(table.path, None, "--columns needs two different columns, as in 2,3")
        return (picked[0], picked[1]), ""
    if _is_from_cytoscape(table) and not named_ends(table.titles):
        cause = "a Cytoscape table has both ends in one cell; export the network as SIF or GraphML"
        raise FileError(table.path, None, cause)
    return find_ends(table)


def _is_from_cytoscape(table: Table) -> bool:
    """Tell whether the first edge has a name like ``A (binds) B``, around its interaction."""
    row = dict(zip(table.titles, table.row(0).cells, strict=False))
    return f" ({row.get('interaction')}) " in row.get("name", "") + row.get("shared name", "")


def _check_rows(table: Table, ends: EndIndices) -> None:
    """Refuse a row that lacks an end or whose cells may have slipped, and ends in brackets."""
    advice = ""
    if not table.codes[:, 1:].any():
        advice = "part the names with a comma, a semicolon, a tab, a pipe or a space"
    elif table.widths.min() > table.width:
        advice = "quote names that hold the delimiter, or pass --columns 1,2 (2,3 after row names)"
    elif not table.titles and np.mean(table.widths == table.width) < 0.9:
        advice = "if a row is a node and its neighbours, pass --format adjlist; METIS is not read"
    too_narrow = max(ends) >= table.codes.shape[1]
    lacks_end = np.array([True]) if too_narrow else (table.codes[:, ends] == EMPTY).any(axis=1)
    if lacks_end.any():
        row = table.row(int(lacks_end.argmax()))
        if table.delimiter == "\t" and len(row.cells) > table.widths.min() and row.cells[-1]:
            advice = "--delimiter space reads runs of tabs"
        cause = f"an edge needs two names, but one is missing in {row}"
        raise FileError(table.path, row.number, f"{cause}; {advice or 'fill or delete the row'}")
    # With spaces and no header, a short row may be the one whose names have no space in them.
    least = table.width if table.delimiter == " " and not table.titles else 2
    table.check_widths(least, table.width, advice)

    # In a printed list of pairs, "(1" and "1)" would be two nodes.
    pairs = map("\0".join, table.texts[table.codes[:TOP, ends]])
    if all(re.match(r"[(\[][^)\]]*\0.*[)\]]", pair) for pair in pairs):
        cause = f"brackets would become part of the names in {table.row(0)}; remove them"
        raise FileError(table.path, table.row(0).number, cause)


def _are_two_sides(table: Table, ends: EndIndices) -> bool:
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
    sign = f"{excerpt(shared[0])} is in both {table.describe_pair(*ends)}"
    note(table.path, None, f"{sign}, as {outcome}")
    return are_two


def _are_numbered_apart(table: Table, ends: EndIndices) -> bool:
    """Tell whether each end counts from 0 or 1 with no gap, as users and the items they rate do."""
    smaller, larger = sorted((set(table.distinct(end)) - {"0"} for end in ends), key=len)
    if len(smaller) <= TOP or len(smaller) >= 0.9 * len(larger):
        return False  # Too few to tell, or so alike in number that they may be one set of nodes.
    return all(str(n + 1) in side for side in (smaller, larger) for n in range(len(side)))


def _note_odd_names(table: Table, ends: EndIndices, names: list[str]) -> None:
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


def _note_zero_weights(table: Table) -> None:
    for column, title in enumerate(table.titles[: table.codes.shape[1]]):
        weights = table.distinct(column) if title_matches(title, WEIGHT) else []
        if zeros := list(filter(is_zero, weights)):
            rows = table.row_numbers[np.isin(table.cells(column), zeros)]
            doubt = f"{len(rows):,} row(s) with 0 in column {excerpt(title)} count as edges"
            note(table.path, rows[0], f"{doubt}; delete them if they are none")
