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
    """Only code that reads a constant from its own module, and at each call, sees the new value."""
    with ExitStack() as stack:
        for name, value in constants.items():
            value = tuple(value) if isinstance(value, list) else value  # TOML has no tuples.
            stack.enter_context(patch.object(*find_constant(name), value))
        yield
