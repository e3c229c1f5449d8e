"""Lines to cells, by pandas: as codes for text, or as values where a column is all numbers."""

import io
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pyg_eigaug.command.tables.numbers import DECIMALS, MISSING, counts_up, is_number, parse_number
from pyg_eigaug.command.tables.table import TOP, Table

#: Stands for a line break inside a quoted cell, so that a line is a row. No decoded text has it.
INNER_BREAK = "\r"
#: This many rows are always read as text, to show the header and what each column is like.
_HEAD = 2 * TOP
#: pandas needs many times the size of its input, so it gets about this many characters at once.
_BLOCK = 2**19
#: Below this, a float holds every whole number exactly.
_EXACT = 2.0**53
#: Lists of the graph's nodes. A column that has many names of any one list may be the key.
NodeGroups = Sequence[Sequence[str]]
_GAPS = ["NaN", *MISSING, *map(str.upper, MISSING)]


def read_cells(
    lines: list[str], widths: np.ndarray, delimiter: str, decimal: str | None, nodes: NodeGroups
) -> tuple[np.ndarray, np.ndarray, dict[int, np.ndarray]]:
    """Return a ``Table``'s ``texts``, ``codes`` and ``numeric_columns``, a row for each line."""
    width = max(widths.max(), 2)
    head_length = np.searchsorted(np.cumsum(widths > 1), _HEAD) + 1
    for index in np.flatnonzero(widths < width):
        lines[index] += delimiter * (width - widths[index])
    head, rest = _as_text(lines[:head_length], delimiter, range(width)), lines[head_length:]
    numeric = (
        _numeric_columns(head, lines, delimiter, decimal, nodes) if any(nodes) and rest else {}
    )
    others = [column for column in range(width) if column not in numeric]
    if others == [0]:  # Names and then numbers, which pandas need not split a second time.
        rest = [line if '"' in line else line.partition(delimiter)[0] + delimiter for line in rest]

    found, texts = pd.factorize(
        np.concatenate([[""], head, _as_text(rest, delimiter, others)], None)
    )
    trimmed = [text.strip().replace(INNER_BREAK, "\n") for text in texts]
    if trimmed != texts.tolist():
        merged, texts = pd.factorize(np.array(trimmed, object))
        found = merged[found]
    codes = np.zeros((len(lines), width), np.min_scalar_type(len(texts)))
    codes[: len(head)] = found[1 : 1 + head.size].reshape(head.shape)
    codes[len(head) :, others] = found[1 + head.size :].reshape(len(rest), len(others))
    return texts, codes, numeric


def all_cells(table: Table, column: int) -> np.ndarray:
    """Return the text of a column, even if it is one of ``numeric_columns``."""
    if column not in table.numeric_columns:
        return table.texts[table.codes[:, column]]
    cells = _as_text(table.lines, table.delimiter, [column + table.first_column - 1])
    return np.array([cell.strip() for cell in cells[table.row_numbers - 1, 0]], object)


def _numeric_columns(
    head: np.ndarray, lines: list[str], delimiter: str, decimal: str | None, nodes: NodeGroups
) -> dict[int, np.ndarray]:
    """Return the values of the columns that hold only numbers and gaps, and name no nodes."""
    samples = {}
    for column, cells in enumerate(head.T):
        below_title = [cell.strip() for cell in cells if cell.strip().lower() not in MISSING][1:]
        if below_title and all(map(is_number, below_title)) and not counts_up(below_title):
            samples[column] = below_title
    seen = set().union(*samples.values())
    decimal = DECIMALS[decimal] if decimal else _decimal(seen, lines, delimiter)

    def value(cell: str) -> float | None:
        """Parse a cell. A number with the other decimal mark is infinite, so it stays text."""
        number = parse_number(cell.strip(), decimal or ".")
        return np.inf if number is None and is_number(cell.strip()) else number

    values = np.empty((len(lines), len(samples)), order="F")
    values[: len(head)] = [list(map(value, row)) for row in head[:, list(samples)]]
    # With no decimal mark known, only whole numbers are safe, so pandas gets one that no cell has.
    options = {"decimal": decimal or "\x01", "na_values": _GAPS, "keep_default_na": False}
    start = len(head)
    for block in _blocks(lines[start:], delimiter, list(samples), **options):
        parsed = block.select_dtypes("number").reindex(columns=list(samples), fill_value=np.inf)
        values[start : start + len(block)] = parsed
        start += len(block)

    groups = [pd.to_numeric(pd.Series(group), errors="coerce") for group in nodes if group]
    numbered = [(pd.Index(group.dropna().unique(), float), len(group)) for group in groups]

    def can_be_values(column: np.ndarray) -> bool:
        # The key has at least half of the names or of the ids, and a group may hold both.
        may_name_nodes = any(4 * _count_in(column, numbers) >= size for numbers, size in numbered)
        is_exact = not (np.abs(column) >= _EXACT).any()
        return is_exact and not may_name_nodes

    return {column: v for column, v in zip(samples, values.T, strict=True) if can_be_values(v)}


def _count_in(column: np.ndarray, numbers: pd.Index) -> int:
    return 0 if numbers.empty else len(pd.unique(numbers.get_indexer(column)))


def _decimal(numbers: set[str], lines: list[str], delimiter: str) -> str | None:
    """Return the decimal mark of ``numbers``, or else a point if no cell can have a comma."""
    marks = [mark for mark in ".," if all(parse_number(n, mark) is not None for n in numbers)]
    if len(marks) == 1:
        return marks[0]
    sign_of_comma = '"' if delimiter == "," else ","
    may_have_commas = delimiter == ";" or any(sign_of_comma in line for line in lines)
    return None if may_have_commas else "."


def _as_text(lines: list[str], delimiter: str, columns: Sequence[int]) -> np.ndarray:
    # pandas spends time on each column, so a few long lines, as in an edge_index, are split here.
    if len(columns) > len(lines) and not any('"' in line for line in lines):
        rows = [np.array(line.split(delimiter), object)[columns] for line in lines]
        return np.array(rows, object).reshape(len(lines), len(columns))
    blocks = _blocks(lines, delimiter, columns, dtype=object, na_filter=False)
    return np.vstack([np.empty((0, len(columns)), object), *blocks])


def _blocks(
    lines: list[str], delimiter: str, columns: Sequence[int], **options: Any
) -> Iterator[pd.DataFrame]:
    num_blocks = 1 + sum(map(len, lines)) // _BLOCK
    height = 1 + len(lines) // num_blocks
    for start in range(0, len(lines) if columns else 0, height):
        yield pd.read_csv(
            io.BytesIO("\n".join(lines[start : start + height]).encode()),
            sep=delimiter,
            header=None,
            usecols=columns,
            skip_blank_lines=False,
            skipinitialspace=delimiter != " ",
            lineterminator="\n",
            low_memory=False,
            **options,
        )
