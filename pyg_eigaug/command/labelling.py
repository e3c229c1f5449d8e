"""``--to-label`` and ``--labels``: the nodes for a person to label, and the labels of the rest.

Each job returns the CSV to write, each node's class in a picture, and the command's last line.
"""

import warnings
from argparse import Namespace
from contextlib import suppress
from pathlib import Path

import numpy as np
import torch
from torch_geometric.data import Data

from pyg_eigaug import classify, nodes_to_label
from pyg_eigaug.command.label_table import read_labels
from pyg_eigaug.command.output import node_labels
from pyg_eigaug.command.tables.hints import Hints
from pyg_eigaug.command.tables.messages import FileError, excerpt, listing

Outcome = tuple[bytes, list[str], str]


def choose_nodes(data: Data, names: list[str], args: Namespace, hints: Hints) -> Outcome:
    """List the rows that have a label, and then further nodes with none."""
    rows = read_labels(args.labels, names, hints).to_numpy(object) if args.labels else []
    given: dict[int, str] = dict(rows)
    if args.output and args.output.is_file() and args.output.stat().st_size:
        _check_no_label_is_lost(args.output, names, given, hints)
    if args.to_label > (left := len(names) - len(given)):
        raise ValueError(f"--to-label is {args.to_label:,}, but only {left:,} nodes have no label")
    is_given = np.isin(range(len(names)), list(given))
    chosen = nodes_to_label(data, args.to_label, labelled=is_given, seed=args.seed or 0)
    labels = given | dict.fromkeys(chosen.tolist(), "")
    table = node_labels([names[node] for node in labels], list(labels.values()))
    classes = [labels.get(node, "(no label)") or "(to label)" for node in range(len(names))]
    return table, classes, f"Nodes to label: {len(chosen):,}. Labelled before: {len(given):,}"


def predict_labels(data: Data, names: list[str], args: Namespace, hints: Hints) -> Outcome:
    """List every node, with its likeliest label and that label's probability."""
    given = read_labels(args.labels, names, hints)
    codes, classes = given.label.factorize(sort=True)  # So the order of the rows changes nothing.
    if len(classes) < 2:
        rows = listing(list(map(str, given.index)))
        found = f"the only label is {excerpt(classes[0])}, in row {rows}" if rows else "no label"
        raise FileError(args.labels, None, f"{found}; label nodes of two classes or more")
    if len(classes) > min(max(100, len(given) / 2), 1000):
        found = f"it has {len(classes):,} values on {len(given):,} nodes, as counts or ids do"
        raise FileError(args.labels, None, f"the label column does not hold classes: {found}")
    data.y = torch.full((len(names),), -1)
    data.y[given.node.tolist()] = torch.tensor(codes)
    confidence, predicted = classify(data).max(dim=1)
    labels = classes[predicted.numpy()].tolist()
    counts = f"{len(given):,} given, {len(names) - len(given):,} predicted"
    summary = f"Classes: {len(classes):,}. Labels: {counts}"
    return node_labels(names, labels, confidence.tolist()), labels, summary


def _check_no_label_is_lost(path: Path, names: list[str], given: dict, hints: Hints) -> None:
    """Refuse to replace a file, unless it is a table of labels that are all ``given``."""
    with suppress(FileError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        old = read_labels(path, names, hints, most_columns=2)  # Another column may hold labels too.
        if dict(old.to_numpy(object)).items() <= given.items():
            return
    raise FileError(path, None, "it may hold labels that would be lost; write to another file")
