"""Put feature columns of any kind and unit on an equal footing, each by the same formula.

A value that lies d from its column's median becomes ``asinh(d / spread)``, where the spread is
a few times the column's mean ``|d|``. That is nearly linear for ordinary values, and
logarithmic for large ones. A word in a share p of the rows gets about ``log(1 / p)``, its idf.
"""

from typing import NamedTuple

import numpy as np

from pyg_eigaug.method.embedding.columns import (
    BLOCK_VALUES,
    compact,
    distinct_magnitudes,
    mean_magnitudes,
    medians,
    sample_rows,
    select_columns,
)
from pyg_eigaug.method.embedding.matrix import Matrix, squared_lengths, subtract_row

#: A column with at least this share of zeros is a count, such as a word or a category. Any other
#: is a measurement.
_ZEROS_OF_A_COUNT = 1 / 3
#: A deviation is cut to this many times the column's usual maximum.
_MOST_MAXIMA = 2
#: Among this many counts, a row's length says as much as its direction.
_FEW_COLUMNS = 16
#: Values are first divided by this, so that no difference or bound overflows.
_HEADROOM = 16
_LARGEST_TO_SQUARE = 1e18


class Scaling(NamedTuple):
    """The steps that scale a row, in their order. An array has an entry for each kept column."""

    #: Keep these columns,
    columns: np.ndarray
    #: divide by this, so that nothing overflows,
    shrink: float
    #: subtract this,
    median: np.ndarray | float = 0.0
    #: clip to these bounds,
    low: np.ndarray | float = -np.inf
    high: np.ndarray | float = np.inf
    #: divide by this,
    spread: np.ndarray | float = 1.0
    #: perhaps take the inverse hyperbolic sine,
    uses_asinh: bool = False
    #: subtract this, so that a count of zero is zero again,
    at_zero: np.ndarray | float = 0.0
    #: divide the row by ``sqrt(own_share * its squared length + (1 - own_share) * mean_square)``,
    own_share: float = 0.0
    mean_square: float = 1.0
    #: and subtract this.
    centre: np.ndarray | float = 0.0

    def apply(self, x: Matrix) -> Matrix:
        """A scaled copy in double precision. Sparse stays sparse."""
        z = select_columns(x, self.columns).astype(float)
        _stored_values(z)[:] /= self.shrink
        z = subtract_row(z, self.median)
        _clip(z, self.low, self.high)
        _divide_columns(z, self.spread, self.uses_asinh)
        z = subtract_row(z, self.at_zero)
        if self.own_share or self.mean_square != 1:
            _divide_rows(z, squared_lengths(z), self.own_share, self.mean_square)
        return subtract_row(z, self.centre)


def scale(x: Matrix) -> tuple[Matrix, Scaling]:
    """A scaled float32 copy of features that vary, and the steps that scale later rows alike.

    The values decide, not how they are stored. Columns that do not vary are dropped.
    """
    z, columns, counts = compact(x)
    zero_share = 1 - counts / z.shape[0]
    z = z / _HEADROOM
    median = medians(sample_rows(z), zero_share <= 0.5)  # The other columns' median is 0.
    z = subtract_row(z, median)
    maximum = _usual_maxima(sample_rows(z))
    bound = np.where(maximum > 0, _MOST_MAXIMA * maximum, np.inf)
    _clip(z, -bound, bound)

    mean = mean_magnitudes(z)
    varies = mean.astype(z.dtype) > 0
    if not varies.all():
        if not varies.any():  # Differences so small that they vanish: all rows are alike.
            return np.zeros((z.shape[0], 1), np.float32), Scaling(columns[:1], np.inf)
        z = select_columns(z, np.flatnonzero(varies))
        columns, zero_share, median, maximum, bound, mean = (
            each[varies] for each in (columns, zero_share, median, maximum, bound, mean)
        )
    spread = _spreads(mean, maximum, zero_share)
    _divide_columns(z, spread, uses_asinh=True)

    is_count = zero_share >= _ZEROS_OF_A_COUNT
    at_zero = -median * is_count  # What a count of zero has become so far.
    if np.count_nonzero(at_zero):
        _clip(at_zero, -bound, bound)
        _divide_columns(at_zero, spread, uses_asinh=True)
        z = subtract_row(z, at_zero)
    z = z.astype(np.float32, copy=False)

    # A long text is no different from a short one, but large measurements differ from small ones.
    own_share = int(np.count_nonzero(is_count)) / (len(columns) + _FEW_COLUMNS)
    squares = squared_lengths(z)
    mean_square = float(squares.sum(dtype=float)) / len(squares)
    _divide_rows(z, squares, own_share, mean_square)
    return z, Scaling(
        columns,
        shrink=_HEADROOM,
        median=median,
        low=-bound,
        high=bound,
        spread=spread,
        uses_asinh=True,
        at_zero=at_zero,
        own_share=own_share,
        mean_square=mean_square,
    )


