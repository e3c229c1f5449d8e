"""Which two columns of an edge list are the ends: the guess, and the evidence against it."""

import re
from functools import cached_property
from itertools import combinations
from typing import NoReturn

import numpy as np
import pandas as pd

from pyg_eigaug.command.tables import vocabulary as titles
from pyg_eigaug.command.tables.decoding import FileError, note
from pyg_eigaug.command.tables.numbers import counts_up, is_number
from pyg_eigaug.command.tables.table import EMPTY, TOP, Table
from pyg_eigaug.command.tables.vocabulary import holds_row_numbers, is_titled, named_ends, paired

Ends = tuple[int, int]

#: The ends are looked for among this many columns.
_COLUMNS = 30
#: Numbers with fewer values than this are taken for ratings or codes, not for nodes.
_SCALE = 12
#: Two columns with this overlap share many names.
_MANY = 0.2
_DATE = re.compile(r"\d{4}[-/]\d\d?[-/]\d\d?\b.*|\d\d?[-/.]\d\d?[-/.]\d{4}\b.*|\d\d?:\d\d(:\d\d)?")
_YEAR = re.compile(r"(19|20)\d\d")
_FRACTION = re.compile(r"-?\d*[.,]\d*[1-9]\d*([eE][+-]?\d+)?")


