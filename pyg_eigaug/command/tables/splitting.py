"""Text to a table: comments go, quotes are checked, and pandas splits the rest."""

import io
import re
from collections.abc import Iterator
from itertools import repeat
from pathlib import Path

import numpy as np
import pandas as pd

from pyg_eigaug.command.tables.decoding import FileError, excerpt, note
from pyg_eigaug.command.tables.delimiter import COMMENT, find_delimiter, single_spaced
from pyg_eigaug.command.tables.numbers import is_number
from pyg_eigaug.command.tables.table import Row, Table, usual_width

# Stands for a line break inside a quoted cell, so that a line is a row. No decoded text has it.
_INNER_BREAK = "\r"


def split_table(path: Path, text: str, delimiter: str | None = None) -> Table:
    """Split a file's text into a table of at least one row, titles and header included."""
    if declared := re.match(r"sep=([\t;,|])[ \t]*(?=\n)", text):  # Excel's own hint
        text, mark = text[declared.end() :], declared[1]
    else:
        mark = find_delimiter(path, text, delimiter)
    if mark == " ":
        text = single_spaced(path, text)

    # pandas tells neither how many cells a row had nor that a quote closed in the wrong place.
    # Both show in the outline: the same lines, with a letter in place of each quoted cell.
    text, outline = _outline(text, mark)
    lines = text.split("\n")
    outlines = lines if outline is text else outline.split("\n")
    widths = np.fromiter(map(str.count, outlines, repeat(mark)), int, len(lines)) + 1

    comments = _comments(path, text, lines, widths, mark)
    for index in comments:
        lines[index], widths[index] = "", 1
    if '"' in outline:
        for index in _lines_with(rf'[\n{mark}] *"', outline):
            if index not in comments:
                raise FileError(path, index + 1, "a quotation mark is not closed properly")
    if len(lines) * widths.max() > max(10 * len(text), 10**7):
        cause = "this row is far longer than the others; for adjacency lists pass --format adjlist"
        raise FileError(path, int(widths.argmax()) + 1, cause)

    texts, codes = _parse(lines, widths, mark)
    filled = np.flatnonzero(codes.any(axis=1))
    if not len(filled):
        raise FileError(path, None, "the file has no rows")
    margin = next(column for column in range(codes.shape[1]) if codes[:, column].any())
    above = [row for index, row in comments.items() if index < filled[0] and any(row.cells)]
    return Table(
        path=path,
        delimiter=mark,
        texts=texts,
        codes=codes[filled, margin:],
        numbers=filled + 1,
        widths=widths[filled] - margin,
        first_column=margin + 1,
        has_quotes=outline != text,
        last_comment=above[-1] if above else None,
    )


def _outline(text: str, mark: str) -> tuple[str, str]:
    if '"' not in text:
        return text, text
    # A pattern that starts with the quote itself is found several times faster.
    is_padded = mark != " " and ' "' in text
    opening = rf'(?<![^\n{mark}]) *"' if is_padded else rf'"(?<![^\n{mark}]")'
    closing = r'"(?![^\n ])' if mark == " " else rf'" *(?![^\n{mark}])'
    quoted = re.compile(rf'{opening}[^"]*(?:""[^"]*)*{closing}')
    outline = quoted.sub("q", text)
    if outline.count("\n") < text.count("\n"):
        text = quoted.sub(lambda cell: cell[0].replace("\n", _INNER_BREAK), text)
    return text, outline


def _lines_with(pattern: str, text: str) -> Iterator[int]:
    """Yield the index of the line on which each match ends. A line starts with its ``\\n``."""
    text, index, position = "\n" + text, -1, 0
    for match in re.finditer(pattern, text):
        index += text.count("\n", position, match.end())
        position = match.end()
        yield index


def _comments(
    path: Path, text: str, lines: list[str], widths: np.ndarray, mark: str
) -> dict[int, Row]:
    """Return the comments by line. ``# note`` is one, but ``#python`` may be a hashtag."""
    marked = list(_lines_with(r"\n[ \t]*[#%]", text))
    cells = {index: [cell.strip() for cell in lines[index].split(mark)] for index in marked}
    if unclear := [index for index in marked if not COMMENT.match(lines[index])]:
        plain = [index for index, line in enumerate(lines) if line and index not in cells]
        width = usual_width(widths[plain[1:]]) or usual_width(widths[unclear + plain])
        starts = (lines[index].split(mark)[0].strip('" ') for index in plain[1:1000])
        numbered = len(plain) > len(unclear) and all(map(is_number, filter(None, starts)))
        rows = {i for i in unclear if _fits(cells[i], widths[i], width, numbered)}

        # Above the first plain row, a comment or a header is what one expects.
        below = [index for index in unclear if not plain or index > plain[0]]
        if skipped := [index for index in below if index not in rows]:
            example = Row(skipped[0] + 1, cells[skipped[0]])
            note(path, example.number, f"skipped {len(skipped)} row(s) like {example} as comments")
        if kept := [index for index in below if index in rows]:
            name = excerpt(cells[kept[0]][0])
            note(path, kept[0] + 1, f"{name} is not taken for a comment, which starts with '# '")
        marked = [index for index in marked if index not in rows]
    return {
        index: Row(index + 1, [cell.strip() for cell in lines[index].lstrip("#% \t").split(mark)])
        for index in marked
    }


def _fits(cells: list[str], count: int, width: int, numbered: bool) -> bool:
    """Tell whether a line like ``#python,7``, of ``count`` cells, is a row like the others."""
    has_the_shape = count == width or (count > width and not any(cells[width:]))
    # Among numbered nodes it is a comment, unless it is a column's title or an error like #N/A.
    may_be_name = not numbered or bool(re.fullmatch(r"#|#N/A|#\S+[!?]", cells[0]))
    return has_the_shape and any(cells[1:]) and may_be_name


def _parse(lines: list[str], widths: np.ndarray, mark: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct cells, the empty one first, and each line's codes into them."""
    width = max(widths.max(), 2)
    for index in np.flatnonzero(widths < width):
        lines[index] += mark * (width - widths[index])
    frame = pd.read_csv(
        io.BytesIO("\n".join(lines).encode()),
        sep=mark,
        header=None,
        dtype=object,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=mark != " ",
        lineterminator="\n",
    )
    codes, texts = pd.factorize(np.append(np.array([""], object), frame.to_numpy()))
    trimmed = [text.strip().replace(_INNER_BREAK, "\n") for text in texts]
    if trimmed != texts.tolist():
        merged, texts = pd.factorize(np.array(trimmed, object))
        codes = merged[codes]
    return texts, codes[1:].reshape(frame.shape)