def _spreads(mean: np.ndarray, maximum: np.ndarray, zero_share: np.ndarray) -> np.ndarray:
    """A few mean deviations, with two corrections that fade as the matrix fills or empties."""
    # From 0 for a bag of words to 1 for a matrix that is at least half full.
    fullness = min(1, 2 * (1 - zero_share.sum() / len(zero_share))) ** 2
    # A rare word says much, but a pixel that is rarely lit says little.
    from_maximum = fullness * (0.15 + zero_share) * maximum
    # A few measurements would be lost among thousands of words, so there they weigh more.
    for_measurements = np.interp(zero_share, (0, _ZEROS_OF_A_COUNT), (0.45 + 0.55 * fullness, 1))
    return 3.5 * mean * for_measurements + from_maximum


def _usual_maxima(deviations: Matrix) -> np.ndarray:
    """Each column's largest magnitude, past the top hundredth of its distinct magnitudes.

    A sentinel such as -999 is one distinct value, however many rows hold it.

    >>> _usual_maxima(np.array([[1.0, 0, 0], [-2, 1, 0], [-999, 1, 0], [-999, 0, 0]])).tolist()
    [2.0, 1.0, 0.0]
    """
    magnitudes, counts = distinct_magnitudes(deviations)
    skipped = np.minimum(1 + counts // 100, counts - 1)
    in_use = counts > 0
    maxima = np.zeros(len(counts))
    maxima[in_use] = magnitudes[(counts.cumsum() - 1 - skipped)[in_use]]
    return maxima


def _clip(z: Matrix, low: np.ndarray | float, high: np.ndarray | float) -> None:
    values = _stored_values(z)
    np.maximum(values, _for_entries(z, low), out=values)  # The two take half the time of np.clip.
    np.minimum(values, _for_entries(z, high), out=values)


def _divide_columns(z: Matrix, spread: np.ndarray | float, uses_asinh: bool) -> None:
    values = _stored_values(z)
    values /= _for_entries(z, spread)
    if uses_asinh:
        _asinh(values)


def _asinh(values: np.ndarray) -> None:
    """``log(v + sqrt(v² + 1))``, in place. On many processors ``np.arcsinh`` is far slower."""
    height = 1 + BLOCK_VALUES * len(values) // max(values.size, 1)
    for start in range(0, len(values), height):
        block = values[start : start + height]
        magnitude = np.minimum(np.abs(block), _LARGEST_TO_SQUARE)
        magnitude += np.sqrt(magnitude * magnitude + 1)
        np.copysign(np.log(magnitude), block, out=block)


def _divide_rows(z: Matrix, squares: np.ndarray, own_share: float, mean_square: float) -> None:
    lengths = np.sqrt(own_share * squares + (1 - own_share) * mean_square)
    factors = 1 / np.where(lengths > 0, lengths, 1)
    if isinstance(z, np.ndarray):
        z *= factors[:, None]
    else:
        z.data *= factors.repeat(np.diff(z.indptr))


def _stored_values(z: Matrix) -> np.ndarray:
    return z if isinstance(z, np.ndarray) else z.data


def _for_entries(z: Matrix, by_column: np.ndarray | float) -> np.ndarray:
    """Numbers that go by column, lined up with the stored values of ``z``."""
    numbers = np.asarray(by_column, z.dtype)
    return numbers if isinstance(z, np.ndarray) or not numbers.ndim else numbers[z.indices]
