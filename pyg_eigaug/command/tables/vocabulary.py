"""What the title of a column says about it."""

import re
from itertools import combinations

from pyg_eigaug.command.tables.numbers import counts_up
from pyg_eigaug.command.tables.table import Table

# These mark the ends of an edge wherever they stand.
_END_TITLES = [
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("ego", "alter"),
    ("sender", "receiver"),
]
# These make two titles a pair, but so are start_time and end_time, or score1 and score2.
_COUNTERPARTS = {
    *_END_TITLES,
    *zip("01axui", "12byvj", strict=True),
    *[("head", "tail"), ("subject", "object"), ("parent", "child"), ("child", "parent")],
    *[("start", "end"), ("origin", "destination"), ("origin", "dest"), ("source", "destination")],
    *[("src", "tgt"), ("src", "trg"), ("src", "dest"), ("sender", "recipient")],
    *[("citing", "cited"), ("cited", "citing"), ("follower", "followee"), ("winner", "loser")],
    *[("home", "away"), ("left", "right"), ("first", "second"), ("pre", "post")],
}

# These match a title as `plain` writes it.
TIME = re.compile(r"(.+ )?(t|ts|time|timestamp|date|datetime|year|month|day)( \d)?")
RELATION = re.compile(r"(edge |link )?(relation(ship)?|rel|predicate|interaction|type)( type| id)?")
WEIGHT = re.compile(r"(edge )?(w|weights?|value|count|freq(uency)?|strength)")
MEASURE = re.compile(rf"{WEIGHT.pattern}|(.+ )?(score|rating|grade|amount|quantity|count|total)s?")
ITEM = re.compile(
    r"(item|movie|film|product|book|artist|song|track|anime|game|business|venue|group|event|paper)"
    r"( ?id)?"
)
NODE = re.compile(r"(node|vertex)? ?(id|name)|node|vertex")
NAME = re.compile(r"(.+ )?(name|label|title)")
IDENTIFIER = re.compile(r"(.+ )?(u*id|identifier)|id .+|(user|node|record)id|key|index|idx")
CLASS = re.compile(r"(node |class |true |ml )?(class|labels?|target)( id)?|y|gt|ground ?truth")
_ROW_NUMBER = re.compile(
    r"(edge|link|tie|row)( ?(id|no|num|number))?|x( 1)?|v 1|1|unnamed 0|index|idx|no|nr|"
)


def plain(title: str) -> str:
    """Return a title as lower-case words.

    >>> plain("startStation_ID"), plain("#node1")
    ('start station id', 'node 1')
    """
    title = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title)
    return " ".join(re.findall(r"\d+|[^\W\d_]+", title.lower()))


def is_titled(table: Table, column: int, kind: re.Pattern[str]) -> bool:
    """Tell whether the title of ``column`` is of one of the kinds above."""
    return bool(kind.fullmatch(plain(table.title(column))))


def named_ends(titles: list[str]) -> tuple[int, int] | None:
    """Return the columns that are called source and target, or the like."""
    words = [re.sub(r"[\W_]|id$|name$|node", "", title.lower()) for title in titles]
    for source, target in _END_TITLES:
        if source in words and target in words:
            return words.index(source), words.index(target)
    return None


def paired(titles: list[str]) -> list[tuple[int, int]]:
    """Return the columns whose titles differ only as counterparts do.

    >>> paired(["id", "geneA", "geneB", "start_lat", "end_lon"])
    [(1, 2)]
    """
    words = [plain(title).split() for title in titles]
    pairs = []
    for i, j in combinations(range(len(titles)), 2):
        if len(words[i]) == len(words[j]):
            differences = {(a, b) for a, b in zip(words[i], words[j], strict=True) if a != b}
            if len(differences) == 1 and differences <= _COUNTERPARTS:
                pairs.append((i, j))
    return pairs


def are_known_titles(cells: list[str]) -> bool:
    """Tell whether a row has titles that edge lists often have. Single letters may be nodes."""
    words = [cell for cell in cells[:30] if len(cell) > 1]
    kinds = (TIME, RELATION, WEIGHT)
    is_known = len(cells) > 2 and any(kind.fullmatch(w.lower()) for w in words for kind in kinds)
    return is_known or bool(paired(words))


def holds_row_numbers(table: Table, column: int) -> bool:
    """Tell whether a column counts the rows, under a title that pandas, R or a person gives it."""
    titled = bool(table.titles) and is_titled(table, column, _ROW_NUMBER)
    return titled and counts_up(table.cells(column))
