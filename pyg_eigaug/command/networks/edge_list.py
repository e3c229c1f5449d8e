"""Edge lists: a table with one edge on each row."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pyg_eigaug.command.networks import doubts
from pyg_eigaug.command.networks.edge_header import edge_rows
from pyg_eigaug.command.networks.end_columns import EndIndices, find_ends
from pyg_eigaug.command.networks.matrices import refuse_matrices
from pyg_eigaug.command.networks.network import Network, one_sided, two_sided
from pyg_eigaug.command.tables.hints import Hints
from pyg_eigaug.command.tables.messages import FileError
from pyg_eigaug.command.tables.table import EMPTY, TOP, Table
from pyg_eigaug.command.tables.vocabulary import named_ends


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
    is_bipartite = hints.bipartite or (not hints.columns and doubts.are_two_sides(table, ends))
    if is_bipartite and np.isin(codes[:, 0], codes[:, 1]).any():
        (sources, left), (targets, right) = map(pd.factorize, codes.T)
        network = two_sided(table.texts[left], table.texts[right], (sources, targets), origin)
    else:
        network = one_sided(table.texts, codes, origin)

    doubts.note_odd_names(table, ends, network.names)
    doubts.note_zero_weights(table)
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
