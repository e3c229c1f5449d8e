"""Put feature columns of any kind and unit on an equal footing, each by the same formula.

A value that lies d from its column's median becomes ``asinh(d / spread)``, where the spread is
a few times the column's mean ``|d|``. That is nearly linear for ordinary values, and
logarithmic for large ones. A word in a share p of the rows gets about ``log(1 / p)``, its idf.
Noise is removed first, and outliers are clipped. Last, each row is scaled towards unit length. The
more of the columns hold counts, which we tell by their many zeros, the closer it gets.
"""

from typing import NamedTuple

import numpy as np

from pyg_eigaug.similarity.columns import (
    BLOCK_VALUES,
    select_columns,
)
from pyg_eigaug.similarity.deviations import (
    HEADROOM,
    ColumnStatistics,
    clip,
    deviations,
    zero_up_to,
)
from pyg_eigaug.similarity.matrix import (
    Matrix,
    for_entries,
    squared_lengths,
    stored_values,
    subtract_row,
)

#: A column with at least this share of zeros is a *count*, such as a word or a category. Any other
#: is a *measurement*.
_MIN_ZERO_SHARE_OF_COUNTS = 1 / 3
#: The change is gradual if the columns within that width of the line could, by crossing it, raise
#: ``row_normalisation`` by more than this.
_MANY_NEAR_THE_LINE, _SLOPE_WIDTH = 0.125, 1 / 12
#: With this many columns, all of them counts, ``row_normalisation`` is 1/2. With more it nears 1.
_COLUMNS_AT_HALF_NORMALISATION = 16
#: ``_asinh`` caps its argument here, so that the square fits a float32.
_LARGEST_TO_SQUARE = 1e18
#: A wider spread leaves heavy tails in charge, and a narrower one flattens ordinary values. This
#: and the next two were chosen by how often the ends of an added edge share a class.
_SPREAD_IN_DEVIATIONS = 3.5
#: In a full matrix, such as images, every spread is widened by at least this share of the column's
#: maximum. A mostly zero column is noise there, and gets most. In a bag of words it is telling.
_LEAST_SHARE_OF_MAXIMUM = 0.15
#: A few measurements would be lost among thousands of words, so their spread shrinks to this share.
_SPREAD_AMONG_WORDS = 0.45


class Scaling(NamedTuple):
    """What is needed to scale later rows as the known ones were.

    An array has an entry for each kept column. With r for ``row_normalisation``, a row x becomes::

        z = x[columns] / shrink - median
        z = clip(z * (abs(z) > floor), low, high) / spread
        z = (asinh(z) if uses_asinh else z) - at_zero
        z = z / sqrt(r * (z @ z) + (1 - r) * mean_square) - centre
    """

    columns: np.ndarray
    #: A divisor that only keeps the later steps from overflowing.
    shrink: float
    median: np.ndarray | float = 0.0
    low: np.ndarray | float = -np.inf
    high: np.ndarray | float = np.inf
    spread: np.ndarray | float = 1.0
    uses_asinh: bool = False
    #: The scaled value of a raw 0 in a count. Subtracting it keeps sparse features sparse.
    at_zero: np.ndarray | float = 0.0
    #: 0 divides all rows by one number, and 1 gives each unit length.
    row_normalisation: float = 0.0
    #: The known rows' mean squared length.
    mean_square: float = 1.0
    #: The origin, under ``metric="euclidean"``.
    centre: np.ndarray | float = 0.0
    #: Deviations from the median up to this size are noise, and count as none.
    floor: np.ndarray | None = None

    def apply(self, x: Matrix) -> Matrix:
        """A scaled copy in double precision. Sparse stays sparse."""
        z = select_columns(x, self.columns).astype(float)
        stored_values(z)[:] /= self.shrink
        z = subtract_row(z, self.median)
        if self.floor is not None:
            zero_up_to(z, self.floor)
        clip(z, self.low, self.high)
        _divide_columns(z, self.spread, self.uses_asinh)
        z = subtract_row(z, self.at_zero)
        rescales_rows = self.row_normalisation > 0 or self.mean_square != 1
        if rescales_rows:
            _divide_rows(z, squared_lengths(z), self.row_normalisation, self.mean_square)
        return subtract_row(z, self.centre)

    def origin(self, width: int) -> np.ndarray:
        """The raw row that is subtracted: the known medians, or zeros under cosine."""
        row = np.zeros(width)
        if np.isfinite(self.shrink):
            row[self.columns] = (self.median + self.centre * self.spread) * self.shrink
        return row


