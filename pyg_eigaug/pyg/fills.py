"""What the attributes of new edges hold."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

from pyg_eigaug.pyg.attributes import is_weight
from pyg_eigaug.support.values import plain, real_number


class Fills:
    """The user's ``fill_value`` and ``added_weight``, checked, and read by attribute name.

    >>> fills = Fills({"edge_type": 3}, added_weight=0.25)
    >>> fills["edge_type"], fills["weight"], fills["edge_attr"]
    (3, 0.25, 0)
    """

    def __init__(self, fill_value: Any = None, added_weight: float | None = None) -> None:
        # Both arguments are kept in plain Python, so that their ``repr`` is whole.
        self.fill_value = _check_fill_value(fill_value)
        self.added_weight = (
            None if added_weight is None else real_number("added_weight", added_weight)
        )
        #: The attributes that the user has named.
        self.named: dict[str, Any] = self.fill_value if isinstance(self.fill_value, dict) else {}
        if self.added_weight is not None and "edge_weight" in self.named:
            raise ValueError("added_weight and fill_value both set 'edge_weight'; give one of them")

    def __getitem__(self, key: str) -> Any:
        if key in self.named:
            return self.named[key]
        if key == "e_id":  # Any other number is the id of a real edge.
            return -1
        if self.takes_added_weight(key):
            return self.added_weight
        if self.has_number:
            return self.fill_value
        return 1 if is_weight(key) else 0

    @property
    def has_number(self) -> bool:
        """Whether ``fill_value`` is one number for all attributes."""
        return self.fill_value is not None and not isinstance(self.fill_value, dict)

    def takes_added_weight(self, key: str) -> bool:
        """Whether the per-edge attribute ``key`` is filled with ``added_weight``."""
        return self.added_weight is not None and key not in self.named and is_weight(key)


def _check_fill_value(fill_value: Any) -> Any:
    if fill_value is None:
        return None
    if not isinstance(fill_value, Mapping):
        if not isinstance(plain(fill_value), Real):
            raise ValueError(f"fill_value must be a number or a dict, got {fill_value!r}")
        return plain(fill_value)
    named = {key: _plain_copy(fill) for key, fill in fill_value.items()}
    for key, fill in named.items():
        if not isinstance(key, str) or not isinstance(fill, Real | str | list | tuple):
            raise ValueError(
                f"fill_value must map names to numbers, rows or text, got {key!r}: {fill!r}"
            )
    return named


def _plain_copy(fill: Any) -> Any:
    """A row shares nothing with the user's, which may change later."""
    if isinstance(fill, list | tuple):
        return (list if isinstance(fill, list) else tuple)(map(_plain_copy, fill))
    return plain(fill)
