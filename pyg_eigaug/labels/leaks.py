"""Feature columns that give the labels away, and say nothing of the other nodes.

A learner would lean on such a column, and its held-out score would look perfect. A column's
*blank* is the value that most unlabelled nodes have, such as NaN, 0 or -1. The rest is *filled*.
"""

import numpy as np
from scipy.special import bdtrc

from pyg_eigaug.labels.cautions import LeakingColumns
from pyg_eigaug.labels.kinds import Classes, Kind
from pyg_eigaug.similarity.columns import compact, medians, sample_rows, select_columns
from pyg_eigaug.similarity.matrix import Matrix, held_as, stored_values, subtract_row, varies
from pyg_eigaug.support.notices import warn

#: A column follows the labels if they explain this share of its ranks' variance, and repeats them
#: if they explain that one.
_FOLLOWS, _REPEATS = 0.7, 0.99
#: So many filled cells on unlabelled nodes, for each on a labelled one, are mere strays.
_STRAYS = 0.1
#: A pattern counts if chance would make it in fewer tables than this.
_CHANCE = 0.001
#: Fewer labels often favour a rare class, which makes its honest marks look like a leak.
_FEWEST_TO_DOUBT = 150
#: So many labelled nodes, and so many others, are looked at.
_SAMPLE = 5000
#: Stands for NaN. Both precisions hold it exactly.
_UNKNOWN = -(2.0**120)


def without_leaks(x: Matrix, nodes: np.ndarray, kind: Kind) -> Matrix | None:
    """``x`` without those columns, or ``None`` if nothing that varies is left. It warns."""
    num_others = x.shape[0] - len(nodes)
    labels = sample_rows(np.arange(len(nodes)), _SAMPLE)
    others = sample_rows(np.delete(np.arange(x.shape[0]), nodes), _SAMPLE)
    rows, numbers, _ = compact(x[np.concatenate([nodes[labels], others])])
    if not num_others or not len(numbers):
        return x
    np.nan_to_num(stored_values(rows), copy=False, nan=_UNKNOWN)
    labelled, unlabelled = rows[: len(labels)], rows[len(labels) :]
    blanks = medians(unlabelled, is_wanted=2 * _num_nonzero(unlabelled) >= len(others))
    filled, filled_others = (_num_nonzero(each, blanks) for each in (labelled, unlabelled))

    share, others_share = filled / len(labels), filled_others / len(others)
    chance = bdtrc(filled - 1, filled + filled_others, len(labels) / rows.shape[0])
    leaks, doubts = [], []
    for column in np.flatnonzero((others_share <= share / 2) & (chance * len(numbers) < _CHANCE)):
        explained = _explained(held_as(labelled[:, [column]], is_dense=True)[:, 0], kind, labels)
        is_only_labelled = others_share[column] * num_others <= _STRAYS * share[column] * len(nodes)
        is_useless = is_only_labelled and (blanks[column] == _UNKNOWN or explained >= _FOLLOWS)
        if is_useless or (share[column] == 1 and explained >= _REPEATS):
            leaks.append(int(numbers[column]))
        elif explained >= _FOLLOWS and len(nodes) >= _FEWEST_TO_DOUBT:
            doubts.append(int(numbers[column]))

    if doubts:
        warn(
            f"the feature columns {doubts} follow the labels closely, and are blank far more often "
            "on the other nodes. If they were made from the labels, remove them, or the "
            "predictions will be much worse than their score"
        )
    if not leaks:
        return x
    warn(LeakingColumns(leaks))
    x = select_columns(x, np.delete(np.arange(x.shape[1]), leaks))
    return x if x.shape[1] and varies(x) else None


def _num_nonzero(rows: Matrix, less: np.ndarray | float = 0) -> np.ndarray:
    with np.errstate(over="ignore"):
        return np.asarray((subtract_row(rows.copy(), less) != 0).sum(axis=0))


def _explained(column: np.ndarray, kind: Kind, labels: np.ndarray) -> float:
    """The share of the ranks' variance that the classes explain, or the best one target's ranks."""
    from scipy.stats import rankdata  # Slow to import, and seldom needed.

    ranks, targets = rankdata(column), kind.values[labels]
    ranks -= ranks.mean()
    if isinstance(kind, Classes):
        squares = np.square(ranks @ targets) @ (1 / np.maximum(targets.sum(axis=0), 1))
    else:
        targets = rankdata(targets, axis=0) - (len(labels) + 1) / 2
        squares = np.max(np.square(ranks @ targets) / np.maximum(np.square(targets).sum(0), 1e-9))
    return float(squares / max(ranks @ ranks, 1e-9))
