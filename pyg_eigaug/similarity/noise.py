"""Deviations that are only noise, and that scaling would blow up into features.

Each function returns a *floor* for each column. A deviation from the median that is no larger
counts as none.
"""

import numpy as np

from pyg_eigaug.similarity.columns import sample_rows
from pyg_eigaug.similarity.matrix import Matrix, held_as

#: A few steps of arithmetic change a number by up to so many times its precision.
_ROUNDING_STEPS = 4
#: Single precision has no more distinct deviations than this within those steps.
_ROUNDING_LEVELS = 16
#: Differences of this size are real, if the type holds them: such as those of dates like 20240131.
_REAL_DIFFERENCE = 0.5

#: Fewer columns or rows cannot tell spikes from outliers. Their spikes are seldom rare anyway.
_FEWEST_COLUMNS, _FEWEST_ROWS = 16, 64
#: A column with a larger share of zeros has too few other values for them to be noise.
_MOST_ZEROS = 0.75
#: Correlations are taken among so many rows and columns.
_TESTED_ROWS, _TESTED_COLUMNS = 1000, 256
#: In units of a column's median deviation: where normal noise ends, and how high spikes must be.
_TOP_OF_NOISE, _LOWEST_SPIKES = 6, 12
#: A column without spikes is an unused word if its noise is within this factor of the others'.
_SAME_NOISE = 3
#: The least positive number that is customary as a mark for a missing value.
_LEAST_SENTINEL = 99


def rounding_floors(
    median: np.ndarray, maximum: np.ndarray, num_distinct: np.ndarray, unit: float
) -> np.ndarray:
    """For columns that are constant but for their last digit, also that of an earlier float32.

    Args:
        median: Each column's median, in the features' type.
        maximum: Its usual largest deviation.
        num_distinct: Its number of distinct deviations.
        unit: What a raw 1 is among these values.
    """
    size = _ROUNDING_STEPS * np.abs(median, dtype=float)
    was_single = (num_distinct <= _ROUNDING_LEVELS) & (maximum < _REAL_DIFFERENCE * unit)
    floors = size * np.where(was_single, np.finfo(np.float32).eps, np.finfo(median.dtype).eps)
    is_constant = maximum <= floors
    # If nothing else varies, as with places in one street, the last digit is all there is.
    return floors * (is_constant & (maximum > 0) & ~is_constant.all())


def floors_under_spikes(
    deviations: Matrix, median: np.ndarray, zero_share: np.ndarray, unit: float
) -> np.ndarray | None:
    """For words or categories with noise on their zeros, or ``None`` if the features are not such.

    A single column cannot tell: rare spikes on noise look just like rare outliers among
    measurements. So many rows must have a spike, a gap must lie below the spikes, and what is left
    must be uncorrelated, as measurements of the same nodes hardly ever are.

    Args:
        deviations: The features less their medians.
        median: Those medians.
        zero_share: The share of zeros in each column.
        unit: What a raw 1 is among these values.
    """
    is_full = zero_share <= _MOST_ZEROS
    if deviations.shape[0] < _FEWEST_ROWS or np.count_nonzero(is_full) < _FEWEST_COLUMNS:
        return None
    for num_rows in _FEWEST_ROWS, _TESTED_ROWS:  # The first look spares ordinary features the cost.
        sample = held_as(sample_rows(deviations, num_rows)[:, is_full], True).astype(float)
        noise = _median_nonzero(np.abs(sample))
        with np.errstate(over="ignore"):
            heights = np.abs(sample) / noise
        spike_height = np.sort(heights.max(axis=1))[3 * len(sample) // 4]
        if not _LOWEST_SPIKES <= spike_height < np.inf:
            return None

    cut = np.sqrt(_TOP_OF_NOISE * spike_height)
    is_spike = heights > cut
    has_spikes = is_spike.any(axis=0)
    num_just_below = np.count_nonzero((heights[:, has_spikes] > cut / 2) & ~is_spike[:, has_spikes])
    if (
        np.count_nonzero(has_spikes) < _FEWEST_COLUMNS
        or 2 * num_just_below > np.count_nonzero(is_spike)  # A heavy tail, and no gap.
        or _is_sentinel((sample + median[is_full])[is_spike] / unit, deviations.dtype)
        or _are_correlated(np.where(is_spike, 0, sample / noise)[:, has_spikes])
    ):
        return None
    floors = np.zeros(len(is_full))
    is_like_others = noise < _SAME_NOISE * np.median(noise[has_spikes])
    floors[is_full] = np.where((has_spikes | is_like_others) & (noise < np.inf), cut * noise, 0)
    return floors


def _median_nonzero(magnitudes: np.ndarray) -> np.ndarray:
    """Of each column, or infinity if it is all zero."""
    num_zeros = np.count_nonzero(magnitudes == 0, axis=0)
    middles = np.minimum((num_zeros + len(magnitudes)) // 2, len(magnitudes) - 1)
    medians = np.sort(magnitudes, axis=0)[middles, np.arange(len(middles))]
    return np.where(medians > 0, medians, np.inf)


def _is_sentinel(spikes: np.ndarray, dtype: np.dtype) -> bool:
    """Whether all are one number, such as -999."""
    is_one_number = np.ptp(spikes) <= _ROUNDING_STEPS * np.finfo(dtype).eps * abs(spikes[0])
    return bool(is_one_number and not 0 < spikes[0] < _LEAST_SENTINEL)


def _are_correlated(values: np.ndarray) -> bool:
    """Whether the columns' signs agree by more than chance, apart from a shift of whole rows."""
    values = values[:, :: 1 + values.shape[1] // _TESTED_COLUMNS]
    # Normalising the rows shifts all their noise alike.
    signs = np.sign(values - np.median(values, axis=1, keepdims=True)) * (values != 0)
    pairs = np.triu_indices(signs.shape[1], 1)
    num_shared = np.abs(signs).T @ np.abs(signs)
    scores = (signs.T @ signs)[pairs] / np.sqrt(np.maximum(num_shared[pairs], 1))
    # By chance their variance is 1. Allow four standard errors of that.
    return bool(scores.var() > 1 + 4 * np.sqrt(2 / len(scores)))
