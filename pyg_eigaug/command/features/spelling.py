"""How a feature table spells the graph's nodes: by name or by id, as integers or as floats."""

import pandas as pd

from pyg_eigaug.command.tables.messages import note
from pyg_eigaug.command.tables.numbers import as_whole_number, is_number
from pyg_eigaug.command.tables.table import Table
from pyg_eigaug.command.tables.vocabulary import IDENTIFIER, NODE, title_matches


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
    may_be_key = is_number(first_cell) or title_matches(first_cell, NODE, IDENTIFIER)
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
