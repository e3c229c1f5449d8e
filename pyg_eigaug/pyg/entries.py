"""The entries of an attribute, be it a tensor, an array, a list or a tuple."""

from numbers import Real
from typing import Any

import numpy as np
import torch
from torch import Tensor

from pyg_eigaug.support.notices import warn


def length(value: Any, dim: Any) -> int | None:
    """How many entries an attribute has along its concatenation dimension, if it has one."""
    if isinstance(value, Tensor | np.ndarray):
        return value.shape[dim] if value.ndim and isinstance(dim, int) else None
    return len(value) if isinstance(value, list | tuple) else None


def extend(key: str, value: Any, dim: int, count: int, fill: Any) -> Any:
    """Return ``value`` with ``count`` more entries, in the same type, dtype and device."""
    if count == 0:
        return value
    if isinstance(value, list | tuple):
        items = (_item_like(value[0], fill) if value else fill for _ in range(count))
        return type(value)([*value, *items])
    if value.shape == (0,) and isinstance(fill, list | tuple):  # Only the fill knows the width.
        value = value.reshape(0, *np.shape(fill))
    try:
        if isinstance(value, np.ndarray):
            return _extend_array(key, value, dim, count, fill)
        return _extend_tensor(key, value, dim, count, fill)
    except (TypeError, ValueError, RuntimeError) as error:
        raise ValueError(
            f"fill_value {fill!r} does not fit '{key}' ({value.dtype}, shape {list(value.shape)})"
        ) from error


def reorder(value: Any, dim: int, order: np.ndarray) -> Any:
    """Return the entries of ``value`` in the given order."""
    if isinstance(value, list | tuple):
        return type(value)(value[index] for index in order)
    if isinstance(value, np.ndarray):
        return value.take(order, dim)
    index = torch.from_numpy(order).to(value.device)
    if value.layout == torch.strided:
        return value.index_select(dim, index)
    return value.to_sparse_coo().index_select(dim, index).to_sparse(layout=value.layout)


def as_floating(value: Any) -> Any:
    """Return ``value`` with its integer tensors and arrays turned into floating-point ones."""
    if isinstance(value, list | tuple):
        return type(value)(as_floating(item) for item in value)
    if isinstance(value, Tensor):
        return value.to(torch.result_type(value, 1.0))
    if isinstance(value, np.ndarray) and value.dtype.kind in "biu":
        return value.astype(float)
    return value


def _extend_array(key: str, value: np.ndarray, dim: int, count: int, fill: Any) -> np.ndarray:
    entry = np.array(fill).astype(value.dtype.type)
    if value.dtype.kind in "biu":
        _warn_if_changed(key, fill, entry)
    new = np.broadcast_to(entry, (count, *np.delete(value.shape, dim)))
    concatenate: Any = np.ma.concatenate if np.ma.isMaskedArray(value) else np.concatenate
    return concatenate([value, np.moveaxis(new, 0, dim)], dim)


def _extend_tensor(key: str, value: Tensor, dim: int, count: int, fill: Any) -> Tensor:
    shape = list(value.shape)
    if fill in (0, 1):  # Every dtype holds these, so the usual fills skip the cast and its check.
        shape[dim] = count
        new = torch.full(shape, fill, dtype=value.dtype, device=value.device)
    else:
        entry = torch.from_numpy(np.array(fill)).to(value.dtype)
        if not value.is_floating_point():
            _warn_if_changed(key, fill, entry)
        del shape[dim]
        new = entry.to(value.device).expand(count, *shape).movedim(0, dim)
    if value.layout == torch.strided:
        return torch.cat([value, new], dim)
    return torch.cat([value.to_sparse_coo(), new.to_sparse()], dim).to_sparse(layout=value.layout)


def _item_like(example: Any, fill: Any) -> Any:
    """A new item for a list, of the kind and shape of those that it has."""
    if isinstance(example, Tensor):
        return torch.as_tensor(fill, device=example.device).to(example).expand_as(example).clone()
    if isinstance(example, np.ndarray):
        return np.full_like(example, fill)
    if isinstance(example, list | tuple) and isinstance(fill, Real):
        return type(example)(_item_like(item, fill) for item in example)
    return "" if isinstance(example, str) and isinstance(fill, Real) else fill


def _warn_if_changed(key: str, fill: Any, cast: Tensor | np.ndarray) -> None:
    if cast.tolist() != np.array(fill).tolist():
        warn(
            f"fill_value {fill!r} becomes {cast.tolist()!r} in '{key}', which holds {cast.dtype}; "
            "pass a dict to give each attribute its own value"
        )
