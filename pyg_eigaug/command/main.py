"""The ``pyg-eigaug`` command: a network file in, and added edges or labels out."""

import argparse
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch_geometric.data import Data

from pyg_eigaug.command.flags import parse
from pyg_eigaug.command.inputs import read_inputs
from pyg_eigaug.command.labelling import choose_nodes, predict_labels
from pyg_eigaug.command.output import check_outputs, edge_table, to_bytes, write_files
from pyg_eigaug.command.report import in_own_words
from pyg_eigaug.command.tables.hints import Hints
from pyg_eigaug.command.tables.messages import STDIN, message
from pyg_eigaug.embedding import embed
from pyg_eigaug.functional import elevate
from pyg_eigaug.method.options import Options

#: A picture of more nodes than this has no room for their names.
_NAMED_NODES = 60


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    args = parse(argv)
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("ignore", DeprecationWarning)  # Some libraries' are of both kinds.
        warnings.showwarning = lambda text, *_, **__: _say("note", text)
        try:
            _run(args)
        except BrokenPipeError:  # The reader has had enough, as `head` does.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
        except KeyboardInterrupt:
            return 130
        except OSError as error:
            _say("error", f"{error.filename}: {error.strerror}" if error.filename else error)
            return 1
        except MemoryError:
            _say("error", "out of memory")
            return 1
        except (ImportError, RuntimeError, ValueError) as error:
            _say("error", error)
            return 1
    return 0


def _run(args: argparse.Namespace) -> None:
    if args.plot:
        importlib.import_module("pyg_eigaug.plot")  # Without matplotlib, stop before any work.
    paths = [path for path in (args.edges, args.features, args.labels) if path]
    check_outputs([path for path in (args.output, args.plot) if path], paths)
    if paths.count(STDIN) > 1:
        raise ValueError("only one of the files can be standard input")
    options = _options(args)

    hints = Hints(**{field.name: getattr(args, field.name) for field in fields(Hints)})
    inputs = read_inputs(args, hints)
    network, names, features, _, data = inputs
    _say("read", message(args.edges, None, str(network)))
    if args.features:
        _say("read", message(args.features, None, features.summary))
    reword = partial(in_own_words, names=names, titles=features.titles)
    warnings.showwarning = lambda warning, *_, **__: _say("note", reword(warning))

    edge_index = data.edge_index[:, : len(network.edges)]
    marks: dict[str, Any]
    if args.to_label or args.labels or args.target:
        job = partial(choose_nodes, hints=hints) if args.to_label else predict_labels
        columns, classes, (*report, summary) = job(inputs, args)
        title, marks = summary, {"classes": classes}
    else:
        options |= {"groups": data.group} if args.group else {}
        edges = data.edge_index if args.level or args.across else edge_index
        result = elevate(edges, len(names), features.x, **options)
        cosines = _cosines(data, result.added) if args.similarity else None
        whole_graph = args.whole_graph or args.keep_columns
        columns = edge_table(network, names, result.added.numpy().T, whole_graph, cosines)
        counts = f"{result.components_before:,} before, {result.components_after:,} after"
        title = f"Components: {counts}. Added edges (red): {result.added.size(1):,}"
        summary, marks, report = str(result), {"added": result.added}, []
    table = to_bytes(columns, args.output)
    files = {args.output: table} if args.output else {}
    if args.plot:
        files[args.plot] = _picture(args.plot, title, edge_index, names, **marks)
    write_files(files)
    if not args.output:
        sys.stdout.buffer.write(table)  # As bytes: UTF-8 whatever the terminal's code page.
        sys.stdout.buffer.flush()
    for line in report:
        _say("report", line)
    print(summary, file=sys.stderr)


def _cosines(data: Data, added: Tensor) -> np.ndarray:
    rows = embed(data, groups="group" if "group" in data else None)
    blocks = added.split(2**16, dim=1)  # The rows of all ends at once could fill the memory.
    return torch.cat([(rows[u] * rows[v]).sum(dim=1) for u, v in blocks]).numpy()


def _options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the arguments of ``elevate`` that the user gave."""
    of_features = {
        "--matching similarity": args.matching == "similarity",
        "--metric": args.metric not in (None, "auto"),
        "--id-column": args.id_column and not args.target,
        "--first-node": args.first_node is not None,
        "--use": args.use,
        "--drop": args.drop,
    }
    for flag, is_given in of_features.items():
        if is_given and not args.features:
            raise ValueError(f"{flag} needs --features")
    given = {field.name: getattr(args, field.name, None) for field in fields(Options)}
    options = {name: value for name, value in given.items() if value is not None}
    if isinstance(args.w, list):
        options.setdefault("h", len(args.w))
    return options


def _picture(path: Path, title: str, edge_index: Tensor, names: list[str], **marks: Any) -> bytes:
    from matplotlib.figure import Figure

    from pyg_eigaug import plot

    figure = Figure(figsize=(7, 7), layout="constrained")
    shown = names if len(names) <= _NAMED_NODES else None
    ax = plot.graph(edge_index, num_nodes=len(names), ax=figure.subplots(), names=shown, **marks)
    ax.set_title(title)
    picture = io.BytesIO()
    figure.savefig(picture, format=path.suffix[1:], dpi=180, bbox_inches="tight")
    return picture.getvalue()


def _say(kind: str, text: object) -> None:
    print(f"pyg-eigaug: {kind}: {' '.join(str(text).splitlines())}", file=sys.stderr)
