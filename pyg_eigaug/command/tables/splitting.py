"""Text to a table: comments go, quotes are checked, and pandas splits the rest."""

import re
from collections.abc import Sequence
from itertools import repeat
from pathlib import Path

import numpy as np

from pyg_eigaug.command.tables.cells import INNER_BREAK, read_cells
from pyg_eigaug.command.tables.delimiter import COMMENT, find_delimiter, single_spaced
from pyg_eigaug.command.tables.hints import Hints
from pyg_eigaug.command.tables.messages import FileError, excerpt, note
from pyg_eigaug.command.tables.numbers import is_number
from pyg_eigaug.command.tables.table import Row, Table, usual_width


def split_table(path: Path, text: str, hints: Hints, nodes: Sequence[str] = ()) -> Table:
    """Split a file's text into a table of at least one row, titles and header included.

    In a table about ``nodes``, columns of numbers that cannot be their names may come as ``plain``.
    """
    if re.match(r"\d+(::[\d.]+)+\n", text):  # MovieLens
        text = text.replace("::", "\t")
    if declared := re.match(r"sep=([\t;,|])[ \t]*(?=\n)", text):  # Excel's own hint
        text, mark = text[declared.end() :], declared[1]
    else:
        mark = find_delimiter(path, text, hints.delimiter)
    if mark == " ":
        text = single_spaced(path, text)

    # pandas tells neither how many cells a row had nor that a quote closed in the wrong place.
    # Both show in the outline: the same lines, with a letter in place of each quoted cell.
    text, outline = _outline(text, mark)
    lines = text.split("\n")
    outlines = lines if outline is text else outline.split("\n")
    widths = np.fromiter(map(str.count, outlines, repeat(mark)), int, len(lines)) + 1

    comments = _comments(path, lines, widths, mark) if "#" in text or "%" in text else {}
    for index in comments:
        lines[index], widths[index] = "", 1
    for index, line in enumerate(outlines if '"' in outline else []):
        if index not in comments and re.search(rf'(^|[{mark}]) *"', line):
            raise FileError(path, index + 1, "a quotation mark is not closed properly")
    if len(lines) * widths.max() > max(10 * len(text), 10**7):
        cause = "this row is far longer than the others; for adjacency lists pass --format adjlist"
        raise FileError(path, int(widths.argmax()) + 1, cause)

    has_quotes = outline != text
    del text, outline, outlines  # The lines hold as much again.
    texts, codes, plain = read_cells(lines, widths, mark, hints.decimal, nodes)
    filled = np.flatnonzero(codes.any(axis=1) | ~np.all([np.isnan(v) for v in plain.values()], 0))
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
        has_quotes=has_quotes,
        last_comment=above[-1] if above else None,
        plain={column - margin: values for column, values in plain.items()},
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
        text = quoted.sub(lambda cell: cell[0].replace("\n", INNER_BREAK), text)
    return text, outline


def _comments(path: Path, lines: list[str], widths: np.ndarray, mark: str) -> dict[int, Row]:
    """Return the comments by line. ``# note`` is one, but ``#python`` may be a hashtag."""
    marked = [
        index for index, line in enumerate(lines) if line.lstrip(" \t").startswith(("#", "%"))
    ]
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
