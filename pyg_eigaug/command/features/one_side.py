"""A feature table for one side of a network whose sides share names: film 1, and not user 1."""

from collections.abc import Sequence

from pyg_eigaug.command.tables import vocabulary
from pyg_eigaug.command.tables.messages import FileError, excerpt, note
from pyg_eigaug.command.tables.sides import Side
from pyg_eigaug.command.tables.table import Table
from pyg_eigaug.command.tables.vocabulary import title_matches, title_words

#: Without a title to go by, one side's names must fit this much better than the other's.
_MARGIN = 0.1


def lacks_prefixes(table: Table, sides: Sequence[Side]) -> bool:
    """Tell whether the graph calls its nodes ``left:1`` and ``right:1``, and the table does not."""
    prefixes = tuple(side.prefix for side in sides if side.prefix)
    return bool(prefixes) and not any(text.startswith(prefixes) for text in table.texts)


def find_side(table: Table, key_title: str, keys: list[str], sides: Sequence[Side]) -> Side:
    """Return the side whose column has the title of the table's key, or else whose names fit."""
    titled = [side for side in sides if _are_alike(key_title, side.title)]
    if len(titled) == 1:
        return titled[0]

    def fit(side: Side) -> float:
        return len(set(side.names) & set(keys)) / len({*side.names, *keys})

    other, best = sorted(sides, key=fit)
    examples = [excerpt(side.prefix + side.names[0]) for side in (best, other)]
    if fit(best) - fit(other) < _MARGIN:
        cause = "cannot tell which side of the graph the rows are for"
        advice = "title the names as that end is titled, or write them like {} or {}"
        raise FileError(table.path, None, f"{cause}; {advice.format(*examples)}")
    guess = "took the rows for nodes like {}; for the other side, write the names like {}"
    note(table.path, None, guess.format(*examples))
    return best


def _are_alike(first: str, second: str) -> bool:
    """Tell whether two titles name one kind of node, as ``movieId`` and ``item`` do."""
    kinds = vocabulary.PERSON, vocabulary.ITEM
    if any(title_matches(first, kind) and title_matches(second, kind) for kind in kinds):
        return True
    return bool(first) and title_words(first) == title_words(second)
