"""The ``pyg-eigaug`` command: a network file in, and added edges or labels out."""

import argparse
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import torch
from torch import Tensor
from torch_geometric.data import Data

from pyg_eigaug.command.features.node_table import read_node_table
from pyg_eigaug.command.flags import parse
from pyg_eigaug.command.labelling import choose_nodes, predict_labels
from pyg_eigaug.command.networks.formats import read_network
from pyg_eigaug.command.output import check_outputs, edge_table, write_files
from pyg_eigaug.command.tables.hints import Hints
from pyg_eigaug.command.tables.messages import STDIN, FileError, message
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
    inputs = [path for path in (args.edges, args.features, args.labels) if path]
    check_outputs([path for path in (args.output, args.plot) if path], inputs)
    if inputs.count(STDIN) > 1:
        raise ValueError("only one of the files can be standard input")
    options = _options(args)

    hints = Hints(**{field.name: getattr(args, field.name) for field in fields(Hints)})
    network = read_network(args.edges, hints)
    nodes = None
    if args.features:
        nodes = read_node_table(args.features, network.names, network.ids, hints, network.sides())
    names, x = (nodes.names, nodes.x) if nodes else (network.names, None)
    if not names:
        raise FileError(args.edges, None, "the file has no edges")
    edge_index = torch.as_tensor(network.edges.T, dtype=torch.long)
    # A file's edges have no direction, and the library warns of edges that run one way.
    both_ways = torch.cat([edge_index, edge_index.flip(0)], 1)

    marks: dict[str, Any]
    if args.to_label or args.labels:
        job = choose_nodes if args.to_label else predict_labels
        table, classes, summary = job(Data(x, both_ways, num_nodes=len(names)), names, args, hints)
        title, marks = summary, {"classes": classes}
    else:
        result = elevate(both_ways if args.level else edge_index, len(names), x, **options)
        whole_graph = args.whole_graph or args.keep_columns
        table = edge_table(network, names, result.added.numpy().T, whole_graph)
        counts = f"{result.components_before:,} before, {result.components_after:,} after"
        title = f"Components: {counts}. Added edges (red): {result.added.size(1):,}"
        summary, marks = str(result), {"added": result.added}
    files = {args.output: table} if args.output else {}
    if args.plot:
        files[args.plot] = _picture(args.plot, title, edge_index, names, **marks)
    write_files(files)
    if not args.output:
        sys.stdout.buffer.write(table)  # As bytes: UTF-8 whatever the terminal's code page.
        sys.stdout.buffer.flush()
    _say("read", message(args.edges, None, str(network)))
    if nodes:
        _say("read", message(args.features, None, nodes.summary))
    print(summary, file=sys.stderr)


def _options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the arguments of ``elevate`` that the user gave."""
    of_features = {
        "--matching similarity": args.matching == "similarity",
        "--metric": args.metric not in (None, "auto"),
        "--id-column": args.id_column,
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
