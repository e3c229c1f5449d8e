"""A column that holds a whole vector in each cell, as ``1,0,0`` or ``[0.5 0.25]``."""

import re

import numpy as np
from scipy import sparse

from pyg_eigaug.command.tables.numbers import is_number

_NUMBERS = r"[-+.,eE\d\s]*"
# Brackets must match, since (18, 25] is the name of a bin.
_LIST = re.compile(rf"{_NUMBERS}|\[{_NUMBERS}\]|\({_NUMBERS}\)")
_PHONE_NUMBER = re.compile(r"\+?\d+( \d{2,})+")


def are_vectors(cells: list[str]) -> bool:
    """Tell whether ``cells`` are sets of indices, or lists of numbers, most of one length."""
    if not all(map(_LIST.fullmatch, cells)) or all(map(_PHONE_NUMBER.fullmatch, cells)):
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
    members, columns = np.unique(np.concatenate(lists), return_inverse=True)
    if not _are_indices(members):
        return None
    rows = np.repeat(range(len(lists)), lengths)
    shape = (len(lists) + 1, len(members))
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape).sign()


def _are_indices(numbers: np.ndarray) -> bool:
    return not (numbers % 1).any() and numbers.max() > 1


def _numbers(cell: str) -> np.ndarray:
    return np.array(cell.strip("[]()").replace(",", " ").split(), float)
