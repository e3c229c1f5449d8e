"""Lines to cells, by pandas: as codes for text, or as values where a column is plain numbers."""

import io
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pyg_eigaug.command.tables.numbers import DECIMALS, MISSING, counts_up, is_number, parse_number
from pyg_eigaug.command.tables.table import TOP

#: Stands for a line break inside a quoted cell, so that a line is a row. No decoded text has it.
INNER_BREAK = "\r"
#: This many rows are always read as text, to show the header and what each column is like.
_HEAD = 2 * TOP
#: pandas needs many times the size of its input, so it gets about this many characters at once.
_BLOCK = 2**19
#: Below this, a float holds every whole number exactly.
_EXACT = 2.0**53
_GAPS = ["NaN", *MISSING, *map(str.upper, MISSING)]


def read_cells(
    lines: list[str], widths: np.ndarray, mark: str, decimal: str | None, nodes: Sequence[str]
) -> tuple[np.ndarray, np.ndarray, dict[int, np.ndarray]]:
    """Return the ``texts``, ``codes`` and ``plain`` of a ``Table`` with a row for each line."""
    width = max(widths.max(), 2)
    length = np.searchsorted(np.cumsum(widths > 1), _HEAD) + 1
    for index in np.flatnonzero(widths < width):
        lines[index] += mark * (width - widths[index])
    head, rest = _as_text(lines[:length], mark, range(width)), lines[length:]
    plain = _plain_columns(head, lines, mark, decimal, nodes) if nodes and rest else {}
    others = [column for column in range(width) if column not in plain]
    if others == [0]:  # Names and then numbers, which pandas need not split a second time.
        rest = [line if '"' in line else line.partition(mark)[0] + mark for line in rest]

    found, texts = pd.factorize(np.concatenate([[""], head, _as_text(rest, mark, others)], None))
    trimmed = [text.strip().replace(INNER_BREAK, "\n") for text in texts]
    if trimmed != texts.tolist():
        merged, texts = pd.factorize(np.array(trimmed, object))
        found = merged[found]
    codes = np.zeros((len(lines), width), np.min_scalar_type(len(texts)))
    codes[: len(head)] = found[1 : 1 + head.size].reshape(head.shape)
    codes[len(head) :, others] = found[1 + head.size :].reshape(len(rest), len(others))
    return texts, codes, plain


def _plain_columns(
    head: np.ndarray, lines: list[str], mark: str, decimal: str | None, nodes: Sequence[str]
) -> dict[int, np.ndarray]:
    """Return the values of the columns that hold only numbers and gaps, and name no nodes."""
    samples = {}
    for column, cells in enumerate(head.T):
        below_title = [cell.strip() for cell in cells if cell.strip().lower() not in MISSING][1:]
        if below_title and all(map(is_number, below_title)) and not counts_up(below_title):
            samples[column] = below_title
    seen = set().union(*samples.values())
    decimal = DECIMALS[decimal] if decimal else _decimal(seen, lines, mark)

    def value(cell: str) -> float | None:
        """Infinity marks a column that has to stay text."""
        number = parse_number(cell.strip(), decimal or ".")
        return np.inf if number is None and is_number(cell.strip()) else number

    values = np.empty((len(lines), len(samples)), order="F")
    values[: len(head)] = [list(map(value, row)) for row in head[:, list(samples)]]
    # With no mark known, only whole numbers are safe: no cell holds the mark that pandas gets.
    options = {"decimal": decimal or "\x01", "na_values": _GAPS, "keep_default_na": False}
    start = len(head)
    for block in _blocks(lines[start:], mark, list(samples), **options):
        parsed = block.select_dtypes("number").reindex(columns=list(samples), fill_value=np.inf)
        values[start : start + len(block)] = parsed
        start += len(block)

    numbered = pd.Index(pd.to_numeric(pd.Series(nodes), errors="coerce").dropna().unique(), float)

    def is_plain(column: np.ndarray) -> bool:
        # A key has half of the names or half of the ids, and `nodes` may hold both.
        found = 0 if numbered.empty else len(pd.unique(numbered.get_indexer(column)))
        may_name_nodes = 4 * found >= len(nodes)
        return not may_name_nodes and not (np.abs(column) >= _EXACT).any()

    return {column: v for column, v in zip(samples, values.T, strict=True) if is_plain(v)}


def _decimal(numbers: set[str], lines: list[str], delimiter: str) -> str | None:
    """Return the mark that ``numbers`` show, or else a point if no cell can show a comma."""
    marks = [mark for mark in ".," if all(parse_number(n, mark) is not None for n in numbers)]
    if len(marks) == 1:
        return marks[0]
    sign_of_comma = '"' if delimiter == "," else ","
    return None if delimiter == ";" or any(sign_of_comma in line for line in lines) else "."


def _as_text(lines: list[str], mark: str, columns: Sequence[int]) -> np.ndarray:
    blocks = _blocks(lines, mark, columns, dtype=object, na_filter=False)
    return np.vstack([np.empty((0, len(columns)), object), *blocks])


def _blocks(
    lines: list[str], mark: str, columns: Sequence[int], **options: Any
) -> Iterator[pd.DataFrame]:
    num_blocks = 1 + sum(map(len, lines)) // _BLOCK
    height = 1 + len(lines) // num_blocks
    for start in range(0, len(lines) if columns else 0, height):
        yield pd.read_csv(
            io.BytesIO("\n".join(lines[start : start + height]).encode()),
            sep=mark,
            header=None,
            usecols=columns,
            skip_blank_lines=False,
            skipinitialspace=mark != " ",
            lineterminator="\n",
            low_memory=False,
            **options,
        )
