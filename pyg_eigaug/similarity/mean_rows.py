"""Noticing missing rows that the user has filled with the mean."""

import numpy as np

from pyg_eigaug.similarity.columns import sample_rows, select_columns
from pyg_eigaug.similarity.matrix import Matrix, held_as, stored_values
from pyg_eigaug.support.notices import warn

#: Repeated rows are sought among so many, which finds a fill of a few per cent.
_SEARCHED_ROWS = 200
#: Among fewer rows, or with fewer copies, a row lies at the mean by chance too often.
_FEWEST_ROWS, _FEWEST_COPIES = 20, 3
#: A mean has a value in nearly every column that is in use. No bag of words or one-hot row does.
_LEAST_FULLNESS = 0.9
#: How far a fill may lie from the mean, in mean deviations. It may be the mean of the training
#: rows alone, and in many columns no real row comes that near. In a few, it must be exact.
_NEAR, _EXACT, _MANY_COLUMNS = 0.15, 0.001, 16


def warn_of_mean_rows(x: Matrix) -> None:
    if x.shape[0] < _FEWEST_ROWS:
        return
    sample = sample_rows(x, _SEARCHED_ROWS)
    if not np.count_nonzero(np.rint(values := stored_values(sample)) != values):
        return
    row = _most_repeated_full_row(sample)
    if row is not None and _is_mean(*row, x):
        warn(
            "several nodes have the mean of the features as their row, so they look alike and are "
            "joined to each other; if their values are unknown, pass NaN or an empty cell instead"
        )


def _most_repeated_full_row(x: Matrix) -> tuple[np.ndarray, np.ndarray] | None:
    """The columns and values of its non-zeros. Whole numbers, such as ratings, are no mean."""
    if isinstance(x, np.ndarray):
        is_nonzero = x != 0
        sizes, width = is_nonzero.sum(axis=1), int(is_nonzero.any(axis=0).sum())
    else:
        sizes, width = np.diff(x.indptr), len(np.unique(x.indices))
    full = np.flatnonzero(sizes > _LEAST_FULLNESS * width)
    if len(full) < _FEWEST_COPIES:
        return None
    with np.errstate(over="ignore", invalid="ignore"):
        sums = x[full].sum(axis=1, dtype=float)  # Equal rows have equal sums.
    ordered = np.sort(sums)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if len(repeated) < _FEWEST_COPIES - 1:
        return None
    columns = np.unique(x[full].nonzero()[1])
    rows = held_as(select_columns(x[full], columns), is_dense=True)
    rows, counts = np.unique(rows, axis=0, return_counts=True)
    counts[(rows == rows.round()).all(axis=1)] = 0
    return (columns, rows[counts.argmax()]) if counts.max() >= _FEWEST_COPIES else None


def _is_mean(columns: np.ndarray, row: np.ndarray, x: Matrix) -> bool:
    with np.errstate(all="ignore"):
        x = x if len(columns) < _MANY_COLUMNS else sample_rows(x)  # A sample is not exact.
        offsets = held_as(select_columns(x, columns), is_dense=True) - row.astype(float)
        offsets = offsets[offsets.any(axis=1)][:, offsets.any(axis=0)]
        if not offsets.size:
            return False
        offsets /= np.abs(offsets).mean(axis=0)
        distance = np.abs(offsets.mean(axis=0)).mean()
        # The middle of a grid, or of evenly used levels, lies at the mean too.
        is_symmetric = np.abs((offsets**3).mean(axis=0)).max() < _EXACT
    return not is_symmetric and distance < (_NEAR if len(offsets.T) >= _MANY_COLUMNS else _EXACT)
