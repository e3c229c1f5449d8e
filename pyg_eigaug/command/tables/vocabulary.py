"""What the title of a column says about it."""

import re
from itertools import combinations

from pyg_eigaug.command.tables.numbers import counts_up
from pyg_eigaug.command.tables.table import Table

#: Titles are compared among this many columns, since the work grows with their square.
MAX_COLUMNS = 30
# These mark the ends of an edge wherever they stand.
_END_TITLES = [
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("ego", "alter"),
    ("sender", "receiver"),
]
# Two titles that differ only in these words are a pair. Not every pair is the ends: start_time and
# end_time are a pair too.
_COUNTERPARTS = {
    *_END_TITLES,
    *[("0", "1"), ("1", "2"), ("a", "b"), ("x", "y"), ("u", "v"), ("i", "j")],
    *[("head", "tail"), ("subject", "object"), ("parent", "child"), ("child", "parent")],
    *[("start", "end"), ("origin", "destination"), ("origin", "dest"), ("source", "destination")],
    *[("src", "tgt"), ("src", "trg"), ("src", "dest"), ("sender", "recipient")],
    *[("citing", "cited"), ("cited", "citing"), ("follower", "followee"), ("winner", "loser")],
    *[("home", "away"), ("left", "right"), ("first", "second"), ("pre", "post")],
}

# These match a title as `title_words` writes it.
TIME = re.compile(r"(.+ )?(t|ts|time|timestamp|date|datetime|year|month|day)( \d)?")
RELATION = re.compile(r"(edge |link )?(relation(ship)?|rel|predicate|interaction)( type| id)?")
TYPE = re.compile(r"(edge |link )?type( id)?")
WEIGHT = re.compile(r"(edge )?(w|weights?|value|count|freq(uency)?|strength)")
MEASURE = re.compile(rf"{WEIGHT.pattern}|(.+ )?(score|rating|grade|amount|quantity|count|total)s?")
#: Coordinates, spans and scores come in pairs of numbers, as the ends do.
COORDINATE = re.compile(r"x|start|(lat(itude)?|lon(gitude)?|lng|score)( \w)?")
_PERSON = r"user|person|customer|member|author|actor|student|pupil|player|reader|viewer|reviewer"
PERSON = re.compile(rf"({_PERSON})( ?id)?")
ITEM = re.compile(
    r"(item|movie|film|product|book|artist|song|track|anime|game|business|venue|group|event|paper)"
    r"( ?id)?"
)
#: A pair of titles likely stands above nodes if the first one names a party to an edge.
PARTY = re.compile(
    rf"(.+ )?({_PERSON}|node|vertex|id|name|team|station|airport|country|gene|protein)( \w)?|"
    r"(source|src|from|origin|sender|head|subject|parent|child|citing|cited|follower|winner|u)"
)
#: Beside an id, these hold the id of another row.
RELATIVE = re.compile(
    r"(parent|father|mother|spouse|friend|partner|neighbou?r|mentor|advisor|manager|supervisor|boss)"
    r"( ?id)?"
)
NETWORK = re.compile(r"(network|graph|group|village|school|class(room)?|site|city)( ?(id|name))?")
NODE = re.compile(r"(node|vertex)? ?(id|name)|node|vertex")
NAME = re.compile(r"(.+ )?(name|label|title)")
IDENTIFIER = re.compile(r"(.+ )?(u*id|identifier)|id .+|(user|node|record)id|key|index|idx")
CLASS = re.compile(
    r"((node|class|true|ml) ?)?(class|labels?|target)( ?id)?|y|gt|ground ?truth|"
    r"(is ?)?(flagged ?)?(fraud(ulent|ster)?|laundering|illicit)( ?(flag|label|step))?|"
    r"is ?(sar|suspicious|anomaly|outlier|spam|bot)"
)
_ROW_NUMBER = re.compile(
    r"(edge|link|tie|row)( ?(id|no|num|number))?|x( 1)?|v 1|1|unnamed 0|index|idx|no|nr|"
)


def title_words(title: str) -> str:
    """Return a title as lower-case words.

    >>> title_words("startStation_ID"), title_words("#node1")
    ('start station id', 'node 1')
    """
    title = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title)
    return " ".join(re.findall(r"\d+|[^\W\d_]+", title.lower()))


def title_matches(title: str, *kinds: re.Pattern[str]) -> bool:
    """Tell whether a title is of one of the kinds above."""
    return any(kind.fullmatch(title_words(title)) for kind in kinds)


def named_ends(titles: list[str]) -> tuple[int, int] | None:
    """Return the columns that are called source and target, or the like."""
    words = [re.sub(r"[\W_]|id$|name$|node", "", title.lower()) for title in titles]
    for source, target in _END_TITLES:
        if source in words and target in words:
            return words.index(source), words.index(target)
    return None


def has_key_title(titles: list[str]) -> bool:
    """Tell whether a column is called id, name or the like."""
    return any(title_matches(title, NODE) for title in titles)


def paired_columns(titles: list[str]) -> list[tuple[int, int]]:
    """Return the columns whose titles differ only as counterparts do.

    >>> paired_columns(["id", "geneA", "geneB", "start_lat", "end_lon"])
    [(1, 2)]
    """
    words = [title_words(title).split() for title in titles[:MAX_COLUMNS]]
    pairs = []
    for i, j in combinations(range(len(words)), 2):
        if len(words[i]) == len(words[j]):
            differences = {(a, b) for a, b in zip(words[i], words[j], strict=True) if a != b}
            if len(differences) == 1 and differences <= _COUNTERPARTS:
                pairs.append((i, j))
    return pairs


def are_known_titles(cells: list[str]) -> bool:
    """Tell whether a row has titles that edge lists often have. Single letters may be nodes."""
    words = [cell for cell in cells[:MAX_COLUMNS] if len(cell) > 1]
    facts = TIME, RELATION, TYPE, WEIGHT
    names_a_fact = len(cells) > 2 and any(f.fullmatch(w.lower()) for w in words for f in facts)
    names_two_nodes = all(title_matches(cell, PERSON, ITEM) for cell in cells[:2])
    return names_a_fact or names_two_nodes or bool(paired_columns(words))


def holds_row_numbers(table: Table, column: int) -> bool:
    """Tell whether a column counts the rows, under a title that pandas, R or a person gives it."""
    is_titled = bool(table.titles) and title_matches(table.title(column), _ROW_NUMBER)
    return is_titled and counts_up(table.cells(column))
