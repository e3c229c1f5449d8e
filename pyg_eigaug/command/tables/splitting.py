"""Text to a table: comments go, quotes are checked, and pandas splits the rest."""

import re
from collections.abc import Iterator
from itertools import repeat
from pathlib import Path

import numpy as np

from pyg_eigaug.command.tables.cells import INNER_BREAK, NodeGroups, read_cells
from pyg_eigaug.command.tables.delimiter import COMMENT, delimited
from pyg_eigaug.command.tables.hints import Hints
from pyg_eigaug.command.tables.messages import FileError, excerpt, note
from pyg_eigaug.command.tables.numbers import is_number
from pyg_eigaug.command.tables.table import Row, Table, usual_width


def split_table(path: Path, text: str, hints: Hints, nodes: NodeGroups = ()) -> Table:
    """Split a file's text into a table of at least one row, titles and header included.

    In a table about ``nodes``, numbers that cannot be their names may go to ``numeric_columns``.
    """
    text, delimiter = delimited(path, text, hints.delimiter)
    # pandas tells neither how many cells a row had nor that a quote closed in the wrong place.
    # Both show in the outline: the same lines, with a letter in place of each quoted cell.
    text, outline = _outline(text, delimiter)
    lines = text.split("\n")
    outlines = lines if outline is text else outline.split("\n")
    widths = np.fromiter(map(str.count, outlines, repeat(delimiter)), int, len(lines)) + 1

    comments = _comments(path, lines, widths, delimiter) if "#" in text or "%" in text else {}
    for index in comments:
        lines[index], widths[index] = "", 1
    for index, line in enumerate(outlines if '"' in outline else []):
        if index not in comments and re.search(rf'(^|[{delimiter}]) *"', line):
            raise FileError(path, index + 1, "a quotation mark is not closed properly")
    num_cells = len(lines) * widths.max()  # Short rows are filled up, which could fill the memory.
    if num_cells > max(10 * len(text), 10**7):
        cause = "this row is far longer than the others; for adjacency lists pass --format adjlist"
        raise FileError(path, int(widths.argmax()) + 1, cause)

    has_quotes = outline != text
    del text, outline, outlines  # The lines hold as much again.
    texts, codes, numeric = read_cells(lines, widths, delimiter, hints.decimal, nodes)
    is_filled = np.count_nonzero(codes, axis=1) > 0
    if numeric:  # Their cells have no codes.
        is_filled |= [bool(line.strip(f'{delimiter}" \t')) for line in lines]
    filled = np.flatnonzero(is_filled)
    lines = lines if numeric and (hints.target or hints.group) else []
    if not len(filled):
        raise FileError(path, None, "the file has no rows")
    margin = next(column for column in range(codes.shape[1]) if codes[:, column].any())
    above = [row for index, row in comments.items() if index < filled[0] and any(row.cells)]
    return Table(
        path=path,
        delimiter=delimiter,
        texts=texts,
        codes=np.asfortranarray(codes[filled, margin:]),  # It is mostly read by column.
        row_numbers=filled + 1,
        widths=widths[filled] - margin,
        first_column=margin + 1,
        has_quotes=has_quotes,
        last_comment=above[-1] if above else None,
        numeric_columns={column - margin: values for column, values in numeric.items()},
        lines=lines,
    )


def _outline(text: str, delimiter: str) -> tuple[str, str]:
    """Return the text with each row on one line, and the same with ``q`` for each quoted cell."""
    if '"' not in text:
        return text, text
    # A pattern that starts with the quote itself is found several times faster.
    is_padded = delimiter != " " and ' "' in text
    opening = rf'(?<![^\n{delimiter}]) *"' if is_padded else rf'"(?<![^\n{delimiter}]")'
    closing = r'"(?![^\n ])' if delimiter == " " else rf'" *(?![^\n{delimiter}])'
    quoted = re.compile(rf'{opening}[^"]*(?:""[^"]*)*{closing}')
    outline = quoted.sub("q", text)
    if outline.count("\n") < text.count("\n"):
        text = quoted.sub(lambda cell: cell[0].replace("\n", INNER_BREAK), text)
    return text, outline


def _comments(path: Path, lines: list[str], widths: np.ndarray, delimiter: str) -> dict[int, Row]:
    """Return the comments by line. ``# note`` is one, but ``#python`` may be a hashtag."""
    marked = {i: line for i, line in enumerate(lines) if line.lstrip(" \t").startswith(("#", "%"))}
    if unclear := [index for index, line in marked.items() if not COMMENT.match(line)]:
        unmarked = [index for index, line in enumerate(lines) if line and index not in marked]
        for index in _shaped_like_rows(lines, widths, delimiter, unclear, unmarked):
            del marked[index]
        # Above the first unmarked row, a comment or a header is what one expects.
        below = [index for index in unclear if not unmarked or index > unmarked[0]]
        if skipped := [index for index in below if index in marked]:
            example = excerpt(lines[skipped[0]])
            note(path, skipped[0] + 1, f"skipped {len(skipped)} row(s) like {example} as comments")
        elif below:
            name = excerpt(lines[below[0]].split(delimiter)[0])
            note(path, below[0] + 1, f"{name} is not taken for a comment, which starts with '# '")
    return {
        index: Row(index + 1, [cell.strip() for cell in line.lstrip("#% \t").split(delimiter)])
        for index, line in marked.items()
    }


def _shaped_like_rows(
    lines: list[str], widths: np.ndarray, delimiter: str, unclear: list[int], unmarked: list[int]
) -> Iterator[int]:
    """Yield the ``unclear`` lines that look like the ``unmarked`` ones, and so are no comments."""
    width = usual_width(widths[unmarked[1:]]) or usual_width(widths[unclear + unmarked])
    starts = (lines[index].split(delimiter)[0].strip('" ') for index in unmarked[1:1000])
    are_numbered = len(unmarked) > len(unclear) and all(map(is_number, filter(None, starts)))
    for index in unclear:
        start, *others = (cell.strip() for cell in lines[index].split(delimiter))
        has_the_width = widths[index] >= width and not any(others[width - 1 :])
        # Among numbered nodes, only a column's title or an error like #N/A starts a row.
        can_start_a_row = not are_numbered or re.fullmatch(r"#|#N/A|#\S+[!?]", start)
        if has_the_width and any(others) and can_start_a_row:
            yield index
