"""Columns of a feature table that hold the labels, and so would pass for very good features."""

import numpy as np
import pandas as pd

from pyg_eigaug.command.features.node_table import NodeTable
from pyg_eigaug.command.features.spelling import loosely
from pyg_eigaug.command.tables.messages import listing, note
from pyg_eigaug.command.tables.numbers import MISSING

#: The share that counts as nearly all. A few labels may have been corrected, for example.
_MOST = 0.9
#: Among thousands of columns, none agrees with the labels by a chance as small as this.
_NO_CHANCE = 1e-6


def without_labels(nodes: NodeTable, given: pd.DataFrame) -> NodeTable:
    """Leave out, with a note, each column that has the ``given`` labels or is filled only there."""
    table, rows = nodes.table, nodes.rows[given.node.to_numpy(int)]
    labels, texts = pd.Series(_comparable(given.label), rows)[rows >= 0], _comparable(table.texts)
    leaks = []
    for column in nodes.features:
        cells = table.values_or_codes(column)
        if _holds(pd.Series(cells if column in table.numeric_columns else texts[cells]), labels):
            leaks.append(column)
    if leaks:
        why = "which has the given labels, or values only where there is a label"
        note(table.path, None, f"left out column {listing([*map(table.describe, leaks)])}, {why}")
    return nodes._replace(features=[column for column in nodes.features if column not in leaks])


def _comparable(texts: pd.Series | np.ndarray) -> np.ndarray:
    """Return numbers as floats, gaps as NaN, and other text without its case and spaces."""
    words = pd.Series([np.nan if t.lower() in MISSING else loosely(t) for t in texts], dtype=object)
    numbers = pd.to_numeric(words, errors="coerce")
    return np.where(numbers.isna(), words, numbers)


def _holds(cells: pd.Series, labels: pd.Series) -> bool:
    known = cells[labels.index].dropna()
    if 0 < len(known) == cells.count() and len(labels) < _MOST * len(cells):
        return True
    same = known[known == labels[known.index]]
    if len(same) < _MOST * len(known) or same.nunique() < 2:
        return False
    chance = known.map(cells.value_counts(normalize=True)).prod()
    return cells.count() < _MOST * len(cells) or (len(same) == len(known) and chance < _NO_CHANCE)
