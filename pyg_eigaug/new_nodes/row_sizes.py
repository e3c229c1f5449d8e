"""Noticing new rows that were not normalised as the known ones were."""

from typing import NamedTuple

import numpy as np

from pyg_eigaug.similarity.columns import sample_rows
from pyg_eigaug.similarity.matrix import Matrix
from pyg_eigaug.support.notices import warn

#: Fewer known rows than this show too little of what is usual.
_FEWEST_KNOWN_ROWS = 20
#: Fewer new rows than this may all be outliers by chance.
_FEW_NEW_ROWS = 10
#: A row may be three times past the limits. A forgotten normalisation is usually off by far more.
_LOG_LEEWAY = np.log(3)


class RowSizes(NamedTuple):
    """Generous limits on the size of a feature row, learnt from the known rows, as logarithms.

    The lower limit applies to ``max(abs(row))``, so that a short text does not trip it. The upper
    one applies to ``sum(abs(row))``, which ``T.NormalizeFeatures`` sets to 1.
    """

    low: float
    high: float
    #: Wider limits for a few rows, which also admit the known outliers.
    lowest: float
    highest: float

    @classmethod
    def of(cls, x: Matrix) -> "RowSizes | None":
        peaks, sums = _log_sizes(sample_rows(x))
        if len(sums) < _FEWEST_KNOWN_ROWS:
            return None
        # Twice as far from the median as the outer hundredth, so that a long tail has room.
        low = 2 * np.quantile(peaks, 0.01) - np.median(peaks) - _LOG_LEEWAY
        high = 2 * np.quantile(sums, 0.99) - np.median(sums) + _LOG_LEEWAY
        lowest, highest = min(low, peaks.min() - _LOG_LEEWAY), max(high, sums.max() + _LOG_LEEWAY)
        return cls(float(low), float(high), float(lowest), float(highest))

    def warn_if_other_scale(self, x: Matrix) -> None:
        """Warn if most rows of ``x`` are far too large, or far too small."""
        peaks, sums = _log_sizes(x)
        are_few = len(sums) < _FEW_NEW_ROWS
        low, high = (self.lowest, self.highest) if are_few else (self.low, self.high)
        for word, is_outside in ("larger", sums > high), ("smaller", peaks < low):
            if 2 * np.count_nonzero(is_outside) > len(sums):
                warn(
                    f"the new nodes' features are far {word} than the known nodes', so their "
                    "partners may be arbitrary; scale or normalise them as the known ones were"
                )


def _log_sizes(x: Matrix) -> tuple[np.ndarray, np.ndarray]:
    """The largest absolute value of each row and their sum. Rows of zeros are skipped.

    So are rows with gaps, whose size is not known.
    """
    if isinstance(x, np.ndarray):
        values, starts = x.ravel(), np.arange(0, x.size, x.shape[1])
    else:
        values, starts = x.data, x.indptr[:-1][np.diff(x.indptr) > 0]
    magnitudes = np.abs(values, dtype=float)
    peaks = np.maximum.reduceat(magnitudes, starts)
    with np.errstate(over="ignore"):
        sums = np.minimum(np.add.reduceat(magnitudes, starts), np.finfo(float).max)
    return np.log(peaks[peaks > 0]), np.log(sums[peaks > 0])
