"""Numbers as spreadsheets write them, with a decimal point or a decimal comma."""

import operator
import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import count

DECIMALS = {"point": ".", "comma": ","}
UNITS = "%$€£¥₹"
MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", r"\n", "-", ".", "?"}

_UNIT = re.compile(rf"\s*[{UNITS}]\s*")
_ZERO = re.compile(r"[+-]?0+([.,]0*)?([eE][+-]?\d+)?")
# As pandas, NumPy and R write floats: 7.0, 7.000000e+00 and 1e+05.
_FLOAT = re.compile(r"-?\d{1,30}(\.0+|(\.\d+)?[eE]\+\d\d?)")
# The marks that may separate thousands, for each decimal mark.
_GROUP_MARKS = {".": ", '\u2019", ",": ". '\u2019"}
_TO_PYTHON = {mark: str.maketrans(mark, ".", group) for mark, group in _GROUP_MARKS.items()}
_PATTERNS = {
    decimal: re.compile(
        # Indian grouping has pairs before the last three digits: 12,34,567.
        rf"[+-]?(?=[{decimal}]?\d)(\d*|[1-9]\d{{0,2}}([{group}]\d\d)*([{group}]\d{{3}})+)"
        rf"([{decimal}]\d*)?([eE][+-]?\d+)?"
    )
    for decimal, group in _GROUP_MARKS.items()
}


def parse_number(text: str, decimal: str) -> float | None:
    """Return the value of ``text`` with the given decimal mark, or ``None`` if it has none.

    >>> parse_number("1.234,5", ","), parse_number("1,5", ".")
    (1234.5, None)
    """
    text = text.replace("\u2212", "-")
    if not _PATTERNS[decimal].fullmatch(text):
        return None
    return float(text.translate(_TO_PYTHON[decimal]))


def readings(cells: list[str]) -> dict[str, dict[str, float | None]]:
    """Return, for each decimal mark, the value of each cell, or ``None`` if it has none."""
    # A per cent or currency sign may go only if the whole column has the same one.
    unit = _UNIT.search(cells[0]) if cells else None
    same_unit = unit and all(unit[0].strip() in cell for cell in cells)
    bare = {cell: _UNIT.sub("", cell) if same_unit else cell for cell in cells}
    return {mark: {cell: parse_number(bare[cell], mark) for cell in cells} for mark in ".,"}


def is_number(text: str) -> bool:
    """Tell whether ``text`` is a number with either decimal mark."""
    if text.isdecimal() or text[:1].isalpha():  # Most cells, with no pattern to match.
        return text.isdecimal()
    return any(parse_number(text, mark) is not None for mark in ".,")


def is_zero(text: str) -> bool:
    """Tell whether ``text`` is a way to write 0."""
    return bool(_ZERO.fullmatch(text))


def counts_up(cells: Sequence[str]) -> bool:
    """Tell whether ``cells`` are consecutive whole numbers, as those of rows and columns are."""
    if len(cells) < 2 or not re.fullmatch(r"\d{1,18}", cells[0]):
        return False
    return all(map(operator.eq, cells, map(str, count(int(cells[0])))))


def counts_from_one(cells: Sequence[str]) -> bool:
    """Tell whether ``cells`` are 1, 2, 3 and so on, as R's row names are by default."""
    return counts_up(cells) and cells[0] == "1"


def as_whole_number(text: str) -> str:
    """Return a whole number that is written as a float in digits, and any other text as it is.

    >>> as_whole_number("1.200000000000000000e+01"), as_whole_number("7.0"), as_whole_number("1.5")
    ('12', '7', '1.5')
    """
    if not _FLOAT.fullmatch(text):
        return text
    value = Decimal(text)
    return str(int(value)) if value == int(value) else text
