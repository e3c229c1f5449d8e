"""Which column of a feature table is the key, with the nodes' names, and which are features."""

import numpy as np
import pandas as pd

from pyg_eigaug.command.features.dates import are_dates
from pyg_eigaug.command.features.lists import are_vectors, split_tags
from pyg_eigaug.command.tables import vocabulary
from pyg_eigaug.command.tables.hints import Hints
from pyg_eigaug.command.tables.messages import listing, note
from pyg_eigaug.command.tables.named_columns import within_groups
from pyg_eigaug.command.tables.numbers import MISSING, UNITS, counts_up, is_number
from pyg_eigaug.command.tables.table import EMPTY, TOP, Table
from pyg_eigaug.command.tables.vocabulary import holds_row_numbers, title_matches

#: Few nodes share a name or an id. Under a title like "name", less ``_variety`` is sign enough.
_VARIETY_OF_NAMES, _VARIETY_OF_TITLED_NAMES = 0.8, 0.5


def named_columns(table: Table, hints: Hints) -> list[int]:
    """Return the columns of ``--target`` and ``--group``, which may be in another file."""
    words = {"--target": hints.target, "--group": hints.group}
    return [
        table.pick_one(flag, word)
        for flag, word in words.items()
        if word and (word in table.titles or word.isdecimal())
    ]


def mark_nodes(table: Table, names: list[str], hints: Hints) -> np.ndarray:
    """Mark the texts that are nodes. Under ``--group``, ``1`` may stand for ``Upper:1``."""
    return pd.Index(table.texts, dtype=object).isin(names + bare_ids(names, hints))


def bare_ids(names: list[str], hints: Hints) -> list[str]:
    return [name.partition(":")[2] for name in names if ":" in name] if hints.group else []


def with_whole_names(table: Table, key: int, names: list[str], hints: Hints) -> Table:
    """Write ``1`` as ``Upper:1``, if the graph does and the table has the network beside it."""
    has_group = hints.group in table.titles and bare_ids(names, hints)
    if has_group and set(names).isdisjoint(table.distinct(key)):
        return within_groups(table, table.pick_one("--group", hints.group or ""), [key])
    return table


def find_key(table: Table, is_node: np.ndarray, hints: Hints) -> int:
    """Return the column that has most of the nodes; in a tie, the one with the best title."""
    if hints.id_column:
        return table.pick("--id-column", [hints.id_column])[0]
    taken = named_columns(table, hints)
    found = [0 if c in taken else n for c, n in enumerate(table.count_in_columns(is_node))]
    if table.last_comment and table.title(0) == "index" and found[0] == max(found):
        return 0  # Netzschleuder's edges go by this column, whatever other ids the nodes have.
    candidates = [column for column, count in enumerate(found) if 2 * count > max(found)] or [0]
    # Row numbers have every numbered node, by chance.
    not_row_numbers = [column for column in candidates if not holds_row_numbers(table, column)]
    titled_as_key = [c for c in not_row_numbers if title_matches(table.title(c), vocabulary.NODE)]

    def rank(column: int) -> tuple[int, ...]:
        has_title = bool(table.title(column))
        return found[column], column in titled_as_key, column in not_row_numbers, has_title

    key = max(not_row_numbers if titled_as_key else candidates, key=rank)
    for other in not_row_numbers:
        has_as_many = found[key] > 0 and found[other] == found[key]
        fits_too = has_as_many or key not in not_row_numbers
        if fits_too and table.cells(other) != table.cells(key) and table.is_unique(other):
            guess = f"took the names from column {table.describe(key)}"
            advice = f"--id-column {table.flag_value(other)} picks it"
            note(table.path, None, f"{guess}, but {table.describe(other)} fits too; {advice}")
            break
    return key


def choose_features(table: Table, key: int | None, hints: Hints) -> list[int]:
    """Return the columns that the user chose, or else those that describe a node."""
    dropped = {key, *table.pick("--drop", hints.drop), *named_columns(table, hints)}
    if hints.use:
        return [column for column in table.pick("--use", hints.use) if column not in dropped]
    if table.titles and not table.titles[0]:  # An unnamed first column holds row names.
        dropped.add(0)
    reasons = {
        column: _reason_to_leave_out(table, column, key)
        for column in range(table.codes.shape[1])
        if column not in dropped
    }
    left_out = [f"{table.describe(column)} ({why})" for column, why in reasons.items() if why]
    if left_out:
        note(table.path, None, f"left out column {listing(left_out)}; --use picks the features")
    return [column for column, why in reasons.items() if not why]


def _reason_to_leave_out(table: Table, column: int, key: int | None) -> str | None:
    """Return why a column is no feature: it holds names, ids, row numbers or a class."""
    values = [cell for cell in table.distinct(column) if cell.lower() not in MISSING]
    if not values:
        return None
    sample = values[:100]
    num_numbers = sum(is_number(value.strip(UNITS + " ")) for value in sample)
    is_text = 2 * num_numbers <= len(sample) and not are_vectors(sample) and not are_dates(sample)
    is_titled_name = title_matches(table.title(column), vocabulary.NAME)
    most_variety = _VARIETY_OF_TITLED_NAMES if is_titled_name else _VARIETY_OF_NAMES
    if is_text and _variety(table, column) > most_variety:
        tags = [tag for tags in split_tags(values) or [] for tag in tags]
        if not tags or len(set(tags)) > most_variety * len(tags):
            return "names"
    # A "price index" has decimals, and an id has none but the .0 that pandas adds beside gaps.
    are_whole = all(value.removesuffix(".0").isdigit() for value in sample)
    is_id = title_matches(table.title(column), vocabulary.IDENTIFIER, vocabulary.NODE)
    if are_whole and is_id and _variety(table, column) > _VARIETY_OF_NAMES:
        return "ids"
    # A column may count up by chance, so it takes two more signs.
    is_before_key = key is not None and column < key
    signs = (is_before_key, len(table) > TOP, holds_row_numbers(table, column))
    if sum(signs) >= 2 and counts_up(table.cells(column)):
        return "row numbers"
    if _is_class(table, column, key, is_text):
        return "a class, which the new edges would leak"
    return None


def _variety(table: Table, column: int) -> float:
    """Return the distinct cells of a column over the filled ones."""
    cells = table.values_or_codes(column)
    filled = cells[~np.isnan(cells) if column in table.numeric_columns else cells != EMPTY]
    return len(np.unique(filled)) / max(len(filled), 1)


def _is_class(table: Table, column: int, key: int | None, is_text: bool) -> bool:
    if table.titles:
        is_coordinate = table.title(column).lower() == "y" and "x" in map(str.lower, table.titles)
        spellings = table.title(column), table.title(column).lower()  # As in isFraud and cLASS
        is_titled_so = any(title_matches(title, vocabulary.CLASS) for title in spellings)
        return is_titled_so and not is_coordinate
    # Cora and its kin have the name, a bag of words and the class.
    names_come_first = key in (0, None)
    ends_a_long_row = column >= 3 and column == table.codes.shape[1] - 1
    if not (is_text and names_come_first and ends_a_long_row):
        return False
    between = table.distinct(slice(1, column))
    return set(between) <= {"0", "1"} or (column > TOP and all(map(is_number, between)))
