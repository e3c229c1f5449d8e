"""Indices grouped by a label."""

import numpy as np


class Groups:
    """The indices that carry each of the labels 0 to ``count - 1``, in rising order.

    >>> Groups(np.array([1, 0, 1]), count=2)[1].tolist()
    [0, 2]
    """

    def __init__(self, labels: np.ndarray, count: int) -> None:
        # NumPy sorts small integer types in linear time.
        self._order = labels.astype(np.min_scalar_type(count)).argsort(kind="stable")
        self._bounds = np.append(0, np.bincount(labels, minlength=count).cumsum())

    def __getitem__(self, label: int) -> np.ndarray:
        return self._order[self._bounds[label] : self._bounds[label + 1]]
