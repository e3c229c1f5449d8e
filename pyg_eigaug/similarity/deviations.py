"""How far each value lies from its column's median, without noise and with outliers clipped."""

from typing import NamedTuple

import numpy as np

from pyg_eigaug.similarity import noise
from pyg_eigaug.similarity.columns import Maxima, compact, mean_magnitudes, medians, sample_rows
from pyg_eigaug.similarity.matrix import Matrix, for_entries, stored_values, subtract_row

#: Deviations from the median are clipped at this multiple of the column's usual maximum.
_CLIP_FACTOR = 2
#: Values are first divided by this, so that no difference or bound overflows.
HEADROOM = 16


class ColumnStatistics(NamedTuple):
    """What was measured of each column's known values."""

    number: np.ndarray
    median: np.ndarray
    #: The deviation of a value that means "none", and the share of such values.
    raw_zero: np.ndarray
    zero_share: np.ndarray
    #: Of the absolute deviations: the largest that is noise, the usual maximum, the clip, the mean.
    floor: np.ndarray
    maximum: np.ndarray
    bound: np.ndarray
    deviation: np.ndarray


def deviations(
    x: Matrix, gaps: tuple[np.ndarray, np.ndarray] | None
) -> tuple[Matrix, ColumnStatistics]:
    """The columns in use, less their medians, without noise and with their outliers clipped."""
    z, columns, num_nonzeros = compact(x)
    zero_share = 1 - num_nonzeros / z.shape[0]
    if gaps is None and _is_binary(z, num_nonzeros):
        return _binary_deviations(z, columns, zero_share)
    z = z / HEADROOM
    median = medians(sample_rows(z), zero_share <= 0.5)  # The other columns' median is 0.
    z = subtract_row(z, median)

    maxima, raw_zero, floor = Maxima.of(sample_rows(z)), -median, np.zeros(len(columns))
    under_spikes = noise.under_spikes(z, median, zero_share, maxima, unit=1 / HEADROOM)
    last_digit = noise.last_digit(median, maxima, unit=1 / HEADROOM)
    if found := [each for each in (under_spikes, last_digit) if each is not None]:
        floor = np.max(found, axis=0)
        zero_up_to(z, floor)
        maxima = Maxima.of(sample_rows(z))
    if under_spikes is not None:  # The middle of the noise then stands for zero.
        zero_share = np.where(under_spikes > 0, 1 - (z != 0).sum(axis=0) / z.shape[0], zero_share)
        raw_zero[under_spikes > 0] = 0

    bound = np.where(maxima.usual > 0, _CLIP_FACTOR * maxima.usual, np.inf)
    clip(z, -bound, bound)
    deviation = mean_magnitudes(z)
    if gaps is not None:
        gap_share = np.zeros(len(columns))
        gap_share[np.isin(columns, gaps[0])] = gaps[1][np.isin(gaps[0], columns)]
        deviation /= 1 - gap_share
        zero_share = np.maximum(zero_share - gap_share * (raw_zero == 0), 0) / (1 - gap_share)
    return z, ColumnStatistics(
        columns, median, raw_zero, zero_share, floor, maxima.usual, bound, deviation
    )


def _is_binary(z: Matrix, num_nonzeros: np.ndarray) -> bool:
    """Whether all values are 0 or 1, in a matrix that is small enough to be measured whole."""
    if sample_rows(z) is not z:
        return False
    return np.count_nonzero(stored_values(z) == 1) == sum(num_nonzeros.tolist())


def _binary_deviations(
    z: Matrix, columns: np.ndarray, zero_share: np.ndarray
) -> tuple[Matrix, ColumnStatistics]:
    """The same without sorting or clipping, which are much of the time that a molecule takes."""
    z, one = z / HEADROOM, 1 / HEADROOM
    median = (np.heaviside(0.5 - zero_share, 0.5) * one).astype(z.dtype)
    maximum = np.maximum(median, one - median, dtype=float)
    z = subtract_row(z, median)
    floor, bound = np.zeros(len(columns)), _CLIP_FACTOR * maximum
    return z, ColumnStatistics(
        columns, median, -median, zero_share, floor, maximum, bound, mean_magnitudes(z)
    )


def zero_up_to(z: Matrix, floor: np.ndarray) -> None:
    values = stored_values(z)
    values *= np.abs(values) > for_entries(z, floor)


def clip(z: Matrix, low: np.ndarray | float, high: np.ndarray | float) -> None:
    values = stored_values(z)
    np.maximum(values, for_entries(z, low), out=values)  # The two take half the time of np.clip.
    np.minimum(values, for_entries(z, high), out=values)
