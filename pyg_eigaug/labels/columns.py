"""The features column by column, as the ridge regression and the trees read them.

The embedding's scaling would let many rare categories drown a common one, and it keeps only the
directions in which the nodes differ most. Here every column is kept.
"""

import numpy as np
import scipy.sparse as sp

from pyg_eigaug.similarity.columns import compact, sample_rows, select_columns
from pyg_eigaug.similarity.matrix import Matrix, add_to_columns, held_as, with_unit_rows

#: Statistics of a column come from so many rows.
_SAMPLE = 2000
#: In a sparse matrix, a column with a smaller share of non-zeros is a word or a category.
_WORDS_BELOW = 0.25
#: A column has a long tail if the 99th percentile of its positive values is so many medians.
_LONG_TAIL = 5
#: So many standard deviations are kept, which stops one wild value from making a wild prediction.
_MOST_DEVIATIONS = 20


def with_logs(x: Matrix) -> tuple[Matrix, np.ndarray]:
    """``x`` with the logarithm of each long-tailed amount, and those columns as they were."""
    sample = sample_rows(x, _SAMPLE)
    candidates = _full_columns(sample)
    sample = held_as(select_columns(sample, candidates), is_dense=True)
    is_amount = ~(sample < 0).any(axis=0) & (sample > 0).any(axis=0)
    ordered = np.sort(np.where(sample > 0, sample, np.inf)[:, is_amount], axis=0)
    ranks = np.outer([0.01, 0.5, 0.99], np.isfinite(ordered).sum(axis=0)).astype(int)
    low, median, high = np.take_along_axis(ordered, ranks, axis=0)
    is_long = high > _LONG_TAIL * median.astype(float)
    columns = candidates[is_amount][is_long]
    amounts = held_as(select_columns(x, columns), is_dense=True)
    if not len(columns):
        return x, amounts
    logs = np.arcsinh(amounts / low[is_long].astype(float))  # A logarithm that keeps 0 at 0.
    if isinstance(x, np.ndarray):
        x = x.copy()
        x[:, columns] = logs
        return x, amounts
    cleared = add_to_columns(x, columns, -np.nan_to_num(amounts))
    return add_to_columns(cleared, columns, np.nan_to_num(logs).astype(x.dtype)), amounts


def own_columns(x: Matrix, amounts: np.ndarray) -> Matrix:
    """Standardised numbers, 0/1 columns as they are, and words as log counts in rows of length 1.

    The ``amounts`` come last, since a target can be linear in an amount or in its logarithm.
    """
    x = compact(x)[0]
    if isinstance(x, np.ndarray):
        return _standardised(np.hstack([x, amounts]) if amounts.size else x)
    is_full = np.isin(np.arange(x.shape[1]), _full_columns(x))
    numbers = _standardised(np.hstack([x[:, is_full].toarray(), amounts]))
    words = x[:, ~is_full]
    words.data = np.arcsinh(np.nan_to_num(words.data))
    words.eliminate_zeros()
    return sp.hstack([with_unit_rows(words), sp.csr_array(numbers)], "csr", np.float32)


def _full_columns(x: Matrix) -> np.ndarray:
    if isinstance(x, np.ndarray):
        return np.arange(x.shape[1])
    columns, counts = np.unique(x.indices[~np.isnan(x.data)], return_counts=True)
    return columns[counts >= _WORDS_BELOW * x.shape[0]]


def _standardised(x: np.ndarray) -> np.ndarray:
    """A centred float32 copy, with gaps at the mean. Outliers do not count in a column's scale."""
    sample = np.asarray(sample_rows(x, _SAMPLE), float)
    ordered, num_known = np.sort(sample, axis=0), np.count_nonzero(~np.isnan(sample), axis=0)
    trimmed = num_known // 100
    low, high = np.take_along_axis(ordered, np.array([trimmed, num_known - 1 - trimmed]), axis=0)
    sample = np.ma.masked_invalid(np.where(low < high, sample.clip(low, high), sample))
    mean, deviation = sample.mean(axis=0).filled(0), sample.std(axis=0).filled(0)
    is_binary = ((sample == 0) | (sample == 1)).all(axis=0).filled(True)
    deviation[is_binary | (deviation == 0)] = 1
    with np.errstate(over="ignore"):
        z = x - mean.astype(x.dtype)
        z /= deviation.astype(x.dtype)
    z.clip(-_MOST_DEVIATIONS, _MOST_DEVIATIONS, out=z)
    z[np.isnan(z)] = 0
    return z.astype(np.float32, copy=False)
