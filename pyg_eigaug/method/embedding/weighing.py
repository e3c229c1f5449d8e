"""Put feature columns of any kind and scale on an equal footing."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from pyg_eigaug.method.embedding.features import Matrix, less_row, nonzeros, with_unit_rows

#: Up to this many columns, a dense copy is cheap.
NARROW = 128
#: Features with a smaller share of non-zeros, among the columns in use, are sparse.
_SPARSE_BELOW = 0.25
#: So few columns are no vocabulary, and a column in this share of the rows is no word.
_FEW_COLUMNS, _COMMON_FROM = 8, 0.9
#: Dense values are shrunk by this much, so that no range overflows.
_HEADROOM = 16


class Weighing(NamedTuple):
    """What was done to some features, step by step, so that later rows can be weighed alike."""

    #: The columns that are kept. The arrays below have an entry for each, or one for all.
    columns: np.ndarray
    #: All values are divided by this, so that nothing overflows.
    shrink: float
    #: Then they are clipped to these bounds,
    low: np.ndarray | float = -np.inf
    high: np.ndarray | float = np.inf
    #: and divided by this.
    spread: np.ndarray | float = 1.0
    #: Whether each row is then scaled to length 1.
    unit_rows: bool = False
    #: What is taken from each row in the end.
    centre: np.ndarray | float = 0.0

    def apply(self, x: Matrix) -> Matrix:
        """A weighed copy in double precision. Sparse stays sparse, and is not clipped."""
        width = len(self.columns)
        z = (x if x.shape[1] == width else x[:, self.columns]).astype(float)
        if isinstance(z, np.ndarray):
            z /= self.shrink
            z.clip(self.low, self.high, out=z)
            z /= self.spread
        else:
            z.data /= self.shrink
            z.data /= np.broadcast_to(self.spread, width)[z.indices]
        z = with_unit_rows(z) if self.unit_rows else z
        return less_row(z, np.broadcast_to(self.centre, width))


def weigh(x: Matrix, idf: bool = True) -> tuple[Matrix, Weighing]:
    """A float32 copy: unit rows for sparse counts, else columns of equal range.

    The values decide, not how they are stored. With ``idf``, rare columns of counts weigh more.
    The result is dense and centred, unless it is sparse and wider than ``NARROW``.
    """
    if isinstance(x, np.ndarray) and not is_mostly_zero(x):
        return _scale_columns(x, np.arange(x.shape[1]), 1.0)
    return _weigh_entries(*nonzeros(x), x.shape[0], idf)


def is_mostly_zero(x: Matrix) -> bool:
    count = np.count_nonzero(x != 0) if isinstance(x, np.ndarray) else x.nnz
    return bool(count < _SPARSE_BELOW * x.shape[0] * x.shape[1])


def _weigh_entries(
    rows: np.ndarray, columns: np.ndarray, values: np.ndarray, num_rows: int, idf: bool
) -> tuple[Matrix, Weighing]:
    """Weigh the non-zeros in NumPy: on a molecule, a SciPy matrix costs more than all the rest."""
    in_use, columns, frequency = _renumber(columns)
    shape, largest = (num_rows, len(in_use)), float(np.abs(values).max())
    values = values.astype(float) / largest
    if len(values) >= _SPARSE_BELOW * shape[0] * shape[1]:
        return _scale_columns(_dense(rows, columns, values, shape, float), in_use, largest)

    are_counts, spread = _are_counts(columns, values, frequency / num_rows), np.ones(len(in_use))
    if not are_counts:
        x = sp.csr_array((values, (rows, columns)), shape)
        ranges = (x.max(axis=0) - x.min(axis=0)).toarray().ravel()
        spread = np.where(ranges > 0, ranges, np.inf)
    elif idf:
        rarity = np.log(num_rows / frequency)
        spread = np.divide(1, rarity, out=np.full_like(rarity, np.inf), where=rarity > 0)
    values /= spread[columns]
    if are_counts:
        values /= np.sqrt(np.maximum(np.bincount(rows, values**2), 1e-300))[rows]

    weighing = Weighing(in_use, largest, spread=spread, unit_rows=are_counts)
    if shape[1] > NARROW:
        return sp.csr_array((values.astype(np.float32), (rows, columns)), shape), weighing
    centre = np.bincount(columns, values) / num_rows
    z = _dense(rows, columns, values, shape, np.float32)
    return less_row(z, centre), weighing._replace(centre=centre)


def _are_counts(columns: np.ndarray, values: np.ndarray, shares: np.ndarray) -> bool:
    """Whether these are a bag of words, and not quantities among one-hot columns.

    Idf would erase a quantity that every node has, and unit rows the size of one that stands alone.
    """
    if values.min() < 0 or (len(shares) <= _FEW_COLUMNS and values.min() < values.max()):
        return False
    common = values[(shares >= _COMMON_FROM)[columns]]
    return not len(common) or common.min() == common.max()


def _renumber(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The columns in use, each entry's number among them, and how many entries each has."""
    if columns.max() > 100 * len(columns):  # Hashed features: most of the table would be empty.
        return np.unique(columns, return_inverse=True, return_counts=True)
    counts = np.bincount(columns)
    return counts.nonzero()[0], ((counts > 0).cumsum() - 1)[columns], counts[counts > 0]


def _dense(
    rows: np.ndarray, columns: np.ndarray, values: np.ndarray, shape: tuple[int, int], dtype: type
) -> np.ndarray:
    matrix: np.ndarray = np.zeros(shape, dtype)
    matrix[rows, columns] = values
    return matrix


def _scale_columns(x: np.ndarray, columns: np.ndarray, shrink: float) -> tuple[Matrix, Weighing]:
    """Equal ranges, since equal variances would blow up the columns that rarely change.

    ``x`` holds these ``columns`` of the features, divided by ``shrink``.
    """
    z = x / _HEADROOM
    low, high = _clip_outliers(z)
    half_range = (z.max(axis=0) - z.min(axis=0)) / 2
    if not half_range.all():
        z, columns, low, high, half_range = (
            each.compress(half_range > 0, axis=-1) for each in (z, columns, low, high, half_range)
        )
    z /= half_range
    centre = z.mean(axis=0, dtype=float)
    z -= centre
    weighing = Weighing(columns, shrink * _HEADROOM, low, high, half_range, centre=centre)
    return z.astype(np.float32, copy=False), weighing


def _clip_outliers(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pull in the stray values that would squeeze all others of a column together, in place.

    Returns each column's bounds.
    """
    if len(z) < 100:  # No value lies beyond the outer hundredths.
        unbounded = np.full(z.shape[1], np.inf)
        return -unbounded, unbounded
    sample = np.sort(z[:: 1 + len(z) // 20_000], axis=0)
    low, high = sample[len(sample) // 100], sample[-1 - len(sample) // 100]
    margin = np.where(low < high, 3 * (high - low), np.inf)
    low, high = low - margin, high + margin
    np.maximum(z, low, out=z)  # The two take half the time of np.clip.
    np.minimum(z, high, out=z)
    return low, high
