"""How PyG finds a transform by its name, and tells one from another by its ``repr``."""

import inspect
from typing import Any

import torch_geometric.transforms as T
from torch.utils.data import IterDataPipe
from torch_geometric.data.datapipes import functional_transform

from pyg_eigaug.support.values import plain


def register(transform: type, functional_name: str) -> None:
    """A name that PyG has is never replaced; our own is, so that reloading a module works."""
    if getattr(T, transform.__name__, transform).__module__ == transform.__module__:
        setattr(T, transform.__name__, transform)
    if functional_name not in IterDataPipe.functions:
        functional_transform(functional_name)(transform)


def defaults_of(transform: type) -> dict[str, Any]:
    """The arguments that have a default, which are also the transform's attributes."""
    parameters = inspect.signature(transform).parameters.values()
    return {each.name: each.default for each in parameters if each.default is not each.empty}


def changed_arguments(transform: Any, defaults: dict[str, Any]) -> list[str]:
    """For a ``repr``, which PyG compares to decide whether pre-transformed files are stale."""
    values = {name: plain(getattr(transform, name)) for name in defaults}
    return [f"{name}={value!r}" for name, value in values.items() if value != defaults[name]]
