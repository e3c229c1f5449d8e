"""A column that holds a whole vector in each cell, as ``1,0,0`` or ``[0.5 0.25]``."""

import re

import numpy as np
from scipy import sparse

from pyg_eigaug.command.tables.numbers import is_number

_LIST = re.compile(r"[\[(]?[-+.,eE\d\s]*[\])]?")
_PHONE_NUMBER = re.compile(r"\+?\d+( \d{2,})+")


def are_vectors(cells: list[str]) -> bool:
    """Tell whether all of ``cells`` are lists of numbers, and most cannot be one number."""
    if not all(map(_LIST.fullmatch, cells)) or all(map(_PHONE_NUMBER.fullmatch, cells)):
        return False
    try:
        return 2 * sum(len(_numbers(c)) > 1 and not is_number(c) for c in cells) > len(cells)
    except ValueError:
        return False


def read_vectors(cells: list[str]) -> np.ndarray | sparse.csr_array | None:
    """Return a row for each cell and a last one for a gap, or ``None`` if they do not fit.

    Lists of several lengths are sets, such as the numbers of the words that a node has.
    """
    lists = list(map(_numbers, cells))
    lengths = list(map(len, lists))
    if len(set(lengths)) == 1:
        return np.array([*lists, np.full(lengths[0], np.nan)])
    members, columns = np.unique(np.concatenate(lists), return_inverse=True)
    if (members % 1).any() or members.max() <= 1:
        return None
    rows = np.repeat(range(len(lists)), lengths)
    shape = (len(lists) + 1, len(members))
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape).sign()


def _numbers(cell: str) -> np.ndarray:
    return np.array(cell.strip("[]()").replace(",", " ").split(), float)
