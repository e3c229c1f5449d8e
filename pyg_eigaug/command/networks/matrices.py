"""Graphs that are stored as an array: a matrix, an ``edge_index``, or Matrix Market."""

import io
import re
from itertools import filterfalse
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.io
from scipy import sparse

from pyg_eigaug.command.networks.network import Network, numbered_nodes, one_sided, two_sided
from pyg_eigaug.command.tables.header import comment_titles
from pyg_eigaug.command.tables.messages import FileError, excerpt, note
from pyg_eigaug.command.tables.numbers import MISSING, counts_up, is_number, is_zero
from pyg_eigaug.command.tables.table import Table
from pyg_eigaug.command.tables.vocabulary import named_ends

#: Whether a table is a matrix shows in this many rows.
_SAMPLE = 200
_YES, _NO = {"true", "yes", "x"}, {"false", "no", *MISSING}


def refuse_matrices(table: Table) -> None:
    """Refuse a table that would pass for an edge list, but has the looks of an array."""
    has_edge_titles = named_ends(table.row(0).cells) or named_ends(comment_titles(table)) == (0, 1)
    if table.width < 3 or has_edge_titles:
        return
    is_matrix = _is_matrix(table)
    if is_matrix or (table.width > 4 and _edge_index_rows(table) is not None):
        kind, flag = ("adjacency matrix", "matrix") if is_matrix else ("edge_index", "edge-index")
        advice = f"pass --format {flag}, or --columns {table.flag_value(0, 1)} for an edge list"
        raise FileError(table.path, None, f"this looks like an {kind}; {advice}")


def read_matrix(table: Table) -> Network:
    """Read an adjacency matrix. If rows and columns are different nodes, they are two sides."""
    rows, columns, codes = _names_and_entries(table)
    if words := list(filterfalse(_is_entry, table.texts[np.unique(codes)])):
        raise FileError(table.path, None, f"{excerpt(words[0])} in the matrix is not a number")
    if len(set(rows)) < len(rows) or len(set(columns)) < len(columns) or "" in rows + columns:
        raise FileError(table.path, None, "each row and column of a matrix needs its own name")

    # R writes the column of Ann Lee as Ann.Lee, and that of 7 as X7 or V7.
    spelt_by_r = [[re.sub(r"^[XV](?=\d)|\W", "", n) for n in side] for side in (rows, columns)]
    sources, targets = _are_edges(table, codes).nonzero()
    if set(rows) == set(columns):
        targets = pd.Index(rows).get_indexer(columns)[targets]
    elif spelt_by_r[0] != spelt_by_r[1]:
        return two_sided(rows, columns, (sources, targets), "a matrix")
    return Network(rows, np.column_stack([sources, targets]), "a matrix")


def read_edge_index(table: Table) -> Network:
    """Read two rows of node numbers: the sources and the targets."""
    if (codes := _edge_index_rows(table)) is None:
        raise FileError(table.path, None, "an edge_index is two rows of as many whole numbers")
    return one_sided(table.texts, codes.T, "an edge_index")


