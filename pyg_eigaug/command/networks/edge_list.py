"""Edge lists: a table with one edge on each row."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from pyg_eigaug.command.networks import doubts
from pyg_eigaug.command.networks.end_columns import Ends, both_columns, find_ends
from pyg_eigaug.command.networks.matrices import refuse_matrices
from pyg_eigaug.command.networks.network import Network, one_sided, two_sided
from pyg_eigaug.command.tables.decoding import FileError
from pyg_eigaug.command.tables.header import cut_at, cut_header
from pyg_eigaug.command.tables.numbers import is_number
from pyg_eigaug.command.tables.table import EMPTY, TOP, Table, usual_width


@dataclass(frozen=True)
class EdgeFlags:
    """What the user said about an edge list. ``header`` is a row number, or 0 for none."""

    header: int | None = None
    columns: list[str] = field(default_factory=list)
    bipartite: bool = False
    keep_columns: bool = False


def read_edge_list(table: Table, flags: EdgeFlags) -> Network:
    """Read the edges of a table that still has its title and header."""
    if not flags.columns:
        refuse_matrices(table)
    table = (
        cut_header(table, flags.columns) if flags.header is None else cut_at(table, flags.header)
    )
    table = _without_repeated_header(table)
    if not len(table):
        return Network([], np.empty((0, 2), int), "an edge list")
    table = _with_a_title_for_each_column(table, flags)

    ends = _pick_ends(table, flags.columns) if flags.columns else find_ends(table)
    _check_rows(table, ends)
    _refuse_brackets(table, ends)
    origin = both_columns(table, ends)
    codes = table.codes[:, ends]
    if flags.bipartite and np.isin(codes[:, 0], codes[:, 1]).any():
        (sources, left), (targets, right) = map(pd.factorize, codes.T)
        network = two_sided(table.texts[left], table.texts[right], (sources, targets), origin)
    else:
        network = one_sided(table.texts, codes, origin)

    if not flags.columns and not flags.bipartite:
        doubts.refuse_merged_sides(table, ends)
        doubts.note_two_numberings(table, ends)
        doubts.note_more_names(table, ends)
    doubts.note_odd_names(table, ends, network.names)
    doubts.note_zero_weights(table, ends)
    if flags.keep_columns:
        network = replace(network, other_columns=_other_columns(table, ends))
    return network


def _without_repeated_header(table: Table) -> Table:
    """Files that were joined end to end repeat their header."""
    if not table.titles or is_number(table.titles[0]):
        return table
    starts_alike = np.flatnonzero((table.texts == table.titles[0])[table.codes[:, 0]]).tolist()
    repeats = [i for i in starts_alike if table.row(i).cells[: table.width] == table.titles]
    return table[np.delete(np.arange(len(table)), repeats)] if repeats else table


def _with_a_title_for_each_column(table: Table, flags: EdgeFlags) -> Table:
    """Settle a header that is shorter than every row."""
    missing = int(table.widths.min()) - len(table.titles)
    if not table.titles or missing < 1 or table.widths.min() < table.widths.max():
        return table
    if table.lacks_first_title() and not is_number(table.titles[0]):
        if table.has_quotes:
            return table.with_first_title()
        if not flags.columns and len(table.titles) > 1:
            first, second, third = range(table.first_column, table.first_column + 3)
            raise FileError(
                table.path,
                table.row(0).number,
                f"every row has a cell more than the header; pass --columns {second},{third} if "
                f"the first is a row's name, or --columns {first},{second}",
            )
    if flags.columns or flags.header:
        return replace(table, titles=table.titles + [""] * missing)
    return table


def _pick_ends(table: Table, columns: list[str]) -> Ends:
    picked = table.pick("--columns", columns)
    if len(picked) != 2:
        raise FileError(table.path, None, "--columns needs two different columns, as in 2,3")
    return picked[0], picked[1]


def _check_rows(table: Table, ends: Ends) -> None:
    """Refuse a row that lacks an end, or whose cells may have slipped."""
    advice = _advice_on_rows(table)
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


def _refuse_brackets(table: Table, ends: Ends) -> None:
    """In a printed list of pairs, ``(1`` and ``1)`` would be two nodes."""
    top = table[:TOP]
    opens = all(re.fullmatch(r"[(\[][^)\]]*", name) for name in top.cells(ends[0]))
    if opens and all(re.search(r"[)\]]", name) for name in top.cells(ends[1])):
        cause = f"brackets would become part of the names in {top.row(0)}; remove them"
        raise FileError(table.path, top.row(0).number, cause)


def _advice_on_rows(table: Table) -> str:
    """Return what to do if the fault is in the whole file rather than in one row."""
    if not table.codes[:, 1:].any():
        return "part the names with a comma, a semicolon, a tab, a pipe or a space"
    if table.titles and table.widths.min() == table.widths.max() > table.width:
        return f"quote names that hold the delimiter, or pass --header {table.header_number}"
    if table.titles or table.widths.min() == table.widths.max():
        return ""
    if table.row(0).cells[0] == str(len(table) - 1) and not table.is_unique(0):
        return "this looks like METIS, which is not read; list one edge on each row"
    if np.mean(table.widths == usual_width(table.widths)) < 0.9 and table.is_unique(0):
        return "if a row is a node and its neighbours, pass --format adjlist"
    return ""


def _other_columns(table: Table, ends: Ends) -> list[tuple[str, list[str]]]:
    return [
        (table.title(column) or f"column{column + table.first_column}", table.cells(column))
        for column in range(table.codes.shape[1])
        if column not in ends and (table.title(column) or table.codes[:, column].any())
    ]
