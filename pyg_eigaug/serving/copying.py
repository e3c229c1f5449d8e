"""A copy of the user's model that shares nothing with it, so that training on changes no answer."""

import copy
from collections.abc import Callable
from types import CellType, FunctionType
from typing import Any

import torch
from torch import Tensor
from torch.nn import Module
from torch.overrides import TorchFunctionMode


def deep_copy(model: Module) -> Module:
    # Training may leave results on a layer, which deepcopy refuses until they are detached.
    kept = [tensor for layer in model.modules() for tensor in tensors_in(vars(layer))]
    copies = {id(tensor): tensor.detach().clone() for tensor in kept if not tensor.is_leaf}
    try:
        with torch.random.fork_rng(devices=[]):  # PyG 2.6 draws weights to copy a Linear.
            duplicate = copy.deepcopy(model, copies)
    except Exception as error:
        raise TypeError(
            f"Predictor works on a copy of the model, but copy.deepcopy fails on it: {error}"
        ) from error

    originals = dict(model.named_modules())
    for name, layer in duplicate.named_modules():
        # That Linear, and the result of to_hetero, are copied without the user's forward hooks.
        for key, value in vars(originals[name]).items():
            if key.startswith("_forward"):
                vars(layer)[key] = copy.deepcopy(value, copies)
        _rebind(vars(layer), copies)
    return duplicate


def _rebind(container: dict | list, copies: dict[int, Any]) -> None:
    """deepcopy keeps functions as they are, so a lambda over ``self`` still has the original."""
    for key, value in container.items() if isinstance(container, dict) else enumerate(container):
        if isinstance(value, dict | list):
            _rebind(value, copies)
        elif isinstance(value, FunctionType) and value.__closure__:
            cells = tuple(_rebound(cell, copies) for cell in value.__closure__)
            container[key] = function_like(value, value.__globals__, cells)


def _rebound(cell: CellType, copies: dict[int, Any]) -> CellType:
    is_copied = cell != CellType() and id(cell.cell_contents) in copies  # A cell may be empty.
    return CellType(copies[id(cell.cell_contents)]) if is_copied else cell


def function_like(old: Any, names: dict[str, Any], cells: tuple | None) -> FunctionType:
    """The same code, with other global ``names`` and other ``cells`` in its closure."""
    function = FunctionType(old.__code__, names, old.__name__, old.__defaults__, cells)
    function.__kwdefaults__, function.__dict__ = old.__kwdefaults__, vars(old)
    return function


class Forbidden(TorchFunctionMode):
    """Stops this thread at its first computation with one of the tensors that have these ids."""

    def __init__(self, ids: set[int]) -> None:
        super().__init__()
        self._ids, self.was_used = ids, False

    def __torch_function__(self, func: Callable, _: Any, args: Any = (), kwargs: Any = None) -> Any:
        is_harmless = getattr(func, "__self__", None) in (Tensor.device, Tensor.dtype, Tensor.shape)
        if not is_harmless and self._ids.intersection(map(id, tensors_in([args, kwargs]))):
            self.was_used = True
            raise RuntimeError("the original model was used")
        return func(*args, **kwargs or {})


def tensors_in(value: Any) -> list[Tensor]:
    """The tensors in nested tuples, lists and dicts."""
    if isinstance(value, Tensor):
        return [value]
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, tuple | list):
        return [tensor for item in value for tensor in tensors_in(item)]
    return []
