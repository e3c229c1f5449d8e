"""The command on a long edge list, against the least that pandas needs to number its nodes."""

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
from pyg_eigaug.command.networks.edge_list import EdgeFlags
from pyg_eigaug.command.networks.formats import read_network

_PANDAS = "`pandas.read_csv(dtype=str)` and `factorize`"


def reading_cases(rows: int, *_: int) -> Iterator[Case]:
    """Read ``rows`` random edges among half as many named nodes. Run each case as it comes."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.csv")
        _write_edges(path, rows)
        read, yardstick = partial(read_network, path, EdgeFlags()), partial(_pandas, path)
        yield Case(f"reading {rows:,} rows of CSV", read, _PANDAS, yardstick)
        yield Case(f"the command on {rows:,} rows", partial(_command, path), _PANDAS, yardstick)


def _write_edges(path: Path, rows: int) -> None:
    pairs = np.random.default_rng(0).integers(rows // 2, size=(rows, 2)).tolist()
    path.write_text("source,target\n" + "".join(f"n{u},n{v}\n" for u, v in pairs))


def _pandas(path: Path) -> object:
    return pd.factorize(pd.read_csv(path, dtype=str).to_numpy().ravel())


def _command(path: Path) -> None:
    with contextlib.redirect_stderr(io.StringIO()) as messages:
        status = main([str(path), "-o", str(path.with_name("added.csv"))])
    if status:
        raise RuntimeError(messages.getvalue())
