"""How a feature table spells the graph's nodes: by name or id, as floats, or without their side."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

import pandas as pd

from pyg_eigaug.command.tables import vocabulary
from pyg_eigaug.command.tables.hints import Side
from pyg_eigaug.command.tables.messages import FileError, excerpt, note
from pyg_eigaug.command.tables.numbers import as_whole_number, is_number
from pyg_eigaug.command.tables.table import Table
from pyg_eigaug.command.tables.vocabulary import title_matches, title_words

#: Without a title to go by, one side's names must fit this much better than the other's.
_MARGIN = 0.1
_KEY_TITLES = vocabulary.NODE, vocabulary.IDENTIFIER


def loosely(name: str) -> str:
    """Return a name without what a spreadsheet or a typist changes: case, spaces, 007 and 7.0."""
    return re.sub(r"^0+(?=\d)|\.0$|\s", "", as_whole_number(name).casefold())


def second_spellings(words: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Yield each word that is likely meant as an earlier one, with that one."""
    spellings: dict[str, str] = {}
    for word in dict.fromkeys(words):
        folded = loosely(unicodedata.normalize("NFKC", word)).rstrip(".")
        if (other := spellings.setdefault(folded, word)) != word:
            yield word, other


def as_spelt_in(table: Table, names: list[str]) -> list[str]:
    """Return the names, as floats or as integers if only that spelling finds most of them."""
    respelt = as_whole_numbers(names) or _as_floats_in(table, names)
    if respelt and 2 * _most_in_a_column(table, names) < len(names):
        return names_or_ids(table, names, respelt)
    return names


def as_whole_numbers(names: list[str]) -> list[str]:
    """Return names like ``7.0`` and ``7.000e+00`` as ``7``, if all are distinct whole numbers."""
    if not names or "".join(names).isdecimal() or not is_number(names[0]):
        return []
    numbers = list(map(as_whole_number, names))
    return numbers if "".join(numbers).isdecimal() and len(set(numbers)) == len(names) else []


def _as_floats_in(table: Table, names: list[str]) -> list[str]:
    """Return names like ``7`` as ``7.0``, if the table's first column has all of them so."""
    first_cell, last_cell = table.texts[table.codes[[0, -1], 0]]
    may_be_key = is_number(first_cell) or title_matches(first_cell, *_KEY_TITLES)
    if not may_be_key or as_whole_number(last_cell) == last_cell:
        return []
    spellings = {as_whole_number(cell): cell for cell in table.distinct(0)}
    return [spellings[name] for name in names] if spellings.keys() >= set(names) else []


def names_or_ids(table: Table, names: list[str], ids: list[str]) -> list[str]:
    """Return the graph's ids if a column has more of them than any has names; else the names."""
    if ids == names:
        return names
    if set(ids) == set(names):
        note(table.path, None, "the rows are matched to the graph's labels, though its ids fit too")
    return ids if _most_in_a_column(table, ids) > _most_in_a_column(table, names) else names


def _most_in_a_column(table: Table, nodes: list[str]) -> int:
    return max(table.count_in_columns(pd.Index(table.texts, dtype=object).isin(nodes)))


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
