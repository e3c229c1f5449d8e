"""Feature columns that give the labels away, and say nothing of the other nodes.

A learner would lean on such a column, and its held-out score would look perfect.
"""

import numpy as np

from pyg_eigaug.labels.cautions import LeakingColumns
from pyg_eigaug.labels.kinds import Classes, Kind
from pyg_eigaug.similarity.columns import compact, sample_rows, select_columns
from pyg_eigaug.similarity.matrix import Matrix, column_means, has_nan, held_as, varies
from pyg_eigaug.support.notices import warn

#: A column repeats the labels if they explain this share of its variance on the labelled nodes.
_EXPLAINED = 0.9
#: A pattern counts if chance would make it in fewer tables than this.
_CHANCE = 0.001
#: So many labelled nodes, and so many others, show which columns are worth a full look.
_SAMPLE = 5000


def without_leaks(x: Matrix, nodes: np.ndarray, kind: Kind) -> Matrix | None:
    """``x`` without those columns, or ``None`` if nothing that varies is left. It warns."""
    others = np.delete(np.arange(x.shape[0]), nodes)
    if not len(others):
        return x
    labels = sample_rows(np.arange(len(nodes)), _SAMPLE)
    rows, numbers, _ = compact(x[nodes[labels]])
    if not len(numbers):
        return x
    repeats = _explained(rows, kind, labels) >= _EXPLAINED
    is_suspect = repeats.copy()
    if has_nan(some_others := select_columns(x[sample_rows(others, _SAMPLE // 10)], numbers)):
        is_suspect |= np.isnan(held_as(some_others, is_dense=True)).all(axis=0)

    suspects, leaks = select_columns(x, numbers[is_suspect]), []
    for place, column in enumerate(np.flatnonzero(is_suspect)):
        values = held_as(suspects[:, [place]], is_dense=True)[:, 0]
        if _leaks(values[nodes], values[others], repeats[column], len(numbers)):
            leaks.append(int(numbers[column]))
    if not leaks:
        return x
    warn(LeakingColumns(leaks))
    x = select_columns(x, np.delete(np.arange(x.shape[1]), leaks))
    return x if x.shape[1] and varies(x) else None


def _explained(rows: Matrix, kind: Kind, labels: np.ndarray) -> np.ndarray:
    """The share of each column's variance that the classes, or the best one target, explain."""
    rows, targets = rows.astype(float), kind.targets[labels].astype(float)
    if isinstance(rows, np.ndarray):
        rows = np.ma.masked_invalid(rows)
        rows = (rows - rows.mean(axis=0)).filled(0)
    variance = column_means(rows * rows) - column_means(rows) ** 2
    squares = np.square(rows.T @ (targets - targets.mean(axis=0)) / len(targets))
    if isinstance(kind, Classes):
        explained = squares @ (1 / np.maximum(targets.mean(axis=0), 1e-9))
    else:
        explained = squares.max(axis=1)  # These targets are standardised.
    return explained / np.where(variance > 0, variance, np.inf)


def _leaks(labelled: np.ndarray, others: np.ndarray, repeats: bool, num_columns: int) -> bool:
    """Whether a column is filled on the labelled nodes, and left blank on the others.

    The blank is the others' commonest value. If the column ``repeats`` the labels, it may be any
    value, and if no labelled node has it, half of the others are enough. Else it must be NaN.
    """
    values, counts = np.unique(others, return_counts=True)
    blank, blank_share = values[counts.argmax()], counts.max() / len(others)
    num_filled = np.count_nonzero(~np.isnan(labelled) & (labelled != blank))
    is_blank = blank_share == 1 and (repeats or np.isnan(blank))
    is_mostly_blank = blank_share >= 0.5 and repeats and num_filled == len(labelled)
    filled_share = (num_filled + (1 - blank_share) * len(others)) / (len(labelled) + len(others))
    chance = (len(labelled) / (len(labelled) + len(others))) ** num_filled
    if is_mostly_blank:
        chance = min(chance, filled_share**num_filled) if is_blank else filled_share**num_filled
    return bool((is_blank or is_mostly_blank) and chance * num_columns < _CHANCE)
