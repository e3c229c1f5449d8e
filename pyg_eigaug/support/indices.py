"""Indices sorted by a key, and ranges of indices."""

import numpy as np


class Buckets:
    """The indices at which ``keys`` holds each of the numbers 0 to ``count - 1``, in rising order.

    >>> Buckets(np.array([1, 0, 1]), count=2)[1].tolist()
    [0, 2]
    """

    def __init__(self, keys: np.ndarray, count: int) -> None:
        # NumPy sorts small integer types in linear time.
        self._order = keys.astype(np.min_scalar_type(count)).argsort(kind="stable")
        self._bounds = np.append(0, np.bincount(keys, minlength=count).cumsum())

    def __getitem__(self, key: int) -> np.ndarray:
        return self._order[self._bounds[key] : self._bounds[key + 1]]


def concatenated_ranges(starts: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All ``range(start, start + length)`` end to end: each value's range, and the values.

    >>> concatenated_ranges(starts=np.array([7, 0]), lengths=np.array([2, 3]))
    (array([0, 0, 1, 1, 1]), array([7, 8, 0, 1, 2]))
    """
    range_of = np.arange(len(lengths)).repeat(lengths)
    first_places = lengths.cumsum() - lengths
    return range_of, np.arange(len(range_of)) + (starts - first_places)[range_of]
