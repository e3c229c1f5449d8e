"""Run a method with some module constants replaced, to take a part out or to try a value."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pkgutil import resolve_name
from typing import Any
from unittest.mock import patch


def find_constant(name: str) -> tuple[Any, str]:
    """The module and the attribute. A ``name`` starts inside the package, or at ``experiments``.

    Raises:
        ValueError: If there is no such constant.
    """
    path, _, attribute = name.rpartition(".")
    try:
        module = resolve_name(path if name.startswith("experiments.") else f"pyg_eigaug.{path}")
    except (ImportError, AttributeError, ValueError):
        module = None
    if not (attribute.isupper() and hasattr(module, attribute)):
        raise ValueError(f"there is no constant {name}")
    return module, attribute


@contextmanager
def replaced(constants: Mapping[str, Any]) -> Iterator[None]:
    """Only code that reads a constant from its own module, and at each call, sees the new value.

    A dict keeps the entries that the new value does not name.
    """
    with ExitStack() as stack:
        for name, value in constants.items():
            module, attribute = find_constant(name)
            if isinstance(value, dict):
                value = getattr(module, attribute) | value
            elif isinstance(value, list):  # TOML has no tuples.
                value = tuple(value)
            stack.enter_context(patch.object(module, attribute, value))
        yield
