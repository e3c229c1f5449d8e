"""The ends of an edge list: the columns that its header names, or the first two after an index.

The *ends* are an edge's source and target. If two other columns share node names, they are not
chosen for that. A note or an error suggests them for ``--columns``.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from pyg_eigaug.command.networks.list_column import DATE, MANY, MOST, YEAR, ListColumn, Pair
from pyg_eigaug.command.networks.records import find_other_ends
from pyg_eigaug.command.tables import vocabulary
from pyg_eigaug.command.tables.messages import FileError, note
from pyg_eigaug.command.tables.table import Table
from pyg_eigaug.command.tables.vocabulary import holds_row_numbers, named_ends, paired_columns

EndIndices = tuple[int, int]


class _Choice(NamedTuple):
    """Two columns for the ends.

    Attributes:
        reason: Why they were chosen. It is empty for the obvious choice.
        alternative: Two other columns that may be the ends. A note offers them.
        error_cause: If set, the command stops with this cause, and offers both pairs.
    """

    ends: Pair
    reason: str = ""
    alternative: Pair | None = None
    error_cause: str = ""


def find_ends(table: Table) -> tuple[EndIndices, str]:
    """Return the ends, and why they were chosen unless that is obvious."""
    named = named_ends(table.titles)
    width = min(table.width, table.codes.shape[1], vocabulary.MAX_COLUMNS)
    if named:
        includes_first_column = min(named) == 0
        lies_past_inspected_columns = max(named) >= width
        if includes_first_column or lies_past_inspected_columns:
            return named, ""
    if width <= 2:
        return named or (0, 1), ""

    columns = [ListColumn(table, index) for index in range(width)]
    after_index = columns[1:] if _has_index(table, *columns[:3]) else columns
    if named:
        choice = _choose_source_and_target(table, columns[named[0]], columns[named[1]], after_index)
    else:
        pairs = [(columns[a], columns[b]) for a, b in paired_columns(table.titles[:width])]
        choice = _choose_by_other_signs(table, pairs, after_index)
        choice = _check_for_records(table, choice, after_index)
    _report_alternative(table, choice)
    return _indices(choice.ends), choice.reason


def _indices(pair: Pair) -> EndIndices:
    return pair[0].index, pair[1].index


def _check_for_records(table: Table, choice: _Choice, columns: list[ListColumn]) -> _Choice:
    """Keep the ends, but offer others if these look like a record and its attribute."""
    other = find_other_ends(table, choice.ends, columns)
    if not other:
        return choice
    error_cause = choice.error_cause
    if other.are_likelier and not error_cause:
        likelier, chosen = (table.describe_pair(*_indices(p)) for p in (other.columns, choice.ends))
        error_cause = f"{likelier} look more like nodes than {chosen}"
    return choice._replace(alternative=other.columns, error_cause=error_cause)


def _report_alternative(table: Table, choice: _Choice) -> None:
    if not choice.alternative:
        return
    ends = _indices(choice.ends)
    flag = f"--columns {table.flag_value(*_indices(choice.alternative))}"
    if choice.error_cause:
        advice = f"pass {flag}, or --columns {table.flag_value(*ends)}"
        cause = f"cannot tell the ends, since {choice.error_cause}"
        raise FileError(table.path, None, f"{cause}; {advice}")
    guess = f"took {table.describe_pair(*ends)} for the ends"
    note(table.path, None, f"{guess}; {flag} picks others that may hold nodes")


def _has_index(table: Table, first: ListColumn, second: ListColumn, third: ListColumn) -> bool:
    """Tell whether the first column names the rows, as pandas' index and R's row names do."""
    if table.titles and not first.title:  # An index with no title may also hold nodes.
        return first.is_numeric or not first.overlap(second)
    are_paired = (0, 1) in paired_columns(table.titles[:2])
    leaves_one_end = table.width == 3 and not third.may_hold_nodes
    return holds_row_numbers(table, 0) and not are_paired and not leaves_one_end


def _choose_source_and_target(
    table: Table, source: ListColumn, target: ListColumn, columns: list[ListColumn]
) -> _Choice:
    """Take the columns called source and target, unless they are a span of time."""
    first, second, *later = columns
    if source not in later:
        return _Choice((source, target))
    are_dates = all(end.all_match(f"{DATE}|{YEAR}") for end in (source, target))
    if source.title.lower() == "from" and are_dates:
        reason = f"{table.describe_pair(source.index, target.index)} hold times"
        return _Choice((first, second), reason, alternative=(source, target))
    # In drug,target,source, the source is where the fact was found.
    may_be_citation = target is second and not source.overlap(target)
    come_after_nodes = target in later and first.may_hold_nodes and first.overlap(second) > MANY
    if may_be_citation or come_after_nodes:
        return _Choice((source, target), alternative=(first, second))
    return _Choice((source, target))


def _choose_by_other_signs(table: Table, pairs: list[Pair], columns: list[ListColumn]) -> _Choice:
    """Take one of the ``pairs`` of titles, like node1 and node2, or else the first two columns."""
    first, second = columns[:2]
    later = [column for column in columns[2:] if column.may_hold_nodes]
    pairs = [(a, b) for a, b in pairs if a.may_hold_nodes and b.may_hold_nodes]
    if (first, second) in pairs or not later:
        return _Choice((first, second))

    if _is_type_of(table, first, second):  # In type1,name1,type2,name2, try the names first.
        pairs.sort(key=lambda pair: pair[0] is not second)
    for a, b in pairs:
        if _pair_holds_ends(a, b, first, second):
            skips_nodes = a in later and first.may_number_nodes and second.may_number_nodes
            alternative = (first, second) if skips_nodes else None
            return _Choice((a, b), "their titles are a pair", alternative)

    third = later[0]
    third_is_no_weight = first.is_numeric or not third.is_numeric
    if second.non_node_kind == "relations" and third_is_no_weight:
        return _Choice((first, third), f"column {table.describe(second.index)} holds relations")
    return _choose_first_two(table, pairs, first, second, later)


def _is_type_of(table: Table, first: ListColumn, second: ListColumn) -> bool:
    """Tell whether the second column's names recur, each always beside one of a few types."""
    has_fewer_names = len(first.names) < len(second.names)
    second_recurs = len(second.names) < len(table)
    return has_fewer_names and second_recurs and second.determines(first)