def read_matrix_market(path: Path, text: str) -> Network:
    """Read the entries of a matrix as edges. Nodes are named by their numbers, from 1."""
    # Network Repository writes the banner with one per cent sign.
    text = re.sub(r"\A\s*%+ ?MatrixMarket", "%%MatrixMarket", text, flags=re.IGNORECASE)
    sizes = re.search(r"^[ \t]*(\d+)[ \t]+(\d+)(?:[ \t]+(\d+))?", text, re.MULTILINE)
    # SciPy takes memory for the declared entries. A dense matrix gives none, and may store half.
    if not sizes or int(sizes[3] or int(sizes[1]) * int(sizes[2]) // 2) > len(text):
        raise FileError(path, None, "its line of sizes is missing, or does not fit the file")
    rows, columns = (numbered_nodes(path, int(sizes[side]), len(text)) for side in (1, 2))
    try:
        matrix = sparse.coo_array(scipy.io.mmread(io.BytesIO(text.encode() + b"\n")))
    except (ValueError, OverflowError) as error:
        raise FileError(path, None, f"not valid Matrix Market: {error}") from None

    if "general" not in text.partition("\n")[0].lower():  # SciPy has mirrored each entry.
        matrix = sparse.tril(matrix)
    if zeros := np.count_nonzero(matrix.data == 0):
        note(path, None, f"{zeros:,} entries of 0 count as edges; delete them if they are none")
    if len(rows) != len(columns):
        return two_sided(rows, columns, (matrix.row, matrix.col), "Matrix Market")
    return Network(rows, np.column_stack([matrix.row, matrix.col]), "Matrix Market")


def _split_header(table: Table) -> tuple[list[str], Table]:
    """Return the header of a matrix, if it has one, and its rows."""
    first = table.row(0).cells
    has_words = not first[0] or not all(map(is_number, filter(None, first[1:])))
    # A symmetric matrix repeats its first row in its first column too, but has no word before it.
    names_the_rows = first[1:] == table[1:].cells(0) and not is_number(first[0])
    has_header = has_words or names_the_rows or (len(first) > 2 and counts_up(first))
    return (first, table[1:]) if has_header else ([], table)


def _names_and_entries(table: Table) -> tuple[list[str], list[str], np.ndarray]:
    """Return the names of a matrix's rows and columns, and the codes of its entries."""
    header, body = _split_header(table)
    width = body.width
    starts_with_words = not all(map(is_number, body.distinct(0)))
    has_spare_column = bool(header) and (not header[0] or width == len(body) + 1)
    has_row_names = starts_with_words or (has_spare_column and body.is_unique(0))
    body.check_widths(width, width)
    codes = body.codes[:, int(has_row_names) : width]
    rows = body.cells(0) if has_row_names else []
    columns = header[max(len(header) - codes.shape[1], 0) :]
    if columns and len(columns) != codes.shape[1]:
        raise FileError(table.path, table.row(0).number, "the header is shorter than the rows")
    if len(codes) == codes.shape[1]:
        rows, columns = rows or columns, columns or rows
    numbers = [[str(number + 1) for number in range(size)] for size in codes.shape]
    return rows or numbers[0], columns or numbers[1], codes


def _is_matrix(table: Table) -> bool:
    """Tell whether a table is a matrix. Its first row and column may be names, and are left out."""
    first, body, width = table.row(0).cells, table[1:_SAMPLE], table.width
    values = body.distinct(slice(1, width))
    if len(table) < 3 or not all(map(_is_entry, values)):
        return False
    may_be_square = 3 < len(table) <= width + 1
    if may_be_square and first[1 - len(table) :] == table[1:].cells(0):
        return True  # The columns have the names of the rows.
    if width == 3 and len(table) > 3:
        return False
    if all(re.fullmatch(r"[01]([.,]0*)?(e\+00)?", value) for value in values):
        return True

    entries = body.codes[:, 1:width]
    is_blank = ~_are_edges(table, entries)
    # A header alone, or row names alone, shift the diagonal by one.
    if abs(shift := width - len(table)) <= 1 and is_blank.diagonal(shift).all():
        return True
    if width > 3 and np.array_equal(entries, entries.T):
        return True
    # In an edge list the second column holds nodes, and so has few zeros.
    is_sparse = min(is_blank[:, 0].mean(), is_blank[:, 1].mean(), is_blank.mean()) > 0.4
    has_named_rows = not first[0] and not any(map(is_number, body.distinct(0)))
    return width > 4 and (is_sparse or has_named_rows)


def _is_entry(text: str) -> bool:
    return is_number(text) or text.lower() in _YES or text.lower() in _NO


def _are_edges(table: Table, codes: np.ndarray) -> np.ndarray:
    texts = ((code, table.texts[code]) for code in pd.unique(codes.ravel()))
    no_edge = [code for code, text in texts if is_zero(text) or text.lower() in _NO]
    return ~np.isin(codes, no_edge)


def _edge_index_rows(table: Table) -> np.ndarray | None:
    """Return the two rows of an ``edge_index``, without the header and index that pandas adds."""
    start = 0 if table.row(0).cells[0] else 1
    is_numbered = len(table) == 3 and counts_up(table.row(0).cells[start:])
    codes = table.codes[int(is_numbered) :, start:]
    is_whole = re.compile(r"\d+(\.\d+e\+\d+|\.0)?").fullmatch  # np.savetxt writes 1.000e+00.
    if len(codes) == 2 and all(map(is_whole, table.texts[codes.ravel()])):
        return codes
    return None
