"""Deviations that are only noise, and that scaling would blow up into features.

There are two kinds: the last digit of a constant column, and noise on the zeros of words or
categories. For each, a function returns a *floor* for each column, or ``None`` if it finds no
noise. A deviation from the median that is no larger than the floor counts as none.

The values have been divided by a constant, and ``unit`` is what a raw 1 has become.
"""

import numpy as np

from pyg_eigaug.similarity.columns import Maxima, sample_rows, select_columns
from pyg_eigaug.similarity.matrix import Matrix, held_as, nonzeros

#: A few steps of arithmetic change a number by up to so many times its precision.
_ROUNDING_STEPS = 4
_FLOAT32_ROUNDING = _ROUNDING_STEPS * float(np.finfo(np.float32).eps)
#: From this size on, differences may be those of whole numbers: counts, or dates like 20240131.
_REAL_DIFFERENCE = 0.5
#: Fewer columns or rows cannot tell spikes from outliers. Their spikes are seldom rare anyway.
_FEWEST_COLUMNS, _FEWEST_ROWS = 16, 64
#: In units of a column's upper quartile, normal noise ends here.
_TOP_OF_NOISE = 3.5


def last_digit(median: np.ndarray, maxima: Maxima, unit: float) -> np.ndarray | None:
    """The floors of columns that are constant but for rounding, such as 0.3 beside 0.1 + 0.2."""
    varies, rounding_in_float32 = maxima.usual > 0, _FLOAT32_ROUNDING * np.abs(median)
    if not np.count_nonzero(varies & (maxima.usual <= rounding_in_float32)):
        return None
    # A float64 column may have been float32 before. Its deviations are then few, and not whole.
    has_few_values = maxima.num_distinct <= 4 * _ROUNDING_STEPS
    was_float32 = has_few_values & (maxima.usual < _REAL_DIFFERENCE * unit)
    precision = np.where(was_float32, np.finfo(np.float32).eps, np.finfo(median.dtype).eps)
    floors = _ROUNDING_STEPS * np.abs(median) * precision.astype(float)
    is_constant = maxima.usual <= floors
    # If nothing else varies, as with places in one street, the last digit is all there is.
    return None if is_constant.all() else floors * (is_constant & varies)


def under_spikes(
    deviations: Matrix, median: np.ndarray, zero_share: np.ndarray, maxima: Maxima, unit: float
) -> np.ndarray | None:
    """The floors of words or categories whose zeros carry noise. A *spike* is a word that is there.

    A single column cannot tell, since rare spikes on noise look just like rare outliers among
    measurements. But many rows have a spike somewhere, and few have an outlier. The floor lies
    halfway between the noise and the spikes, on a scale of logarithms.
    """
    if deviations.shape[0] < _FEWEST_ROWS:
        return None
    is_full = zero_share <= 0.75  # Other columns have too few values to measure their noise by.
    floors = _in_full_columns(deviations, median, is_full, unit)
    return _in_sparse_columns(deviations, maxima, ~is_full, unit) if floors is None else floors


def _in_full_columns(
    deviations: Matrix, median: np.ndarray, is_full: np.ndarray, unit: float
) -> np.ndarray | None:
    """Here most values are noise, so a column's upper quartile says how large its noise is."""
    columns = is_full.nonzero()[0]
    if len(columns) < _FEWEST_COLUMNS:
        return None
    for num_rows in _FEWEST_ROWS, 1000:  # The first look spares ordinary features the cost.
        sample = held_as(select_columns(sample_rows(deviations, num_rows), columns), is_dense=True)
        noise = _upper_quartiles(np.abs(sample))
        with np.errstate(over="ignore"):
            heights = np.abs(sample) / noise
        # A quarter of the rows reach this height somewhere. It must be well clear of the noise.
        spike_height = np.sort(heights.max(axis=1))[3 * len(sample) // 4]
        if not 2 * _TOP_OF_NOISE <= spike_height < np.inf:
            return None

    floor_height = np.sqrt(_TOP_OF_NOISE * spike_height)
    is_spike = heights > floor_height
    has_spikes = is_spike.any(axis=0)
    if (
        np.count_nonzero(has_spikes) < _FEWEST_COLUMNS
        or _is_heavy_tail(heights[:, has_spikes], floor_height)
        or _is_sentinel((sample + median[columns])[is_spike], unit)
        or _are_correlated((sample * ~is_spike / noise)[:, has_spikes])
    ):
        return None
    # A column without spikes, but with noise of about the same size, is a word that is never used.
    is_noisy = has_spikes | (noise < 3 * np.median(noise[has_spikes]))
    floors = np.zeros(len(is_full))
    floors[columns[is_noisy]] = floor_height * noise[is_noisy]
    return floors


def _in_sparse_columns(
    deviations: Matrix, maxima: Maxima, is_sparse: np.ndarray, unit: float
) -> np.ndarray | None:
    """Here only faint noise shows: under a hundredth of the spikes, and no whole number."""
    is_faint = maxima.usual < np.minimum(0.01 * maxima.largest, _REAL_DIFFERENCE * unit)
    has_spikes = is_faint & is_sparse
    if np.count_nonzero(has_spikes) < _FEWEST_COLUMNS:
        return None
    noise, spike = np.median(maxima.usual[has_spikes]), np.median(maxima.largest[has_spikes])
    floor = np.sqrt(noise) * np.sqrt(spike)
    sample = sample_rows(deviations)
    rows, columns, values = nonzeros(sample)
    is_spike = has_spikes[columns] & (np.abs(values) > floor)
    are_outliers = len(np.unique(rows[is_spike])) < sample.shape[0] / 2
    return None if are_outliers or _is_sentinel(values[is_spike], unit) else floor * is_sparse


def _upper_quartiles(magnitudes: np.ndarray) -> np.ndarray:
    """Of each column's non-zeros, or infinity if it has none."""
    num_nonzeros = np.count_nonzero(magnitudes, axis=0)
    quartiles = np.sort(magnitudes, axis=0)[-1 - num_nonzeros // 4, np.arange(len(num_nonzeros))]
    return np.where(quartiles > 0, quartiles, np.inf)


def _is_heavy_tail(heights: np.ndarray, floor: float) -> bool:
    """Whether the values run on past the floor. Below true spikes there is an empty stretch."""
    num_above = np.count_nonzero(heights > floor)
    num_just_below = np.count_nonzero(heights > floor / 2) - num_above
    return bool(num_just_below > num_above / 2)


def _is_sentinel(spikes: np.ndarray, unit: float) -> bool:
    """Whether all are one customary mark for a missing value: negative, or from 99 up."""
    is_one_number = np.ptp(spikes) <= _FLOAT32_ROUNDING * abs(spikes[0])
    return bool(is_one_number and not 0 < spikes[0] < 99 * unit)


def _are_correlated(values: np.ndarray) -> bool:
    """Whether the columns' signs agree by more than chance, as measurements nearly always do."""
    values = values[:, :: 1 + values.shape[1] // 256]  # The cost is the square of the width.
    # Normalising a row shifts all its noise alike.
    signs = np.sign(values - values.mean(axis=1, keepdims=True), dtype=float)
    signs -= signs.mean(axis=0)
    by_chance = np.sqrt(np.maximum((signs**2).T @ signs**2, 1))
    z_scores = (signs.T @ signs / by_chance)[np.triu_indices(signs.shape[1], 1)]
    # By chance their variance is 1. Allow four standard errors of that.
    return bool(z_scores.var() > 1 + 4 * np.sqrt(2 / len(z_scores)))
