"""The ends of an edge list: the columns that its header names, or the first two after an index.

Shared names never pick the columns by themselves. They lead to a note, or to a question.
"""

import re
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
_FRACTION = re.compile(r"-?\d*[.,]\d*[1-9]\d*([eE][+-]?\d+)?")


class _Column:
    """One column of an edge list. ``content`` says what it holds, if that is not nodes."""

    def __init__(self, table: Table, index: int) -> None:
        self.index, self.title = index, table.title(index)
        self.names = np.setdiff1d(table.codes[:, index], [EMPTY])
        self.sample = table[:: 1 + len(table) // 500].distinct(index)
        self.is_numeric = all(map(is_number, self.sample))
        self.is_unique = len(self.names) == len(table) > 3
        self.counts_rows = self.is_unique and counts_up(table.cells(index))
        is_filled = np.mean(table.codes[:, index] != EMPTY) >= _MOST
        self.content = self._content() if is_filled else "gaps"
        # A year may be one side of a two-sided list, which a date hardly is.
        self.is_unfit = bool(self.content) and not self.is_all(r"(19|20)\d\d")
        is_no_node = says(self.title, vocabulary.TIME, vocabulary.MEASURE, vocabulary.TYPE)
        self.may_be_numbered = self.is_numeric and self.content != "relations" and not is_no_node

    def _content(self) -> str | None:
        if self.is_all(_DATE) or (says(self.title, vocabulary.TIME) and self.is_all(r"\d.*")):
            return "times"
        if says(self.title, vocabulary.RELATION) or self.is_all("--?>?"):
            return "relations"
        are_fractions = np.mean([bool(_FRACTION.fullmatch(c)) for c in self.sample]) > _MOST
        is_measure = self.is_numeric and (are_fractions or says(self.title, vocabulary.MEASURE))
        return "weights" if is_measure else None

    def is_all(self, pattern: str) -> bool:
        return all(re.fullmatch(pattern, cell) for cell in self.sample)

    def overlap(self, other: "_Column") -> float:
        """Return the share of the more varied column's names that the other has too."""
        return np.isin(self.names, other.names).sum() / max(len(self.names), len(other.names), 1)


def find_ends(table: Table) -> tuple[Ends, str]:
    """Return the ends, and the reason if they are neither source and target nor the first two."""
    named = named_ends(table.titles)
    width = min(table.width, table.codes.shape[1], vocabulary.COLUMNS)
    if width <= 2 or (named and (min(named) == 0 or max(named) >= width)):
        return named or (0, 1), ""
    columns = [_Column(table, index) for index in range(width)]
    first, second, *others = columns[1:] if _has_index(table, *columns[:3]) else columns
    guess = first.index, second.index
    if named:
        source, target = columns[named[0]], columns[named[1]]
        is_span = source.title.lower() == "from" and source in others
        if is_span and all(end.is_all(rf"{_DATE}|(19|20)\d\d") for end in (source, target)):
            _doubt(table, guess, named)
            return guess, f"{table.labels(*named)} hold times"
        # A source can be where a fact was found.
        is_provenance = target is second and not source.overlap(target)
        follows_nodes = target in others and not first.content and first.overlap(second) > _MANY
        if source in others and (is_provenance or follows_nodes):
            _doubt(table, named, guess)
        return named, ""

    pairs = [(columns[a], columns[b]) for a, b in paired(table.titles[:width])]
    pairs = [(a, b) for a, b in pairs if not a.content and not b.content]
    others = [column for column in others if not column.content]
    if (first, second) in pairs or not others:
        return guess, ""
    both = np.ravel_multi_index(table.codes.T[list(guess)], 2 * [len(table.texts)])
    if len(first.names) < len(second.names) == len(np.unique(both)) < len(table):
        pairs.sort(key=lambda pair: pair[0] is not second)  # As in type1,name1,type2,name2
    for a, b in pairs:
        if _titles_name_ends(a, b, first, second):
            if a in others and first.may_be_numbered and second.may_be_numbered:
                _doubt(table, (a.index, b.index), guess)
            return (a.index, b.index), "their titles are a pair"
    if second.content == "relations" and (first.is_numeric or not others[0].is_numeric):
        return (first.index, others[0].index), f"column {table.label(second.index)} holds relations"

    rivals = [(a, b) for a, b in pairs if a is second or says(a.title, vocabulary.PARTY)]
    # Words are not shared by chance, as weights and numbered nodes are.
    words = combinations([c for c in (first, second, *others) if not c.is_numeric], 2)
    rivals += [(a, b) for a, b in words if b in others and a.overlap(b) > _MANY]
    if first.overlap(second) < _MANY or first.counts_rows:
        rivals += _rival_with_third(table, first, second, others[0])
    if rivals:
        _doubt(table, guess, (rivals[0][0].index, rivals[0][1].index))
    return guess, ""


def _has_index(table: Table, first: _Column, second: _Column, third: _Column) -> bool:
    """Tell whether the first column labels the rows, as pandas and R have it."""
    if table.titles and not first.title:  # An index with no title may also hold nodes.
        return first.is_numeric or not first.overlap(second)
    is_an_end = (0, 1) in paired(table.titles[:2]) or (table.width == 3 and third.content)
    return holds_row_numbers(table, 0) and not is_an_end


def _titles_name_ends(a: _Column, b: _Column, first: _Column, second: _Column) -> bool:
    """Tell whether two paired titles name the ends, and not two facts about each edge."""
    is_party, is_shared = says(a.title, vocabulary.PARTY), a.overlap(b) > 0
    if a not in (first, second) and _clearly_hold_nodes(first, second, a):
        return False
    if first.is_unfit or second.is_unfit:
        return a in (first, second) or is_party or is_shared
    are_two_kinds = first.overlap(second) < _MANY
    if a in (first, second):  # As in id,u,v and name1,type1,name2, but not pupil,friend1,friend2.
        return is_party or first.counts_rows or (are_two_kinds and (a is first or is_shared))
    # As in id,type,node1,node2, but not in id,parent,x,y or gene,type,start,end.
    is_odd = are_two_kinds and (first.counts_rows or bool(first.content or second.content))
    if is_party:
        return is_odd or says(second.title, vocabulary.TYPE)
    if a.is_numeric:  # Scores and coordinates share their numbers too.
        is_bare = a.title.lower() in ("a", "i", "start", "home")
        is_shared = is_bare and a.overlap(b) > _MOST and (first.is_unique or bool(first.content))
    return is_odd and is_shared


def _clearly_hold_nodes(first: _Column, second: _Column, rival: _Column) -> bool:
    """Tell ``id,parent`` from an index and a type, and arXiv's 1609.02907 from a weight."""
    if first.content == second.content == "weights" and first.may_be_numbered:
        if rival.is_numeric and says(rival.title, vocabulary.FIGURE):
            return not says(first.title, vocabulary.FIGURE)
        return says(first.title, vocabulary.PARTY) or first.overlap(second) > _MANY
    return says(second.title, vocabulary.KIN) and not first.content


def _rival_with_third(
    table: Table, first: _Column, second: _Column, third: _Column
) -> list[tuple[_Column, _Column]]:
    """Return the third column and its partner if they may be the ends. If likely, ask."""
    are_times = first.content == "times" or _is_clock(first)
    is_no_end = are_times or first.content or first.counts_rows
    partner = second if is_no_end or third.overlap(second) > third.overlap(first) else first
    share_most = third.overlap(partner) > _MOST
    are_alike = third.is_numeric == partner.is_numeric and not partner.content
    are_triples = not (table.titles or third.is_numeric or first.counts_rows)
    if (share_most and (are_times or are_triples)) or (are_times and first.is_unfit and are_alike):
        rival = partner.index, third.index
        cause = f"{table.labels(*rival)} share most names"
        if are_times:
            cause = f"column {table.label(first.index)} holds times"
        flags = [table.flag_value(*ends) for ends in (rival, (first.index, second.index))]
        advice = "pass --columns {}, or --columns {}".format(*flags)
        raise FileError(table.path, None, f"cannot tell the ends, since {cause}; {advice}")
    lacks_title = not table.titles and (is_no_end or not third.is_numeric)
    is_rival = share_most or first.is_unfit or second.is_unfit
    return [(partner, third)] if is_rival or (are_alike and (first.content or lacks_title)) else []


def _is_clock(column: _Column) -> bool:
    """Tell whether a column with no title has Unix times, or rises in steps of tens."""
    if column.title or len(column.sample) < 3 or not column.is_all(r"\d{1,18}"):
        return False
    steps = np.diff([int(cell) for cell in column.sample])
    return column.is_all(r"1\d{9}(\d{3})?") or all((steps > 0) & (steps % 10 == 0))


def _doubt(table: Table, guess: Ends, other: Ends) -> None:
    flag = f"--columns {table.flag_value(*other)} picks others that may hold nodes"
    note(table.path, None, f"took {table.labels(*guess)} for the ends; {flag}")