def scale(x: Matrix, gaps: tuple[np.ndarray, np.ndarray] | None = None) -> tuple[Matrix, Scaling]:
    """A scaled float32 copy of ``x``, whose rows must not all be equal, and its ``Scaling``.

    Dense and sparse input give the same result. Columns that do not vary are dropped.

    Args:
        x: Finite features.
        gaps: The columns in which the median stands for unknown values, and the share of those in
            each. They do not count in the column's statistics.
    """
    z, stats = deviations(x, gaps)
    varies = stats.deviation.astype(z.dtype) > 0
    if np.count_nonzero(varies) < len(varies):
        if not varies.any():  # Differences that vanish in rounding. Every row becomes 0.
            return np.zeros((z.shape[0], 1), np.float32), Scaling(stats.number[:1], shrink=np.inf)
        z = select_columns(z, varies.nonzero()[0])
        stats = ColumnStatistics(*(each[varies] for each in stats))
    spread = _spreads(stats.deviation, stats.maximum, stats.zero_share)
    _divide_columns(z, spread, uses_asinh=True)

    count_weight, low = _count_weights(stats.zero_share), -stats.bound
    at_zero = stats.raw_zero * (count_weight > 0)  # It goes through the same steps.
    if np.count_nonzero(at_zero):
        clip(at_zero, low, stats.bound)
        _divide_columns(at_zero, spread, uses_asinh=True)
        at_zero *= count_weight
        z = subtract_row(z, at_zero)
    z = z.astype(np.float32, copy=False)

    # A text's length says nothing of its topic, but the size of measurements does matter.
    row_normalisation = float(count_weight.sum()) / (z.shape[1] + _COLUMNS_AT_HALF_NORMALISATION)
    squares = squared_lengths(z)
    mean_square = float(squares.sum(dtype=float)) / len(squares)
    _divide_rows(z, squares, row_normalisation, mean_square)
    return z, Scaling(
        stats.number,
        shrink=HEADROOM,
        median=stats.median,
        floor=stats.floor if np.count_nonzero(stats.floor) else None,
        low=low,
        high=stats.bound,
        spread=spread,
        uses_asinh=True,
        at_zero=at_zero,
        row_normalisation=row_normalisation,
        mean_square=mean_square,
    )


def _count_weights(zero_share: np.ndarray) -> np.ndarray:
    """1 for a count, 0 for a measurement, and in between where many columns are nearly counts.

    One column that crosses the line changes little. But a few more empty rows carry all columns
    across at once, so then the line is a slope.
    """
    line, width = _MIN_ZERO_SHARE_OF_COUNTS, _SLOPE_WIDTH
    num_near = np.count_nonzero(abs(zero_share - line) < width)
    share_near = num_near / (len(zero_share) + _COLUMNS_AT_HALF_NORMALISATION)
    if share_near <= _MANY_NEAR_THE_LINE:
        return (zero_share >= line).astype(float)
    slope = np.interp(zero_share, (line - width, line), (0, 1))
    return np.where(zero_share >= line, 1, slope * min(1, share_near / _MANY_NEAR_THE_LINE - 1))


def _spreads(deviation: np.ndarray, maximum: np.ndarray, zero_share: np.ndarray) -> np.ndarray:
    """Each column's divisor: a few times its mean absolute ``deviation``, with two corrections."""
    # From 0 for a bag of words to 1 for a matrix that is at least half full.
    fullness = min(1, 2 * (1 - zero_share.sum() / len(zero_share))) ** 2
    widening = fullness * (_LEAST_SHARE_OF_MAXIMUM + zero_share) * maximum
    narrowest = _SPREAD_AMONG_WORDS + (1 - _SPREAD_AMONG_WORDS) * fullness
    narrowing = np.interp(zero_share, (0, _MIN_ZERO_SHARE_OF_COUNTS), (narrowest, 1))
    return _SPREAD_IN_DEVIATIONS * deviation * narrowing + widening


def _divide_columns(z: Matrix, spread: np.ndarray | float, uses_asinh: bool) -> None:
    values = stored_values(z)
    values /= for_entries(z, spread)
    if uses_asinh:
        _asinh(values)


def _asinh(values: np.ndarray) -> None:
    """``log(v + sqrt(v² + 1))``, in place. On many processors ``np.arcsinh`` is far slower."""
    rows_per_block = 1 + BLOCK_VALUES * len(values) // max(values.size, 1)
    for start in range(0, len(values), rows_per_block):
        block = values[start : start + rows_per_block]
        magnitude = np.minimum(np.abs(block), _LARGEST_TO_SQUARE)
        magnitude += np.sqrt(magnitude * magnitude + 1)
        np.copysign(np.log(magnitude), block, out=block)


def _divide_rows(
    z: Matrix, squares: np.ndarray, row_normalisation: float, mean_square: float
) -> None:
    lengths = np.sqrt(row_normalisation * squares + (1 - row_normalisation) * mean_square)
    factors = 1 / np.where(lengths > 0, lengths, 1)
    if isinstance(z, np.ndarray):
        z *= factors[:, None]
    else:
        z.data *= factors.repeat(np.diff(z.indptr))
