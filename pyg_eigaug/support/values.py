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
    """A tensor on any device, an array, or nested lists of those or of numbers, as an array."""
    if isinstance(value, list | tuple) and value and not isinstance(value[0], Real | str):
        value = [as_array(item) for item in value]
    if not isinstance(value, Tensor):
        return np.asarray(value)
    # NumPy has no bfloat16.
    return (value.detach().cpu().double() if value.is_floating_point() else value).numpy(force=True)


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
