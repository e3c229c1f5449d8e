"""A property that is computed once for each object, without a lock."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class lazy_property(Generic[Value]):
    """``functools.cached_property`` as it is from Python 3.12 on.

    Before that it holds one lock for all objects of a class. Threads then wait for each other's
    graphs, and a process that is forked meanwhile waits for ever.
    """

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, owner: Any, _: type | None = None) -> Value:
        if owner is None:
            return self  # type: ignore[return-value]
        # From now on, the object's own attribute hides this one.
        value = vars(owner)[self._compute.__name__] = self._compute(owner)
        return value
