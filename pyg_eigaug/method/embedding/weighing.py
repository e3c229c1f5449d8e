"""Put feature columns of any kind and scale on an equal footing."""

import numpy as np
import scipy.sparse as sp

from pyg_eigaug.method.embedding.features import Matrix

#: Up to this many columns, a dense copy is cheap.
NARROW = 128
#: Features with a smaller share of non-zeros, among the columns in use, are sparse.
_SPARSE_BELOW = 0.25
#: So few columns are no vocabulary, and a column in this share of the rows is no word.
_FEW_COLUMNS, _COMMON_FROM = 8, 0.9


def weigh(x: Matrix, idf: bool = True) -> Matrix:
    """A float32 copy: unit rows for sparse counts, else columns of equal range.

    The values decide, not how they are stored. With ``idf``, rare columns of counts weigh more.
    The result is dense and centred, unless it is sparse and wider than ``NARROW``.
    """
    if isinstance(x, np.ndarray):
        is_used = x != 0
        if np.count_nonzero(is_used) >= _SPARSE_BELOW * x.size:
            return _scale_columns(x)
        # Ten times SciPy's speed.
        rows, columns = np.divmod(is_used.ravel().nonzero()[0], x.shape[1])
        return _weigh_entries(rows, columns, x[rows, columns], len(x), idf)
    entries = x.tocoo()
    return _weigh_entries(entries.row, entries.col, entries.data, x.shape[0], idf)


def _weigh_entries(
    rows: np.ndarray, columns: np.ndarray, values: np.ndarray, num_rows: int, idf: bool
) -> Matrix:
    """Weigh the non-zeros in NumPy: on a molecule, a SciPy matrix costs more than all the rest."""
    columns, frequency = _renumber(columns)
    shape = (num_rows, len(frequency))
    values = values.astype(float) / np.abs(values).max()
    if len(values) >= _SPARSE_BELOW * shape[0] * shape[1]:
        return _scale_columns(_dense(rows, columns, values, shape, float))

    if not _are_counts(columns, values, frequency / num_rows):
        x = sp.csr_array((values, (rows, columns)), shape)
        ranges = (x.max(axis=0) - x.min(axis=0)).toarray().ravel()
        values /= np.where(ranges > 0, ranges, np.inf)[columns]
    else:
        if idf:
            values *= np.log(num_rows / frequency)[columns]
        values /= np.sqrt(np.maximum(np.bincount(rows, values**2), 1e-300))[rows]
    if shape[1] > NARROW:
        return sp.csr_array((values.astype(np.float32), (rows, columns)), shape)
    z = _dense(rows, columns, values, shape, np.float32)
    z -= np.bincount(columns, values) / num_rows
    return z


def _are_counts(columns: np.ndarray, values: np.ndarray, shares: np.ndarray) -> bool:
    """Whether these are a bag of words, and not quantities among one-hot columns.

    Idf would erase a quantity that every node has, and unit rows the size of one that stands alone.
    """
    if values.min() < 0 or (len(shares) <= _FEW_COLUMNS and values.min() < values.max()):
        return False
    common = values[(shares >= _COMMON_FROM)[columns]]
    return not len(common) or common.min() == common.max()


def _renumber(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each entry's number among the columns in use, and how many entries each of those has."""
    if columns.max() > 100 * len(columns):  # Hashed features: most of the table would be empty.
        return np.unique(columns, return_inverse=True, return_counts=True)[1:]
    counts = np.bincount(columns)
    return ((counts > 0).cumsum() - 1)[columns], counts[counts > 0]


def _dense(
    rows: np.ndarray, columns: np.ndarray, values: np.ndarray, shape: tuple[int, int], dtype: type
) -> np.ndarray:
    matrix: np.ndarray = np.zeros(shape, dtype)
    matrix[rows, columns] = values
    return matrix


def _scale_columns(x: np.ndarray) -> np.ndarray:
    """Equal ranges, since equal variances would blow up the columns that rarely change."""
    z = _clip_outliers(x / 16)  # Shrunk, so that no range overflows.
    half_range = (z.max(axis=0) - z.min(axis=0)) / 2
    if not half_range.all():
        z = z.compress(half_range > 0, axis=1)
    z /= half_range[half_range > 0]
    z -= z.mean(axis=0, dtype=float)
    return z.astype(np.float32, copy=False)


def _clip_outliers(z: np.ndarray) -> np.ndarray:
    """Pull in, in place, the stray values that would squeeze all others of a column together."""
    if len(z) < 100:  # No value lies beyond the outer hundredths.
        return z
    sample = np.sort(z[:: 1 + len(z) // 20_000], axis=0)
    low, high = sample[len(sample) // 100], sample[-1 - len(sample) // 100]
    margin = np.where(low < high, 3 * (high - low), np.inf)
    np.maximum(z, low - margin, out=z)  # The two take half the time of np.clip.
    return np.minimum(z, high + margin, out=z)
