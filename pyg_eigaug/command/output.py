"""Writing: CSV that a spreadsheet will not run, and files that are whole or untouched."""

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
from typing import Literal

import numpy as np
import pandas as pd

from pyg_eigaug.command.networks.network import Network
from pyg_eigaug.command.tables.messages import STDIN, FileError, excerpt
from pyg_eigaug.command.tables.numbers import is_number

# A name that already has apostrophes before its formula gets one more, so no two names merge.
_FORMULA = re.compile(r"['\s]*(?![+-]\d+(\.\d+)?\Z)[=+\-@]")


def edge_table(network: Network, names: list[str], added: np.ndarray, whole_graph: bool) -> bytes:
    """Return the ``added`` edges, shape ``[K, 2]``, as CSV; ``whole_graph`` puts the old first."""
    edges = np.vstack([network.edges, added]) if whole_graph else added
    codes, nodes = pd.factorize(edges.ravel())
    safe = np.array(for_spreadsheets([names[node] for node in nodes], "name"), dtype=object)
    columns = {"source": safe[codes[0::2]].tolist(), "target": safe[codes[1::2]].tolist()}
    if whole_graph:
        columns["added"] = ["0"] * len(network.edges) + ["1"] * len(added)
        for title, cells in network.other_columns:
            title, *cells = for_spreadsheets([title, *cells], "cell")
            while title in columns:
                title += "_"
            columns[title] = cells + [""] * len(added)
    return to_csv([[title, *cells] for title, cells in columns.items()])


def node_labels(names: list[str], labels: list[str], confidences: Sequence[float] = ()) -> bytes:
    """Return a row of CSV for each node, with its label and any confidence."""
    columns = [["node", *for_spreadsheets(names, "name")]]
    columns.append(["label", *for_spreadsheets(labels, "label")])
    if confidences:
        columns.append(["confidence", *(f"{value:.3f}" for value in confidences)])
    return to_csv(columns)


def for_spreadsheets(texts: list[str], kind: Literal["name", "label", "cell"]) -> list[str]:
    """Put an apostrophe before each formula. In a kept cell, a weight like -1e-5 stays a number."""
    formulas = set(filter(_FORMULA.match, set(texts)))
    if kind == "cell":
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
