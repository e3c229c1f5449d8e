"""Edge lists: a table with one edge on each row, and signs that it is not the graph meant."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import replace
from itertools import filterfalse

import numpy as np
import pandas as pd

from pyg_eigaug.command.networks.edge_header import edge_rows
from pyg_eigaug.command.networks.end_columns import EndIndices, find_ends
from pyg_eigaug.command.networks.matrices import refuse_matrices
from pyg_eigaug.command.networks.network import Network, one_sided, two_sided
from pyg_eigaug.command.tables import vocabulary
from pyg_eigaug.command.tables.hints import Hints
from pyg_eigaug.command.tables.messages import FileError, excerpt, note
from pyg_eigaug.command.tables.named_columns import read_numbers, refuse_cells, within_groups
from pyg_eigaug.command.tables.numbers import as_whole_number, is_number, is_zero
from pyg_eigaug.command.tables.table import EMPTY, TOP, Table
from pyg_eigaug.command.tables.vocabulary import ITEM, PERSON, WEIGHT, named_ends, title_matches

#: What programs write for a missing value.
_NO_NAME = ["NA", "N/A", "NaN", "nan", "NULL", "null", "None", r"\N", "-", "?"]
_OF_AN_EDGE = vocabulary.TIME, vocabulary.RELATION, vocabulary.TYPE, vocabulary.MEASURE
#: Networks whose ids restart have at least this many times more nodes than ids.
_REUSED = 1.05


def read_edge_list(table: Table, hints: Hints) -> Network:
    """Read the edges of a table that still has its title and header."""
    if not hints.columns:
        refuse_matrices(table)
    titles = [title for title in (hints.group, hints.weight) if title in table.row(0).cells]
    table = edge_rows(table, hints.header, [*hints.columns, *filter(None, titles)])
    if not len(table):
        return Network([], np.empty((0, 2), int), "an edge list")
    if table.titles and (hints.columns or hints.header):  # The user knows of untitled columns.
        untitled = [""] * (table.widths.min() - len(table.titles))
        table = replace(table, titles=table.titles + untitled)

    weight = table.pick_one("--weight", hints.weight) if hints.weight else None
    group = table.pick_one("--group", hints.group) if hints.group in table.titles else None
    ends, reason = _choose_ends(table, hints.columns, {weight, group})
    _check_rows(table, ends)
    origin = table.describe_pair(*ends) + (f" (since {reason})" if reason else "")
    is_bipartite = hints.bipartite or (not hints.columns and _are_two_sides(table, ends))
    if group is None:
        _note_reused_ids(table, ends)
    else:
        table = within_groups(table, group, list(ends))
    codes = table.codes[:, ends]
    if is_bipartite and np.isin(codes[:, 0], codes[:, 1]).any():
        if group is not None:
            raise FileError(table.path, None, "--group needs other ids on each of the two sides")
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
        weights=None if weight is None else _read_weights(table, weight, hints.decimal),
        unread_weights=_find_weights(table, ends) if weight is None else "",
        is_grouped=group is not None,
    )


def _read_weights(table: Table, column: int, decimal: str | None) -> np.ndarray:
    weights = read_numbers(table, column, decimal)
    refuse_cells(table, column, ~(weights >= 0), "a weight must be a number from 0")
    return weights


def _find_weights(table: Table, ends: EndIndices) -> str:
    """Return a column of several numbers that is titled like weights, or is an untitled third."""
    for column in set(range(min(table.width, table.codes.shape[1]))) - set(ends):
        if title_matches(table.title(column), vocabulary.MEASURE) if table.titles else column == 2:
            cells = table.distinct(column)
            if len(cells) > 1 and is_number(cells[0]):
                return table.flag_value(column)
    return ""


def _note_reused_ids(table: Table, ends: EndIndices) -> None:
    """Point out a column that is sorted or titled like networks, and whose parts share ids."""
    ids = table.codes[:, ends].astype(np.int64)
    for column, title in enumerate(
        table.titles[: min(table.codes.shape[1], vocabulary.MAX_COLUMNS)]
    ):
        if column in ends or not title or title_matches(title, *_OF_AN_EDGE):
            continue
        parts, count = table.codes[:, column].astype(np.int64), len(table.distinct(column))
        is_sorted = np.count_nonzero(np.diff(parts)) == count - 1
        if 1 < count <= len(table) / 3 and (is_sorted or title_matches(title, vocabulary.NETWORK)):
            num_within_parts = len(pd.unique((parts[:, None] << 32 | ids).ravel()))
            if num_within_parts > _REUSED * len(pd.unique(ids.ravel())):
                doubt = f"if column {excerpt(title)} names separate networks, they share ids"
                return note(table.path, None, f"{doubt}; --group {shlex.quote(title)} parts them")
    return None


def _other_columns(table: Table, ends: EndIndices) -> list[tuple[str, list[str]]]:
    """Return the title and the cells of each column that is no end and is not blank."""
    return [
        (table.title(column) or f"column{column + table.first_column}", table.cells(column))
        for column in range(table.codes.shape[1])
        if column not in ends and (table.title(column) or table.codes[:, column].any())
    ]


def _choose_ends(table: Table, columns: Sequence[str], taken: set) -> tuple[EndIndices, str]:
    """Return two columns that no other flag has ``taken``, and why unless that is obvious."""
    if picked := table.pick("--columns", columns):
        if len(picked) != 2:
            raise FileError(table.path, None, "--columns needs two different columns, as in 2,3")
        return (picked[0], picked[1]), ""
    if _is_from_cytoscape(table) and not named_ends(table.titles):
        cause = "a Cytoscape table has both ends in one cell; export the network as SIF or GraphML"
        raise FileError(table.path, None, cause)
    others = [column for column in range(table.width) if column not in taken]
    if len(others) == 2 < table.width and not named_ends(table.titles):
        return (others[0], others[1]), ""
    ends, reason = find_ends(table)
    if taken.intersection(ends):
        raise FileError(table.path, None, "cannot tell the ends; name them with --columns")
    return ends, reason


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
