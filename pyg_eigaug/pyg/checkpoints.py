"""What an object needs so that plain ``torch.load`` reads it: tensors and primitives only."""

import inspect
import pickle
import traceback
from collections.abc import Callable, Iterable
from multiprocessing.reduction import ForkingPickler
from typing import Any

import numpy as np
import torch
from torch import Tensor

from pyg_eigaug.support.values import plain


def allow_loading(*classes: type) -> None:
    """Let ``torch.load`` build these classes under ``weights_only=True``."""
    if hasattr(torch.serialization, "add_safe_globals"):  # From torch 2.4 on.
        torch.serialization.add_safe_globals(list(classes))


def send_by_value(cls: type) -> None:
    """Have ``multiprocessing`` copy the objects of this class.

    It would put the tensors of their state in shared memory. Those exist only while the object is
    pickled, so they would be gone before a spawned process could open them.
    """
    ForkingPickler.register(cls, lambda value: (pickle.loads, (pickle.dumps(value),)))


def are_tensors_pending() -> bool:
    """Whether an object is being loaded from torch's older format, which is not a zip file.

    That builds all objects first, on uninitialised memory, and only then reads the tensors' values.
    """
    frames = traceback.walk_stack(inspect.currentframe())
    return any(frame.f_code.co_name == "_legacy_load" for frame, _ in frames)


def plain_attributes(transform: Any, arguments: Iterable[str]) -> dict[str, Any]:
    """A transform's attributes, with Python's lists and numbers for NumPy's in its arguments."""
    values = {name: getattr(transform, name) for name in arguments}
    return vars(transform) | _map_leaves(plain, values)


def as_tensors(value: Any) -> Any:
    """Turn the arrays in nested containers into tensors, and NumPy scalars into numbers."""

    def convert(leaf: Any) -> Any:
        if isinstance(leaf, np.ndarray):
            can_be_shared = leaf.flags.writeable and min(leaf.strides, default=0) >= 0
            return torch.from_numpy(leaf if can_be_shared else leaf.copy(order="K"))
        return plain(leaf)

    return _map_leaves(convert, value)


def as_arrays(value: Any) -> Any:
    """Undo :func:`as_tensors`, on whichever device ``map_location`` has put the tensors."""
    return _map_leaves(
        lambda leaf: leaf.numpy(force=True) if isinstance(leaf, Tensor) else leaf, value
    )


def _map_leaves(convert: Callable[[Any], Any], value: Any) -> Any:
    if isinstance(value, dict):
        return {_map_leaves(plain, key): _map_leaves(convert, item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        items = [_map_leaves(convert, item) for item in value]
        return items if isinstance(value, list) else tuple(items)
    return convert(value)
