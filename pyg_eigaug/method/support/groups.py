"""Indices grouped by a key."""

import numpy as np


class Groups:
    """The indices at which ``keys`` holds each of the numbers 0 to ``count - 1``, in rising order.

    >>> Groups(np.array([1, 0, 1]), count=2)[1].tolist()
    [0, 2]
    """

    def __init__(self, keys: np.ndarray, count: int) -> None:
        # NumPy sorts small integer types in linear time.
        self._order = keys.astype(np.min_scalar_type(count)).argsort(kind="stable")
        self._bounds = np.append(0, np.bincount(keys, minlength=count).cumsum())

    def __getitem__(self, key: int) -> np.ndarray:
        return self._order[self._bounds[key] : self._bounds[key + 1]]
