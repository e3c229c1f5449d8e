"""Which column of a feature table is the key, and which are features."""

import numpy as np

from pyg_eigaug.command.features.vectors import are_vectors
from pyg_eigaug.command.tables import vocabulary
from pyg_eigaug.command.tables.hints import Hints
from pyg_eigaug.command.tables.messages import listing, note
from pyg_eigaug.command.tables.numbers import MISSING, UNITS, counts_up, is_number
from pyg_eigaug.command.tables.table import EMPTY, TOP, Table
from pyg_eigaug.command.tables.vocabulary import holds_row_numbers, says


def find_key(table: Table, is_node: np.ndarray, id_column: str | None) -> int:
    """Return the column that has most of the nodes; in a tie, the one with the best title."""
    if id_column:
        return table.pick("--id-column", [id_column])[0]
    found = table.count_in_columns(is_node)
    if table.last_comment and table.title(0) == "index" and found[0] == max(found):
        return 0  # Netzschleuder's edges go by this column, whatever other ids the nodes have.
    columns = [column for column, count in enumerate(found) if 2 * count > max(found)] or [0]
    # Row numbers have every numbered node, by chance.
    real = [column for column in columns if not holds_row_numbers(table, column)]
    named = [column for column in real if says(table.title(column), vocabulary.NODE)]
    columns = real if named else columns
    key = max(columns, key=lambda c: (found[c], c in named, c in real, bool(table.title(c))))
    fitting = [c for c in real if found[c] == found[key] > 0 or key not in real]
    rivals = (column for column in fitting if table.cells(column) != table.cells(key))
    if (other := next(filter(table.is_unique, rivals), None)) is not None:
        doubt = f"took the names from column {table.label(key)}, but {table.label(other)} fits"
        note(table.path, None, f"{doubt} too; --id-column {table.flag_value(other)} picks it")
    return key


def choose_features(table: Table, key: int | None, hints: Hints) -> list[int]:
    """Return the columns that the user chose, or else those that describe a node."""
    dropped = {key, *table.pick("--drop", hints.drop)}
    if hints.use:
        return [column for column in table.pick("--use", hints.use) if column not in dropped]
    if table.titles and not table.titles[0]:  # An unnamed first column holds row labels.
        dropped.add(0)
    reasons = {
        column: _reason_to_leave_out(table, column, key)
        for column in range(table.codes.shape[1])
        if column not in dropped
    }
    left_out = [f"{table.label(column)} ({why})" for column, why in reasons.items() if why]
    if left_out:
        note(table.path, None, f"left out column {listing(left_out)}; --use picks the features")
    return [column for column, why in reasons.items() if not why]


def _reason_to_leave_out(table: Table, column: int, key: int | None) -> str | None:
    """Return what a column holds, if that says nothing of which nodes are alike, or too much."""
    values = [cell for cell in table.distinct(column) if cell.lower() not in MISSING]
    if not values:
        return None
    sample = values[:100]
    is_text = 2 * sum(is_number(value.strip(UNITS + " ")) for value in sample) <= len(sample)
    is_text = is_text and not are_vectors(sample)
    most_variety = 0.5 if says(table.title(column), vocabulary.NAME) else 0.8
    if is_text and _variety(table, column) > most_variety:
        return "names"
    # An index with decimals is a measure, but pandas writes 7.0 in any column that has a gap.
    are_whole = all(value.removesuffix(".0").isdigit() for value in sample)
    is_id = says(table.title(column), vocabulary.IDENTIFIER, vocabulary.NODE)
    if are_whole and is_id and _variety(table, column) > 0.8:
        return "ids"
    # Any one of these signs may be chance.
    signs = (column < (key or 0), len(table) > TOP, holds_row_numbers(table, column))
    if sum(signs) >= 2 and counts_up(table.cells(column)):
        return "row numbers"
    if _is_class(table, column, key, is_text):
        return "a class, which the new edges would leak"
    return None


def _variety(table: Table, column: int) -> float:
    """Return the distinct cells of a column over the filled ones."""
    cells = table.comparable(column)
    filled = cells[~np.isnan(cells) if column in table.plain else cells != EMPTY]
    return len(np.unique(filled)) / max(len(filled), 1)


def _is_class(table: Table, column: int, key: int | None, is_text: bool) -> bool:
    if table.titles:
        is_coordinate = table.title(column).lower() == "y" and "x" in map(str.lower, table.titles)
        return says(table.title(column), vocabulary.CLASS) and not is_coordinate
    # Cora and its kin have the name, a bag of words and the class.
    if not is_text or key or column != table.codes.shape[1] - 1 or column < 3:
        return False
    between = table.distinct(slice(1, column))
    return set(between) <= {"0", "1"} or (column > TOP and all(map(is_number, between)))
