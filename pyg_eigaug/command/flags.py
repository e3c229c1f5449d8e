"""The command's flags."""

import csv
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

from pyg_eigaug.command.networks.formats import FORMATS
from pyg_eigaug.command.tables.delimiter import DELIMITERS
from pyg_eigaug.command.tables.numbers import DECIMALS
from pyg_eigaug.method.options import CHOICES, MAX_EDGES, NAMED_AMPLITUDES, Options


def parse(argv: Sequence[str] | None) -> Namespace:
    """Read the command line, and exit if a flag would be ignored."""
    flags = _parser()
    args = flags.parse_args(argv)
    for name in ("features", "labels"):
        *others, path = getattr(args, name) or [None]
        if others:
            flags.error(f"--{name}: only one table is read; merge {others[0]} and {path}")
        setattr(args, name, path)
    has_labels = args.labels or args.target
    of_edges = [field.name for field in fields(Options) if field.name in args]
    of_edges += ["whole_graph", "keep_columns", "similarity"]
    for name in of_edges if args.to_label or has_labels else []:
        is_used = name == "seed" and args.to_label
        if getattr(args, name) is not flags.get_default(name) and not is_used:
            flag = {"w": "-w", "h": "--eigenvalues"}.get(name, "--" + name.replace("_", "-"))
            flags.error(f"{flag} is for added edges, which labelling does not write")
    predicts = has_labels and not args.to_label, "--target or --labels, and no --to-label"
    needs = [
        ("target", args.labels or args.features, "--features or --labels"),
        ("kind", has_labels or args.to_label, "--target or --labels"),
        ("unlabelled", has_labels, "--target or --labels"),
        ("weight", *predicts),
        ("probabilities", *predicts),
        ("probabilities", args.kind != "numbers", "classes or tags"),
        ("across", args.group, "--group"),
    ]
    for name, is_met, need in needs:
        if getattr(args, name) is not flags.get_default(name) and not is_met:
            flags.error(f"--{name} needs {need}")
    return args


def _parser() -> ArgumentParser:
    flags = ArgumentParser(
        prog="pyg-eigaug",
        usage="%(prog)s EDGES [--features FILE] [--target COLUMN] [-o FILE] [options]",
        description="Label a graph's nodes from a few labels, or join its components. The result "
        "is a table; what was read, and any doubt about it, goes to standard error.",
        allow_abbrev=False,
    )
    add = flags.add_argument
    add("edges", metavar="EDGES", type=Path, help="a network file, or - for standard input")
    add(
        "-o", "--output", metavar="FILE", type=Path, help="CSV, or .xlsx (default: standard output)"
    )
    add("--whole-graph", action="store_true", help="write the old edges too, with an added column")
    add("--keep-columns", action="store_true", help="--whole-graph, with the other columns too")
    table: dict[str, Any] = {"metavar": "FILE", "type": Path, "action": "append"}
    add("--features", **table, help="a table with one row for each node")
    add("--to-label", metavar="N", type=partial(_whole_number, least=1), help="choose N nodes")
    add("--labels", **table, help="a table of node and label; all other nodes get a label too")
    add("--plot", metavar="FILE", type=_picture_path, help="draw the graph: .png, .svg or .pdf")
    add("--group", metavar="COLUMN", help="each node's network, in EDGES or --features")

    add = flags.add_argument_group("predicting labels").add_argument
    add("--target", metavar="COLUMN", help="the labels, in --labels or else in --features")
    add("--kind", choices=["classes", "numbers", "tags"], help="of the labels (default: classes)")
    add("--unlabelled", metavar="TEXT", help="what stands for no label, beside an empty cell")
    add("--weight", metavar="COLUMN", help="the edges' weights, in EDGES")
    add("--probabilities", action="store_true", help="write a column for each class or tag")

    add = flags.add_argument_group("adding edges").add_argument
    add("--across", metavar="K", type=_whole_number, help="neighbours in other networks")
    add("--similarity", action="store_true", help="write the cosine of each added edge")
    add(
        "-w",
        type=_amplitude,
        help="the amplitude: mean_degree (default), num_nodes, a number, or one for each "
        "eigenvalue, as 4:2:1",
    )
    add(
        "--eigenvalues",
        dest="h",
        type=int,
        help="h, how many to elevate (default: one for each component but the largest)",
    )
    add("--level", metavar="L", type=float, help="raise every eigenvalue below L up to L")
    add("--metric", choices=CHOICES["metric"], help="how features are compared (default: auto)")
    add(
        "--matching",
        choices=CHOICES["matching"],
        help="who is joined to whom (default: auto: similarity with features, else degree)",
    )
    add("--basis", choices=CHOICES["basis"], help="default: indicator")
    add("--rounding", choices=CHOICES["rounding"], help="for --matching paper (default: nearest)")
    add("--normalization", choices=["sym", "rw"], help="of the Laplacian (default: none)")
    add("--temperature", metavar="T", type=float, help="above 0, sample partners (default: 0)")
    add("--seed", metavar="N", type=int, help="default: 0")
    add("--max-edges", metavar="N", type=int, help=f"refuse to add more (default: {MAX_EDGES})")

    add = flags.add_argument_group("reading files, where a guess is wrong or unsafe").add_argument
    add("--format", choices=FORMATS, help="of EDGES (default: told by its content or name)")
    add("--columns", metavar="A,B", type=_columns, default=[], help="the ends, by title or number")
    add("--bipartite", action="store_true", help="the same name at both ends is two nodes")
    add("--header", metavar="ROW", type=_whole_number, help="the header's row in EDGES; 0 for none")
    add("--delimiter", choices=DELIMITERS, help="what separates the columns")
    add("--encoding", metavar="NAME", type=_encoding, help="of files that are not Unicode")

    group = flags.add_argument_group("the feature table")
    add = group.add_argument
    key = group.add_mutually_exclusive_group().add_argument
    key("--id-column", metavar="A", help="the nodes' names, by title or number")
    key("--first-node", type=int, choices=[0, 1], help="no names: the rows count up from this node")
    several: dict[str, Any] = {"metavar": "A,B", "type": _columns, "action": "extend"}
    add("--use", **several, default=[], help="the features, by title, number or range, as 3-7")
    add("--drop", **several, default=[], help="columns that are not features")
    add("--decimal", choices=DECIMALS, help="the decimal mark of the numbers")
    return flags


def _amplitude(text: str) -> str | float | list[float]:
    if text in NAMED_AMPLITUDES:
        return text
    try:
        # Colons separate the numbers, since 2,5 is one number in much of the world.
        return [float(part) for part in text.split(":")] if ":" in text else float(text)
    except ValueError:
        raise ArgumentTypeError(
            f"expected mean_degree, num_nodes, a number like 2.5 or a list like 4:2:1, not {text!r}"
        ) from None


def _columns(text: str) -> list[str]:
    """Split at commas, but for those in a title in double quotes."""
    words = [word.strip() for word in next(csv.reader([text], skipinitialspace=True), [])]
    if not words or not all(words):
        raise ArgumentTypeError(f"expected titles or numbers like 2,3, not {text!r}")
    return words


def _picture_path(text: str) -> Path:
    if Path(text).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ArgumentTypeError(f"{text!r} must end in .png, .svg or .pdf")
    return Path(text)


def _whole_number(text: str, least: int = 0) -> int:
    if not text.isdecimal() or int(text) < least:
        raise ArgumentTypeError(f"expected a whole number from {least}, not {text!r}")
    return int(text)


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except LookupError:
        raise ArgumentTypeError(f"expected an encoding like cp1251, not {name!r}") from None
    return name
