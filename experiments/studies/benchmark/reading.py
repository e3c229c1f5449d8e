"""The command on long and on wide files."""

import contextlib
import io
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.studies.benchmark.measure import Case
from pyg_eigaug.command.main import main
from pyg_eigaug.command.networks.formats import read_network
from pyg_eigaug.command.tables.hints import Hints

_PANDAS = "`pandas.read_csv(dtype=str)` and `factorize`"
_FEATURES = 100


def reading_cases(rows: int, *_: int) -> Iterator[Case]:
    """Read ``rows`` random edges among half as many named nodes. Run each case as it comes."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.csv")
        _write_edges(path, rows)
        read, baseline = partial(read_network, path, Hints()), partial(_pandas, path)
        yield Case(f"reading {rows:,} rows of CSV", read, _PANDAS, baseline)
        yield Case(f"the command on {rows:,} rows", partial(_command, path), _PANDAS, baseline)


def feature_table_cases(nodes: int, *_: int) -> Iterator[Case]:
    """Join a sparse graph of a fiftieth of ``nodes`` by a table of numbers with four decimals."""
    rows = nodes // 50
    with tempfile.TemporaryDirectory() as folder:
        edges, table = Path(folder, "edges.csv"), Path(folder, "nodes.csv")
        _write_edges(edges, 2 * rows)
        values = np.random.default_rng(0).normal(size=(rows, _FEATURES))
        frame = pd.DataFrame(values, index=[f"n{node}" for node in range(rows)]).add_prefix("x")
        frame.to_csv(table, index_label="id", float_format="%.4f")
        yield Case(
            f"the command on {rows:,} rows of {_FEATURES} features",
            partial(_command, edges, "--features", str(table)),
            "`pandas.read_csv`",
            partial(pd.read_csv, table),
            table.stat().st_size,
        )


def wide_edge_index_cases(nodes: int, *_: int) -> Iterator[Case]:
    """An ``edge_index`` as NumPy saves it, in two long rows, against its transpose."""
    columns = nodes // 50
    edges = np.random.default_rng(0).integers(columns // 2, size=(2, columns))
    with tempfile.TemporaryDirectory() as folder:
        wide, long = Path(folder, "wide.csv"), Path(folder, "long.csv")
        np.savetxt(wide, edges, fmt="%d", delimiter=",")
        np.savetxt(long, edges.T, fmt="%d", delimiter=",")
        yield Case(
            f"the command on an `edge_index` of {columns:,} columns",
            partial(_command, wide, "--format", "edge-index"),
            "the same edges in two columns",
            partial(_command, long),
        )


def _write_edges(path: Path, rows: int) -> None:
    pairs = np.random.default_rng(0).integers(rows // 2, size=(rows, 2)).tolist()
    path.write_text("source,target\n" + "".join(f"n{u},n{v}\n" for u, v in pairs))


def _pandas(path: Path) -> object:
    return pd.factorize(pd.read_csv(path, dtype=str).to_numpy().ravel())


def _command(path: Path, *flags: str) -> None:
    with contextlib.redirect_stderr(io.StringIO()) as messages:
        status = main([str(path), "-o", str(path.with_name("added.csv")), *flags])
    if status:
        raise RuntimeError(messages.getvalue())