def _pair_holds_ends(a: ListColumn, b: ListColumn, first: ListColumn, second: ListColumn) -> bool:
    """Tell whether ``a`` and ``b``, whose titles are a pair, are ends and not attributes."""
    if a in (first, second):
        return _early_pair_holds_ends(a, b, first, second)
    return not _clearly_hold_nodes(first, second, a) and _late_pair_holds_ends(a, b, first, second)


def _early_pair_holds_ends(
    a: ListColumn, b: ListColumn, first: ListColumn, second: ListColumn
) -> bool:
    """True for ``id,u,v`` and ``name1,type1,name2``, but not for ``pupil,friend1,friend2``."""
    has_unlikely_end = first.is_unlikely_end or second.is_unlikely_end
    if has_unlikely_end or a.is_titled(vocabulary.PARTY) or first.counts_rows:
        return True
    first_two_share_few_names = first.overlap(second) < MANY
    return first_two_share_few_names and (a is first or a.overlap(b) > 0)


def _late_pair_holds_ends(
    a: ListColumn, b: ListColumn, first: ListColumn, second: ListColumn
) -> bool:
    """True for ``id,type,node1,node2``, not for ``id,parent,x,y`` or ``gene,type,start,end``."""
    has_node_title = a.is_titled(vocabulary.PARTY)
    share_names = a.overlap(b) > 0
    if first.is_unlikely_end or second.is_unlikely_end:
        return has_node_title or share_names

    first_two_share_few_names = first.overlap(second) < MANY
    has_attribute_or_row_number = first.counts_rows or not (
        first.may_hold_nodes and second.may_hold_nodes
    )
    first_two_are_no_ends = first_two_share_few_names and has_attribute_or_row_number
    if has_node_title:
        return first_two_are_no_ends or second.is_titled(vocabulary.TYPE)
    if not a.is_numeric:
        return first_two_are_no_ends and share_names
    # Scores and coordinates share their numbers too, so numbers need more signs.
    has_end_title = a.title.lower() in ("a", "i", "start", "home")  # Beside b, j, end or away.
    first_is_id_or_attribute = first.is_unique or not first.may_hold_nodes
    return (
        first_two_are_no_ends and has_end_title and first_is_id_or_attribute and a.overlap(b) > MOST
    )


