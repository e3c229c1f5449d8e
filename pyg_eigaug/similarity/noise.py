"""Deviations that are only noise, and that scaling would blow up into features.

Each function returns a *floor* for each column, or ``None`` if it finds no noise. A deviation from
the median that is no larger counts as none. ``unit`` is what a raw 1 is among the values.
"""

import numpy as np

from pyg_eigaug.similarity.columns import Maxima, sample_rows, select_columns
from pyg_eigaug.similarity.matrix import Matrix, held_as, nonzeros

#: A few steps of arithmetic change a number by up to so many times its precision.
_ROUNDING_STEPS = 4
#: Single precision has no more distinct deviations than this within those steps.
_ROUNDING_LEVELS = 16
_SINGLE_PRECISION = float(np.finfo(np.float32).eps)
#: From this size on, differences may be those of whole numbers: counts, or dates like 20240131.
_REAL_DIFFERENCE = 0.5

#: Fewer columns or rows cannot tell spikes from outliers. Their spikes are seldom rare anyway.
_FEWEST_COLUMNS, _FEWEST_ROWS = 16, 64
#: A column with a larger share of zeros has too few other values to measure its noise by.
_MOST_ZEROS = 0.75
#: There, noise must be this much fainter than the spikes.
_FAINT = 0.01
#: Correlations are taken among so many rows and columns.
_TESTED_ROWS, _TESTED_COLUMNS = 1000, 256
#: In units of a column's upper quartile: where normal noise ends, and how high spikes must be.
_TOP_OF_NOISE, _LOWEST_SPIKES = 3.5, 7
#: A column without spikes is an unused word if its noise is within this factor of the others'.
_SAME_NOISE = 3
#: The least positive number that is customary as a mark for a missing value.
_LEAST_SENTINEL = 99


def last_digit(median: np.ndarray, maxima: Maxima, unit: float) -> np.ndarray | None:
    """For columns that are constant but for their last digit, also that of an earlier float32."""
    sizes, varies = _ROUNDING_STEPS * np.abs(median), maxima.usual > 0
    if not np.count_nonzero(varies & (maxima.usual <= _SINGLE_PRECISION * sizes)):
        return None
    was_single = (maxima.num_distinct <= _ROUNDING_LEVELS) & (
        maxima.usual < _REAL_DIFFERENCE * unit
    )
    floors = sizes * np.where(was_single, _SINGLE_PRECISION, float(np.finfo(median.dtype).eps))
    is_constant = maxima.usual <= floors
    # If nothing else varies, as with places in one street, the last digit is all there is.
    return None if is_constant.all() else floors * (is_constant & varies)


def under_spikes(
    deviations: Matrix, median: np.ndarray, zero_share: np.ndarray, maxima: Maxima, unit: float
) -> np.ndarray | None:
    """For words or categories with noise on their zeros.

    A single column cannot tell, since rare spikes on noise look just like rare outliers among
    measurements. But spikes are in many rows, and outliers are not.
    """
    if deviations.shape[0] < _FEWEST_ROWS:
        return None
    is_full = zero_share <= _MOST_ZEROS
    floors = _on_most_zeros(deviations, median, is_full, unit)
    return _on_some_zeros(deviations, maxima, ~is_full, unit) if floors is None else floors


def _on_most_zeros(
    deviations: Matrix, median: np.ndarray, is_full: np.ndarray, unit: float
) -> np.ndarray | None:
    """A quarter of the rows have spikes, a gap lies below those, and the rest is uncorrelated."""
    columns = is_full.nonzero()[0]
    if len(columns) < _FEWEST_COLUMNS:
        return None
    for num_rows in _FEWEST_ROWS, _TESTED_ROWS:  # The first look spares ordinary features the cost.
        sample = held_as(select_columns(sample_rows(deviations, num_rows), columns), is_dense=True)
        noise = _upper_quartiles(np.abs(sample))
        with np.errstate(over="ignore"):
            heights = np.abs(sample) / noise
        spike_height = np.sort(heights.max(axis=1))[3 * len(sample) // 4]
        if not _LOWEST_SPIKES <= spike_height < np.inf:
            return None

    cut = np.sqrt(_TOP_OF_NOISE * spike_height)  # Halfway, on a scale of logarithms.
    is_spike = heights > cut
    has_spikes = is_spike.any(axis=0)
    # A heavy tail has at least as many values between half of the cut and the cut as past it.
    num_just_below = np.count_nonzero(((heights > cut / 2) & ~is_spike)[:, has_spikes])
    is_heavy_tail = 2 * num_just_below > np.count_nonzero(is_spike)
    if np.count_nonzero(has_spikes) < _FEWEST_COLUMNS or is_heavy_tail:
        return None
    if _is_sentinel((sample + median[columns])[is_spike], unit):
        return None
    if _are_correlated((sample * ~is_spike / noise)[:, has_spikes]):
        return None
    floors = np.zeros(len(is_full))
    is_noisy = has_spikes | (noise < _SAME_NOISE * np.median(noise[has_spikes]))
    floors[columns[is_noisy]] = cut * noise[is_noisy]
    return floors


def _on_some_zeros(
    deviations: Matrix, maxima: Maxima, is_sparse: np.ndarray, unit: float
) -> np.ndarray | None:
    """Most rows have a spike in a column whose usual maximum is faint, and no whole number."""
    is_faint = maxima.usual < np.minimum(_FAINT * maxima.largest, _REAL_DIFFERENCE * unit)
    if np.count_nonzero(has_spikes := is_faint & is_sparse) < _FEWEST_COLUMNS:
        return None
    noise, spike = (np.median(each[has_spikes]) for each in (maxima.usual, maxima.largest))
    floor = np.sqrt(noise) * np.sqrt(spike)
    sample = sample_rows(deviations)
    rows, columns, values = nonzeros(sample)
    is_spike = has_spikes[columns] & (np.abs(values) > floor)
    is_rare = 2 * len(np.unique(rows[is_spike])) < sample.shape[0]
    return None if is_rare or _is_sentinel(values[is_spike], unit) else floor * is_sparse


def _upper_quartiles(magnitudes: np.ndarray) -> np.ndarray:
    """Of each column's non-zeros, or infinity if it has none."""
    num_nonzeros = np.count_nonzero(magnitudes, axis=0)
    quartiles = np.sort(magnitudes, axis=0)[-1 - num_nonzeros // 4, np.arange(len(num_nonzeros))]
    return np.where(quartiles > 0, quartiles, np.inf)


def _is_sentinel(spikes: np.ndarray, unit: float) -> bool:
    """Whether all are one number, such as -999."""
    is_one_number = np.ptp(spikes) <= _ROUNDING_STEPS * _SINGLE_PRECISION * abs(spikes[0])
    return bool(is_one_number and not 0 < spikes[0] < _LEAST_SENTINEL * unit)


def _are_correlated(values: np.ndarray) -> bool:
    """Whether the columns' signs agree by more than chance, as measurements nearly always do."""
    values = values[:, :: 1 + values.shape[1] // _TESTED_COLUMNS]
    # Normalising a row shifts all its noise alike.
    signs = np.sign(values - values.mean(axis=1, keepdims=True), dtype=float)
    signs -= signs.mean(axis=0)
    pairs = np.triu_indices(signs.shape[1], 1)
    by_chance = np.sqrt(np.maximum((signs**2).T @ signs**2, 1))
    scores = (signs.T @ signs / by_chance)[pairs]
    # By chance their variance is 1. Allow four standard errors of that.
    return bool(scores.var() > 1 + 4 * np.sqrt(2 / len(scores)))
