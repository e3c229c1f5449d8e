"""Values from the user, turned into plain Python and checked."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
from torch import Tensor


def plain(value: Any) -> Any:
    """Turn a tensor, an array or a NumPy scalar into Python lists and numbers."""
    return value.tolist() if isinstance(value, Tensor | np.ndarray | np.generic) else value


def as_array(value: Any) -> np.ndarray:
    """A tensor on any device, an array, a pandas object, or nested lists of those, as an array.

    What is masked or missing becomes NaN among numbers and booleans, and ``None`` among text.
    """
    if isinstance(value, Tensor):  # NumPy has no bfloat16.
        value = value.detach().cpu().double() if value.is_floating_point() else value
        return value.numpy(force=True)
    first = value[0] if isinstance(value, list | tuple) and value else None
    if isinstance(first, Tensor | np.ndarray | list | tuple):
        value = [as_array(item) for item in value]
    array = np.asarray(value)
    is_masked = isinstance(value, np.ma.MaskedArray) and value.mask.any()
    if array.dtype.kind == "U" and (is_masked or "nan" in array):  # As text, NaN would be a name.
        array = np.array(value, dtype=object)
    if is_masked:
        array = np.where(value.mask, np.nan, array)
    return _from_objects(array) if array.dtype == object else array


def _from_objects(array: np.ndarray) -> np.ndarray:
    import pandas as pd  # Not at the top, since that is slow.

    is_missing = pd.isna(array)
    if all(isinstance(each, Real | np.bool_) for each in array[~is_missing]):
        return np.array(np.where(is_missing, np.nan, array).tolist())
    return np.where(is_missing, np.array(None), array)


def whole_number(name: str, value: Any) -> int:
    """Return ``value`` as an int of at least 0, or raise a ``ValueError`` that names it."""
    if type(value) is int and value >= 0:  # The usual case, without the slow abstract classes.
        return value
    value = plain(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or value < 0:
        raise ValueError(f"{name} must be an integer of at least 0, got {value!r}")
    return int(value)


def real_number(name: str, value: Any) -> float:
    """Return ``value`` as a finite float of at least 0, or raise a ``ValueError`` that names it."""
    if type(value) is float and 0 <= value < math.inf:
        return value
    value = plain(value)
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise ValueError(f"{name} must be a finite number of at least 0, got {value!r}")
    return float(value)