def _clearly_hold_nodes(first: ListColumn, second: ListColumn, pair_start: ListColumn) -> bool:
    """Tell whether the first two columns are nodes, whatever pair starts at ``pair_start``.

    They are in ``id,parent``, and where ids only look like weights, as arXiv's 1609.02907 does.
    """
    look_like_weights = first.non_node_kind == second.non_node_kind == "weights"
    if look_like_weights and first.may_number_nodes:
        if pair_start.is_numeric and pair_start.is_titled(vocabulary.COORDINATE):
            return not first.is_titled(vocabulary.COORDINATE)
        return first.is_titled(vocabulary.PARTY) or first.overlap(second) > MANY
    return second.is_titled(vocabulary.RELATIVE) and first.may_hold_nodes


def _choose_first_two(
    table: Table, pairs: list[Pair], first: ListColumn, second: ListColumn, later: list[ListColumn]
) -> _Choice:
    """Take the first two columns, with the likeliest alternative if there is one."""
    choice = _Choice((first, second))
    if first.overlap(second) < MANY or first.counts_rows:
        choice = _compare_with_third(table, first, second, later[0])
    if choice.error_cause:
        return choice

    by_titles = [(a, b) for a, b in pairs if a is second or a.is_titled(vocabulary.PARTY)]
    # Words are not shared by chance, as weights and numbered nodes are.
    of_words = [column for column in (first, second, *later) if not column.is_numeric]
    by_words = [(a, b) for a, b in combinations(of_words, 2) if b in later and a.overlap(b) > MANY]
    likeliest_first = [*by_titles, *by_words, choice.alternative]  # The last may be None.
    return _Choice((first, second), alternative=likeliest_first[0])


def _compare_with_third(
    table: Table, first: ListColumn, second: ListColumn, third: ListColumn
) -> _Choice:
    """Take the first two columns, and check whether the third may be an end in place of one."""
    first_holds_times = first.non_node_kind == "times" or _is_clock(first)
    first_is_no_end = first_holds_times or not first.may_hold_nodes or first.counts_rows
    second_is_closer = third.overlap(second) > third.overlap(first)
    kept_end = second if first_is_no_end or second_is_closer else first
    ends, alternative = (first, second), (kept_end, third)
    share_most = third.overlap(kept_end) > MOST
    are_alike = third.is_numeric == kept_end.is_numeric and kept_end.may_hold_nodes

    if first_holds_times and (share_most or (first.is_unlikely_end and are_alike)):
        return _Choice(ends, "", alternative, f"column {table.describe(first.index)} holds times")
    may_be_triples = not table.titles and not third.is_numeric and not first.counts_rows
    if may_be_triples and share_most:
        error_cause = f"{table.describe_pair(kept_end.index, third.index)} share most names"
        return _Choice(ends, "", alternative, error_cause)

    has_unlikely_end = first.is_unlikely_end or second.is_unlikely_end
    is_unclear_without_header = not table.titles and (first_is_no_end or not third.is_numeric)
    first_two_are_doubtful = not first.may_hold_nodes or is_unclear_without_header
    third_could_replace_one = are_alike and first_two_are_doubtful
    if share_most or has_unlikely_end or third_could_replace_one:
        return _Choice(ends, alternative=alternative)
    return _Choice(ends)


def _is_clock(column: ListColumn) -> bool:
    """Tell whether a column with no title has Unix times, or rises by multiples of 10."""
    if column.title or len(column.sample) < 3 or not column.all_match(r"\d{1,18}"):
        return False
    steps = np.diff([int(cell) for cell in column.sample])
    return column.all_match(r"1\d{9}(\d{3})?") or all((steps > 0) & (steps % 10 == 0))
