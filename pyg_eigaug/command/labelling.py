"""``--to-label`` and ``--labels``: the nodes for a person to label, and the labels of the rest.

Each job returns the table to write, each node's class in a picture, and the command's last lines.
"""

import re
import warnings
from argparse import Namespace
from contextlib import suppress
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd
import torch

from pyg_eigaug import classify, nodes_to_label, regress
from pyg_eigaug.command.features.lists import multi_hot, split_labels
from pyg_eigaug.command.inputs import Inputs
from pyg_eigaug.command.label_table import read_labels
from pyg_eigaug.command.output import Column, decimals, names_a_workbook
from pyg_eigaug.command.report import report_lines
from pyg_eigaug.command.tables.hints import Hints
from pyg_eigaug.command.tables.messages import FileError, excerpt
from pyg_eigaug.command.tables.workbook import MoreSheets

#: Excel changes what is not ASCII, and what may be a number or a date but is no short integer.
_CHANGED_BY_EXCEL = re.compile(
    r"(?is).*[^\0-~].*|true|false|(?!(0|-?[1-9]\d{0,10})$)(?=.*\d)"
    r"([\d\W]|(?<=\d)e|jan|feb|mar|march|apr|may|jun|jul|aug|sept?|oct|nov|dec)+"
)
Outcome = tuple[list[Column], list[str], list[str]]


def choose_nodes(inputs: Inputs, args: Namespace, hints: Hints) -> Outcome:
    """List the nodes that have a label, and then further nodes with none."""
    names, given = inputs.names, dict(zip(inputs.given.node, inputs.given.label, strict=True))
    if args.output and args.output.is_file() and args.output.stat().st_size:
        _check_no_label_is_lost(args.output, names, given, hints)
    if args.to_label > (left := len(names) - len(given)):
        raise ValueError(f"--to-label is {args.to_label:,}, but only {left:,} nodes have no label")
    is_given = np.isin(range(len(names)), list(given))
    chosen = nodes_to_label(inputs.data, args.to_label, labelled=is_given, seed=args.seed or 0)
    labels = given | dict.fromkeys(chosen.tolist(), "")
    listed = [names[node] for node in labels]
    unsafe = [text for text in [*listed, *given.values()] if _CHANGED_BY_EXCEL.fullmatch(text)]
    if unsafe and not names_a_workbook(args.output):
        advice = "to label in Excel, write a workbook, as with -o labels.xlsx"
        warnings.warn(f"Excel may change {excerpt(unsafe[0])} in a CSV; {advice}", stacklevel=2)
    columns = [Column("node", listed, "name"), Column("label", list(labels.values()), "label")]
    classes = [labels.get(node, "(no label)") or "(to label)" for node in range(len(names))]
    return columns, classes, [f"Nodes to label: {len(chosen):,}. Labelled before: {len(given):,}"]


def predict_labels(inputs: Inputs, args: Namespace) -> Outcome:
    """List every node, with its label."""
    data, given, kind = inputs.data, inputs.given, args.kind or "classes"
    classes, targets = _targets(given, kind)
    data.y = torch.full((data.num_nodes, *targets.shape[1:]), torch.nan, dtype=torch.float64)
    data.y[given.node.tolist()] = torch.tensor(targets, dtype=torch.float64)
    predict = regress if kind == "numbers" else classify
    result, report = predict(data, groups="group" if args.group else None, return_report=True)
    values, columns = result.numpy(), [Column("node", inputs.names, "name")]
    summary = f"Labels: {len(given):,} given, {len(values) - len(given):,} predicted"
    if kind == "numbers":
        digits = np.where(data.y.isnan(), 7, 15)  # A given number keeps all its digits.
        cells = [f"{value:.{count}g}" for value, count in zip(values, digits, strict=True)]
        quarters = [str(each) for each in pd.qcut(values, 4, duplicates="drop")]
        lines = [*report_lines(report, []), summary]
        return [*columns, Column("label", cells, "number")], quarters, lines

    likeliest = [classes[number] for number in values.argmax(axis=1)]
    if kind == "tags":  # If every labelled node has a tag, so does every other.
        has_tag = values > 0.5
        has_tag[range(len(values)), values.argmax(axis=1)] |= targets.any(axis=1).all()
        labels = ["|".join(compress(classes, row)) or "[]" for row in has_tag]
        columns.append(Column("label", labels, "label"))
    else:
        columns.append(Column("label", likeliest, "label"))
        columns.append(Column("confidence", decimals(values.max(axis=1)), "number"))
    for name, probabilities in zip(classes, values.T, strict=True) if args.probabilities else []:
        columns.append(Column(f"p_{name}", decimals(probabilities), "number"))
    summary = f"{kind.title()}: {len(classes):,}. {summary}"
    return columns, likeliest, [*report_lines(report, classes), summary]


def _targets(given: pd.DataFrame, kind: str) -> tuple[list[str], np.ndarray]:
    """Return the classes or tags, sorted so that the rows' order is no matter, and each ``y``."""
    if kind == "numbers":
        return [], given.value.to_numpy()
    if kind == "tags":
        sets = split_labels(given.label.tolist())
        return sorted(set().union(*sets)), multi_hot(sets, sort=True).toarray()[:-1]
    codes, classes = given.label.factorize(sort=True)
    return classes.tolist(), codes


def _check_no_label_is_lost(path: Path, names: list[str], given: dict, hints: Hints) -> None:
    """Refuse to replace a file, unless it is a table of labels that are all ``given``."""
    with suppress(FileError, MoreSheets), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("error", MoreSheets)
        # Another column may hold labels too.
        old = read_labels(path, names, replace(hints, target=None, kind=None), most_columns=2)
        if dict(old.to_numpy(object)).items() <= given.items():
            return
    raise FileError(path, None, "it may hold labels that would be lost; write to another file")