class _Evidence:
    """What one column of an edge list holds."""

    def __init__(self, table: Table, column: int) -> None:
        self.table, self.column = table, column
        self.codes = table.codes[:, column]
        self.has_text = np.bincount(self.codes, minlength=len(table.texts)) > 0
        self.has_text[EMPTY] = False
        self.size = int(self.has_text.sum())
        self.sample = table[:: 1 + len(table) // 500].distinct(column)

    @cached_property
    def is_numeric(self) -> bool:
        return all(map(is_number, self.sample))

    @cached_property
    def counts_rows(self) -> bool:
        return self.size == len(self.table) > 3 and counts_up(self.table.cells(self.column))

    @cached_property
    def role(self) -> str | None:
        """What the column holds, if that is plainly not nodes."""
        if self.size == 0 or np.mean(self.codes == EMPTY) > 0.5:
            return "gaps"
        if self._all(_DATE) or (self._is_titled(titles.TIME) and self._all(re.compile(r"\d.*"))):
            return "times"
        if self._is_titled(titles.RELATION):
            return "relations"
        fractions = sum(bool(_FRACTION.fullmatch(cell)) for cell in self.sample)
        are_fractions = 2 * fractions > len(self.sample)
        if self.is_numeric and (are_fractions or self._is_titled(titles.MEASURE)):
            return "weights"
        return None

    @property
    def may_be_times(self) -> bool:
        return self.role == "times" or self._all(_YEAR)

    def shared(self, other: "_Evidence") -> int:
        return int(np.count_nonzero(self.has_text & other.has_text))

    def overlap(self, other: "_Evidence") -> float:
        """The share of the more varied column's names that the other has too."""
        return self.shared(other) / max(self.size, other.size, 1)

    def describes(self, end: "_Evidence") -> bool:
        """Tell whether the names of ``end`` recur, each always with the same cell here."""
        both = end.codes * len(self.table.texts) + self.codes
        return len(pd.unique(both)) == end.size < len(self.table)

    def _all(self, pattern: re.Pattern[str]) -> bool:
        return all(map(pattern.fullmatch, self.sample))

    def _is_titled(self, kind: re.Pattern[str]) -> bool:
        return is_titled(self.table, self.column, kind)


def find_ends(table: Table) -> Ends:
    """Return the columns that the header names, or else the first two, unless that looks wrong."""
    named = named_ends(table.titles)
    if table.width <= 2:
        return named or (0, 1)
    if named:
        _check_named(table, named)
        return named
    if set(table.distinct(1)) <= {"-", "--", "->"}:
        return 0, 2

    start = 1 if _has_row_labels(table) else 0
    columns = [_Evidence(table, column) for column in range(start, min(table.width, _COLUMNS))]
    return _weigh(table, columns) if len(columns) > 2 else (start, start + 1)


def _has_row_labels(table: Table) -> bool:
    """Tell whether the first column is the index that pandas and R write."""
    if table.titles and not table.titles[0]:
        first, second = _Evidence(table, 0), _Evidence(table, 1)
        return first.is_numeric or not first.shared(second)  # An index may also hold nodes.
    return holds_row_numbers(table, 0) and (0, 1) not in paired(table.titles[:2])


def _check_named(table: Table, named: Ends) -> None:
    """Mind that from and to can be dates, and that a source can be where a fact was found."""
    if min(named) == 0 or max(named) >= table.codes.shape[1]:
        return
    source, target = (_Evidence(table, column) for column in named)
    is_span = titles.plain(table.titles[named[0]]) == "from" and min(named) > 1
    if is_span and source.may_be_times and target.may_be_times:
        _ask(table, named, (0, 1), f"{both_columns(table, named)} look like times")
    if named[0] > named[1] == 1 and table.titles[0] and not source.shared(target):
        _doubt(table, named, (0, 1), "they share no names")


def _weigh(table: Table, columns: list[_Evidence]) -> Ends:
    """Return the first two of ``columns``, or the two that titles and cells both speak for."""
    first, second, third = columns[:3]
    guess = (first.column, second.column)
    # Two columns that share many names are nodes, whatever they look like.
    share_many = first.overlap(second) >= _MANY
    misfit = next((c for c in (first, second) if c.role and not share_many), None)
    title_pairs = paired(table.titles[:_COLUMNS])
    if guess in title_pairs and not misfit:
        return guess

    candidates = [column for column in columns if not column.role]
    pairs = {(a.column, b.column): (a, b) for a, b in combinations(candidates, 2)}
    rivals = [ends for ends, pair in pairs.items() if _is_rival(*pair, first, second)]
    is_discredited = misfit is not None or first.counts_rows
    titled = [ends for ends in title_pairs if ends in pairs]
    titled = [ends for ends in titled if is_discredited or ends[0] in guess]
    for ends in titled:
        if misfit or ends in rivals:
            return ends
    for ends in rivals:
        # Further right, two columns of counts or scores overlap just as nodes would.
        if is_discredited or ends[0] in guess or not all(c.is_numeric for c in pairs[ends]):
            reason = (
                f"{both_columns(table, ends)} share more names than {both_columns(table, guess)}"
            )
            _ask(table, guess, ends, reason)
    # Numbers are shared by chance, but words only as in pupil,friend1,friend2.
    if titled and titled[0][0] in guess and (first.is_numeric or not share_many):
        _ask(table, guess, titled[0], f"the titles of {both_columns(table, titled[0])} are a pair")

    if misfit and misfit.role != "gaps":
        reason = f"column {table.label(misfit.column)} holds {misfit.role}"
        if pairs:
            _ask(table, guess, next(iter(pairs)), reason)
        note(table.path, None, f"took {both_columns(table, guess)} for the ends, but {reason}")
    elif rivals and (rivals[0] in title_pairs or not table.titles):
        _doubt(table, guess, rivals[0], f"{both_columns(table, rivals[0])} share more names")
    elif not third.role and not share_many:
        _doubt_two_sides(table, first, second, third)
    return guess


def _is_rival(a: _Evidence, b: _Evidence, first: _Evidence, second: _Evidence) -> bool:
    """Tell whether ``a`` and ``b`` share names as ends do, and far more than the first two."""
    # Row numbers share names with any numbered nodes, which shows little.
    by_chance = first.counts_rows and a is not first and first.shared(second) > 0
    if a.overlap(b) <= (0.6 if by_chance else 4) * first.overlap(second):
        return False
    mostly_loops = np.mean(a.codes == b.codes) > 0.3
    if mostly_loops or max(a.size, b.size) < min(first.size, second.size, _SCALE):
        return False
    # These are facts about a two-sided edge: its years, or the country of each end.
    are_facts = (a.may_be_times and b.may_be_times) or (a.describes(first) and b.describes(second))
    if are_facts and a not in (first, second):
        return False
    if not (a.is_numeric or b.is_numeric):
        return a.overlap(b) >= 0.05
    # Small numbers coincide: a few weights are soon among a few nodes.
    if a.shared(b) >= _SCALE:
        return a.overlap(b) >= 0.4 and not a.counts_rows
    return a.overlap(b) >= 0.75 and a.shared(b) >= 4


def _doubt_two_sides(table: Table, first: _Evidence, second: _Evidence, third: _Evidence) -> None:
    """Shared names cannot show the ends of a two-sided list, so its shape is all there is."""
    guess = (first.column, second.column)
    has_few_values = 3 * second.size <= min(first.size, third.size, 10 * _SCALE)
    if first.counts_rows and len(table) > TOP and third.size > _SCALE:
        _doubt(table, guess, (second.column, third.column), "the first counts the rows")
    elif has_few_values and not (second.is_numeric or third.is_numeric):  # aspirin treats fever
        _doubt(table, guess, (first.column, third.column), "the second has few values")


def both_columns(table: Table, ends: Ends) -> str:
    """Return what a message calls the two columns."""
    return f"columns {table.label(ends[0])} and {table.label(ends[1])}"


def _ask(table: Table, guess: Ends, other: Ends, reason: str) -> NoReturn:
    flags = f"--columns {table.flag_value(*other)}, or --columns {table.flag_value(*guess)}"
    raise FileError(table.path, None, f"cannot tell the ends, since {reason}; pass {flags}")


def _doubt(table: Table, guess: Ends, other: Ends, reason: str) -> None:
    flag = f"--columns {table.flag_value(*other)}"
    guessed = f"took {both_columns(table, guess)} for the ends"
    note(table.path, None, f"{guessed}, but {reason}; {flag} picks others")
