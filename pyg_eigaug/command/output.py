"""Writing: tables that a spreadsheet will not run, and files that are whole or untouched."""

import csv
import io
import os
import re
import secrets
import shutil
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from pyg_eigaug.command.networks.network import Network
from pyg_eigaug.command.tables.messages import STDIN, FileError, excerpt
from pyg_eigaug.command.tables.numbers import is_number

Kind = Literal["name", "label", "cell", "number"]
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# A name that already has apostrophes before its formula gets one more, so no two names merge.
_FORMULA = re.compile(r"['\s]*(?![+-]\d+(\.\d+)?\Z)[=+\-@]")


class Column(NamedTuple):
    """A column to write. Its cells stay text, unless they are of the kind ``"number"``."""

    title: str
    cells: list[str]
    kind: Kind


def edge_table(
    network: Network,
    names: list[str],
    added: np.ndarray,
    whole_graph: bool,
    cosines: np.ndarray | None,
) -> list[Column]:
    """Return the ``added`` edges, shape ``[K, 2]``; ``whole_graph`` puts the old ones first."""
    edges = np.vstack([network.edges, added]) if whole_graph else added
    sources, targets = np.array(names, object)[edges.T].tolist()
    columns = [Column("source", sources, "name"), Column("target", targets, "name")]
    num_old = len(edges) - len(added)
    if whole_graph:
        columns.append(Column("added", ["0"] * num_old + ["1"] * len(added), "number"))
    if cosines is not None:
        columns.append(Column("similarity", [""] * num_old + decimals(cosines), "number"))
    for title, cells in network.other_columns:
        while title in (column.title for column in columns):
            title += "_"
        columns.append(Column(title, cells + [""] * len(added), "cell"))
    return columns


def decimals(values: np.ndarray) -> list[str]:
    return [f"{value:.3f}" for value in values.tolist()]


def names_a_workbook(path: Path | None) -> bool:
    return path is not None and path.suffix.lower() == ".xlsx"


def to_bytes(columns: list[Column], path: Path | None) -> bytes:
    """Return a workbook if ``path`` is named like one, and else CSV."""
    if names_a_workbook(path):
        return _to_workbook(columns)
    return to_csv([for_spreadsheets([title, *cells], kind) for title, cells, kind in columns])


def _to_workbook(columns: list[Column]) -> bytes:
    import openpyxl

    if len(columns[0].cells) >= 2**20 or len(columns) > 2**14:
        raise ValueError("a workbook has no room for this table; write a .csv file")
    book = openpyxl.Workbook()
    for place, (title, cells, kind) in enumerate(columns, 1):
        for row, text in enumerate([title, *cells], 1):
            if len(text) >= 2**15 or _NOT_IN_XML.search(text):
                raise ValueError(f"a workbook cannot hold {excerpt(text)}; write a .csv file")
            is_text = kind != "number" or row == 1 or not text
            cell = book.active.cell(row, place, (text or None) if is_text else float(text))
            if is_text:  # It is then no formula, and what is typed there stays text too.
                cell.data_type, cell.number_format = "s", "@"
    book.save(file := io.BytesIO())
    return file.getvalue()


def for_spreadsheets(texts: list[str], kind: Kind) -> list[str]:
    """Put an apostrophe before each formula. In a kept cell, a weight like -1e-5 stays a number."""
    formulas = set(filter(_FORMULA.match, set(texts)))
    if kind in ("cell", "number"):
        formulas = {text for text in formulas if not is_number(text)}
    if not formulas:
        return texts
    first = next(text for text in texts if text in formulas)
    warnings.warn(
        f"{len(formulas)} {kind}(s) like {excerpt(first)} are written after an apostrophe, "
        "so that a spreadsheet does not run them",
        stacklevel=2,
    )
    return ["'" + text if text in formulas else text for text in texts]


def without_apostrophe(text: str) -> str:
    """Undo :func:`for_spreadsheets`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def to_csv(columns: Sequence[Sequence[str]]) -> bytes:
    """Return the columns as comma-separated UTF-8."""
    text = io.StringIO()
    plain = csv.writer(text, lineterminator="\n")
    quoted = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    rows = zip(*columns, strict=True)
    every_cell = "".join(map("".join, columns))
    if not any(mark in every_cell for mark in "#%;|\t\r"):
        plain.writerows(rows)
    else:
        for row in rows:
            # Unquoted, these could be read back as a comment or as another delimiter.
            (quoted if re.search(r"^[#%]|[;|\t\r]", "".join(row)) else plain).writerow(row)
    return text.getvalue().encode()


def check_outputs(outputs: list[Path], inputs: list[Path]) -> None:
    """Refuse an output that cannot be written, or that is an input or another output."""
    inputs = [Path("/dev/stdin") if path == STDIN else path for path in inputs]
    for index, path in enumerate(outputs):
        real = Path(os.path.realpath(path))
        if any(path.is_file() and other.exists() and path.samefile(other) for other in inputs):
            raise FileError(path, None, "this is an input; write to another file")
        if any(real == Path(os.path.realpath(other)) for other in outputs[:index]):
            raise FileError(path, None, "the table and the picture need different files")
        if path.is_dir():
            raise FileError(path, None, "this is a folder; name a file")
        if not os.access(path if path.exists() else real.parent, os.W_OK):
            raise FileError(path, None, "its folder does not exist, or it may not be written")


def write_files(contents: dict[Path, bytes]) -> None:
    """Write every file in full beside its place, and only then move them all in."""
    moves = {}
    with ExitStack() as cleanup:
        try:
            for path, data in contents.items():
                if path.exists() and not path.is_file():  # A pipe or device must not be replaced.
                    path.write_bytes(data)
                    continue
                real = path.resolve()
                draft = real.with_name(f".pyg-eigaug-{secrets.token_hex(6)}")
                cleanup.callback(draft.unlink, missing_ok=True)
                draft.write_bytes(data)
                if real.exists():
                    shutil.copymode(real, draft)
                moves[path] = draft
            for path, draft in moves.items():
                draft.replace(path.resolve())
        except OSError as error:
            raise FileError(path, None, f"cannot write: {error.strerror}") from None
