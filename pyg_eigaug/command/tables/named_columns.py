"""The columns that ``--target``, ``--group`` and ``--weight`` name, where no cell may be wrong."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pyg_eigaug.command.tables.cells import all_cells
from pyg_eigaug.command.tables.messages import FileError, excerpt, listing
from pyg_eigaug.command.tables.numbers import DECIMALS, readings
from pyg_eigaug.command.tables.table import Table


def refuse_cells(table: Table, column: int, is_bad: np.ndarray, cause: str) -> None:
    """Raise an error that names the rows that ``is_bad`` marks, if there are any."""
    if is_bad.any():
        bad = zip(all_cells(table, column)[is_bad], table.row_numbers[is_bad], strict=True)
        found = listing([f"{excerpt(cell)} in row {row}" for cell, row in bad])
        raise FileError(table.path, None, f"column {table.describe(column)} has {found}; {cause}")


def read_numbers(table: Table, column: int, decimal: str | None) -> np.ndarray:
    """Return the value in each row, or NaN where the cell is no finite number."""
    codes, cells = pd.factorize(all_cells(table, column))
    by_mark = readings(cells.tolist())
    values = {mark: np.array([*by_mark[mark].values()], float) for mark in by_mark}
    num_bad = {mark: np.isnan(values[mark]).sum() for mark in values}
    mark = DECIMALS[decimal] if decimal else min(num_bad, key=num_bad.__getitem__)
    may_have_commas = table.delimiter == ";" or "," in "".join(cells)
    if may_have_commas and not decimal and not any(num_bad.values()):
        advice = "that may be decimals or thousands, so pass --decimal point or --decimal comma"
        refuse_cells(table, column, (values["."] != values[","])[codes], advice)
    return np.where(np.isinf(values[mark]), np.nan, values[mark])[codes]


def read_groups(table: Table, column: int) -> np.ndarray:
    """Return the name of each row's network."""
    groups = all_cells(table, column)
    refuse_cells(table, column, groups == "", "--group needs a network in every row")
    return groups


def within_groups(table: Table, group: int, columns: list[int]) -> Table:
    """Put each row's network before its ids in ``columns``, as in ``Upper:1``."""
    groups, ids = read_groups(table, group), table.texts[table.codes[:, columns]]
    has_colon = np.array([":" in name for name in groups], bool)
    refuse_cells(table, group, has_colon, "a colon parts a network from an id, so remove it")
    names = np.where(ids == "", "", groups[:, None] + ":" + ids)
    found, texts = pd.factorize(np.append(table.texts, names))
    codes = table.codes.astype(np.min_scalar_type(len(texts)))
    codes[:, columns] = found[len(table.texts) :].reshape(names.shape)
    return replace(table, texts=texts, codes=codes)
