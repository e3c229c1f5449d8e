"""Which two columns of an edge list are the ends.

They are those that the header names, or else the first two after an index. What the cells hold
never picks other columns; it only leads to a note, or to a question.
"""

import re
from functools import cached_property
from itertools import combinations

import numpy as np

from pyg_eigaug.command.tables import vocabulary
from pyg_eigaug.command.tables.messages import FileError, note
from pyg_eigaug.command.tables.numbers import counts_up, is_number
from pyg_eigaug.command.tables.table import EMPTY, Table
from pyg_eigaug.command.tables.vocabulary import holds_row_numbers, named_ends, paired, says

Ends = tuple[int, int]

#: Two columns with this overlap share many names, and most names.
_MANY, _MOST = 0.25, 0.5
_DATE = r"\d{4}[-/]\d\d?[-/]\d\d?\b.*|\d\d?[-/.]\d\d?[-/.]\d{4}\b.*|\d\d?:\d\d(:\d\d)?"
_YEAR = r"(19|20)\d\d"
_FRACTION = re.compile(r"-?\d*[.,]\d*[1-9]\d*([eE][+-]?\d+)?")


class _Column:
    """What one column of an edge list holds."""

    def __init__(self, table: Table, index: int) -> None:
        self.table, self.index, self.title = table, index, table.title(index)
        self.codes = table.codes[:, index]
        self.sample = table[:: 1 + len(table) // 500].distinct(index)
        self.is_numeric = all(map(is_number, self.sample))

    @cached_property
    def names(self) -> np.ndarray:
        return np.setdiff1d(self.codes, [EMPTY])

    @cached_property
    def counts_rows(self) -> bool:
        return len(self.table) > 3 and counts_up(self.table.cells(self.index))

    @cached_property
    def content(self) -> str | None:
        """What the column holds, if by its title or its looks that is not nodes."""
        if np.mean(self.codes == EMPTY) > _MOST:
            return "gaps"
        if self.is_all(_DATE) or (says(self.title, vocabulary.TIME) and self.is_all(r"\d.*")):
            return "times"
        if says(self.title, vocabulary.RELATION) or self.is_all("--?>?"):
            return "relations"
        are_fractions = np.mean([bool(_FRACTION.fullmatch(c)) for c in self.sample]) > _MOST
        if self.is_numeric and (are_fractions or says(self.title, vocabulary.MEASURE)):
            return "weights"
        return None

    def is_all(self, pattern: str) -> bool:
        return all(re.fullmatch(pattern, cell) for cell in self.sample)

    def overlap(self, other: "_Column") -> float:
        """Return the share of the more varied column's names that the other has too."""
        shared = np.isin(self.names, other.names).sum()
        return shared / max(len(self.names), len(other.names), 1)


_Pair = tuple[_Column, _Column]


def find_ends(table: Table) -> tuple[Ends, str]:
    """Return the ends, and the reason if they are not simply the named ones or the first two."""
    named = named_ends(table.titles)
    width = min(table.width, table.codes.shape[1], vocabulary.COLUMNS)
    if width <= 2 or (named and (min(named) == 0 or max(named) >= width)):
        return named or (0, 1), ""
    columns = [_Column(table, index) for index in range(width)]
    if _has_index(table, columns):
        columns = columns[1:]
    first, second = columns[:2]
    if named:
        return _named_ends(table, named, (first.index, second.index))

    candidates = {column.index: column for column in columns if not column.content}
    pairs = [
        (candidates[a], candidates[b]) for a, b in paired(table.titles) if {a, b} <= {*candidates}
    ]
    if (first, second) in pairs or len(columns) == 2:
        return (first.index, second.index), ""
    for a, b in pairs:
        if _are_ends(a, b, first, second):
            return (a.index, b.index), "their titles are a pair"
    others = [column for column in columns[2:] if not column.content]
    if second.content == "relations" and others and (first.is_numeric or not others[0].is_numeric):
        return (first.index, others[0].index), f"column {table.label(second.index)} holds relations"
    if others:
        likely = [(a, b) for a, b in pairs if a is second or says(a.title, vocabulary.PARTY)]
        _weigh_doubts(first, second, others, likely)
    return (first.index, second.index), ""


def _has_index(table: Table, columns: list[_Column]) -> bool:
    """Tell whether the first column labels the rows, as pandas and R have it."""
    first, second, third = columns[:3]
    if table.titles and not first.title:  # An index with no title may also hold nodes.
        return first.is_numeric or not first.overlap(second)
    is_an_end = (0, 1) in paired(table.titles[:2]) or (len(columns) == 3 and third.content)
    return holds_row_numbers(table, 0) and not is_an_end


def _named_ends(table: Table, named: Ends, first_two: Ends) -> tuple[Ends, str]:
    """Mind that from and to can be dates, and that a source can be where a fact was found."""
    source, target = (_Column(table, index) for index in named)
    are_times = all(end.is_all(f"{_DATE}|{_YEAR}") for end in (source, target))
    if are_times and source.title.lower() == "from" and min(named) > first_two[1]:
        _doubt(table, first_two, named, "the header has from and to")
        return first_two, f"{table.labels(*named)} hold times"
    if source.index > target.index == first_two[1] and not source.overlap(target):
        _doubt(table, named, first_two, "they share no names")
    return named, ""


def _are_ends(a: _Column, b: _Column, first: _Column, second: _Column) -> bool:
    """Tell whether two paired titles name the ends, and not two facts about each edge."""
    is_party, are_one_kind = says(a.title, vocabulary.PARTY), first.overlap(second) >= _MANY
    is_odd = bool(first.content or second.content)
    if a in (first, second):  # As in id,u,v, but not in pupil,friend1,friend2.
        is_likely = a is first or is_party or a.overlap(b) > 0
        return is_odd or first.counts_rows or (is_likely and not are_one_kind)
    # Further right, as in date,town,team1,team2, but not in id,parent,x,y or gene,type,start,end.
    if is_party:
        return is_odd or first.counts_rows or says(second.title, vocabulary.TYPE)
    if a.is_numeric or not a.overlap(b):
        return bool(first.content and second.content)
    return is_odd or (first.counts_rows and not are_one_kind)


def _weigh_doubts(
    first: _Column, second: _Column, others: list[_Column], pairs: list[_Pair]
) -> None:
    """Ask if the first two columns are very likely not the ends, and note any lesser doubt."""
    table, third = first.table, others[0]
    is_clock = first.content == "times" or _is_clock(first)
    keeps_second = is_clock or first.counts_rows or third.overlap(second) > third.overlap(first)
    partner = second if first.content or keeps_second else first
    share_most = third.overlap(partner) > _MOST
    are_alike = third.is_numeric == partner.is_numeric and not partner.content
    guess, rival = (first.index, second.index), (partner.index, third.index)

    if first.overlap(second) < _MANY or first.counts_rows:
        # A year may be one side of a two-sided list, which a date hardly is.
        is_date = first.content == "times" and not first.is_all(_YEAR)
        if (is_clock and share_most) or (is_date and are_alike):
            _ask(table, guess, rival, f"column {table.label(first.index)} holds times")
        if share_most and not (table.titles or third.is_numeric or first.counts_rows):
            _ask(table, guess, rival, f"{table.labels(*rival)} share most names")
        has_no_header = not table.titles and (is_clock or first.counts_rows or not third.is_numeric)
        if share_most or (are_alike and (first.content or second.content or has_no_header)):
            pairs = [*pairs, (partner, third)]
    # Words are not shared by chance, as weights and numbered nodes are.
    words = [column for column in (first, second, *others) if not column.is_numeric]
    pairs = pairs + [
        (a, b) for a, b in combinations(words, 2) if b in others and a.overlap(b) > _MANY
    ]
    if pairs:
        _doubt(table, guess, (pairs[0][0].index, pairs[0][1].index), "others may hold nodes")


def _is_clock(column: _Column) -> bool:
    """Tell whether a column with no title has Unix times, or rises in steps of tens."""
    if column.title or len(column.sample) < 3 or not column.is_all(r"\d{1,18}"):
        return False
    steps = np.diff([int(cell) for cell in column.sample])
    return column.is_all(r"1\d{9}(\d{3})?") or all((steps > 0) & (steps % 10 == 0))


def _ask(table: Table, guess: Ends, other: Ends, reason: str) -> None:
    flags = f"--columns {table.flag_value(*other)}, or --columns {table.flag_value(*guess)}"
    raise FileError(table.path, None, f"cannot tell the ends, since {reason}; pass {flags}")


def _doubt(table: Table, guess: Ends, other: Ends, reason: str) -> None:
    flag = f"--columns {table.flag_value(*other)} picks others"
    note(table.path, None, f"took {table.labels(*guess)} for the ends, but {reason}; {flag}")
