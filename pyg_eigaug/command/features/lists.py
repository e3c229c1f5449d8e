"""A column with a list in each cell: a vector like ``[0.5 2]``, or tags like ``jazz|swing``."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import chain

import numpy as np
import pandas as pd
from scipy import sparse

from pyg_eigaug.command.tables.numbers import is_number

_GAP = re.compile(r"\b(nan|na|none|null)\b", re.IGNORECASE)
#: As NumPy 2 writes each number of a list: np.int64(7).
_TYPED = re.compile(r"np\.\w+\(([^()]*)\)")
_NUMBERS = r"(?i:[-+.,e\d\s]|nan|na\b|none|null)*"
# Brackets must match, since (18, 25] is the name of a bin. Whole numbers in braces may be a set.
_VECTOR = re.compile(rf"{_NUMBERS}|\[{_NUMBERS}\]|\({_NUMBERS}\)|\{{{_NUMBERS}\}}")
_PHONE_NUMBER = re.compile(r"\+?\d+( \d{2,})+")
# As Python, JSON and PostgreSQL write lists. With a colon, braces hold a dictionary.
_LIST = re.compile(r"\[.*\]|\{[^:]*\}|\(['\"].*\)", re.DOTALL)
_ITEM = re.compile(r"""\{[^{}]*\}|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[^,\s][^,]*""")
# A comma between digits belongs to a number, as in $10,000.
_SEPARATORS = [re.compile(r"\|"), re.compile(";"), re.compile(r"(?<!\d),|,(?!\d)")]
#: Of the parts of a column of tags, more than this share recur. In free text hardly any do.
_RECURRING = 0.25


def are_vectors(cells: list[str]) -> bool:
    """Tell whether ``cells`` are sets of indices, or lists of numbers, most of one length."""
    may_be_sets = all(cell.startswith("{") and "." not in cell for cell in cells)
    if may_be_sets or all(map(_PHONE_NUMBER.fullmatch, cells)):
        return False
    try:
        lists = list(map(_numbers, cells))
    except ValueError:
        return False
    lengths = list(map(len, lists))
    # A cell like 1,5 may be one number.
    num_lists = sum(n > 1 and not is_number(cell) for n, cell in zip(lengths, cells, strict=True))
    if 2 * num_lists <= len(cells):
        return False
    most_have_one_length = 2 * np.bincount(lengths).max() > len(cells)
    return most_have_one_length or _are_indices(np.concatenate(lists))


def read_vectors(cells: list[str]) -> np.ndarray | sparse.csr_array | None:
    """Return a row for each cell and a last one for a gap, or ``None`` if they do not fit.

    Lists of several lengths are sets, such as the numbers of the words that a node has.
    """
    lists = list(map(_numbers, cells))
    lengths = list(map(len, lists))
    if len(set(lengths)) == 1:
        return np.array([*lists, np.full(lengths[0], np.nan)])
    return multi_hot(lists, sort=True) if _are_indices(np.concatenate(lists)) else None


def multi_hot(sets: Sequence[Sequence | np.ndarray], *, sort: bool = False) -> sparse.csr_array:
    """Return a column for each member, a row for each set, and a last one of zeros for a gap."""
    columns, members = pd.factorize(np.array(list(chain.from_iterable(sets)), object), sort=sort)
    rows = np.repeat(range(len(sets)), list(map(len, sets)))
    shape = (len(sets) + 1, len(members))
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape).sign()


def _are_indices(numbers: np.ndarray) -> bool:
    return not (numbers % 1).any() and numbers.max() > 1


def _numbers(cell: str) -> np.ndarray:
    if not _VECTOR.fullmatch(cell := _TYPED.sub(r"\1", cell)):
        raise ValueError(f"{cell!r} is no list of numbers")
    return np.array(_GAP.sub("nan", cell).strip("[](){}").replace(",", " ").split(), float)


def may_be_vectors(cells: list[str], tags: list[list[str]]) -> bool:
    """Tell whether the first lists are all of one length, and their ``tags`` mostly numbers."""
    lengths = {len(re.split("[,;|]", cell)) for cell in cells[:100]}
    return len(lengths) == 1 and 2 * sum(map(is_number, tags[0])) > len(tags[0]) > 1


def split_tags(cells: list[str]) -> list[list[str]] | None:
    """Return the tags in each of the distinct ``cells``, or ``None`` if they are other text.

    >>> split_tags(["jazz, swing", "swing"]), split_tags(["Lee, Ann", "Lee, Bo"])
    ([['jazz', 'swing'], ['swing']], None)
    """
    if 2 * sum(map(bool, map(_LIST.fullmatch, cells))) > len(cells):
        return [_tidy(_ITEM.findall(c[1:-1]) if _LIST.fullmatch(c) else [c]) for c in cells]
    text = "\n".join(cells)
    for separator in _SEPARATORS:
        if separator.search(text) and 2 * sum(map(is_number, cells)) <= len(cells):
            lists = [_tidy(separator.split(cell)) for cell in cells]
            if _parts_recur(lists, must_move="," in separator.pattern and ", " in text):
                return lists
    return None


def split_labels(cells: list[str]) -> list[list[str]]:
    """Split cells that are known to be tags, at the first of ``|``, ``;`` and ``,`` that occurs."""
    text = "".join(cells)
    mark = next(filter(text.__contains__, "|;"), ",")
    return [_tidy(_ITEM.findall(c[1:-1]) if _LIST.fullmatch(c) else c.split(mark)) for c in cells]


def _tidy(parts: list[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, (part.strip("'\" ") for part in parts))))


def _parts_recur(lists: list[list[str]], *, must_move: bool) -> bool:
    """Tell whether parts recur in other cells. Those of ``Lee, Ann`` do, but never move."""
    uses = [(part, place, len(parts)) for parts in lists for place, part in enumerate(parts)]
    counts = Counter(part for part, _, _ in (set(uses) if must_move else uses))
    recur = [counts[part] > 1 for part, _, length in uses if length > 1]
    return sum(recur) > _RECURRING * len(recur)
