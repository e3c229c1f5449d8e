"""Which character separates the columns of a text."""

import re
from itertools import islice
from pathlib import Path

from pyg_eigaug.command.tables.messages import FileError, excerpt, note
from pyg_eigaug.command.tables.numbers import is_number
from pyg_eigaug.command.tables.table import TOP

# In order of preference: a name is more likely to hold a comma than a tab.
DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": " "}
COMMENT = re.compile(r"\s*[#%]+( |[\s,;]*$)")

#: The delimiter shows in this many lines, which outvote a title and a header.
_SAMPLE = 200
# NetworkX ends the lines of an edge list with a dictionary of attributes.
_ATTRIBUTES = r" \{(?:'.*)?\}$"
#: Such a dictionary, or a remark at the end of a line.
_TAIL = re.compile(rf"{_ATTRIBUTES}| # .*$", re.MULTILINE)
# Among numbers, tabs and spaces may mix.
_SEPARATED_BY_BLANKS = re.compile(rf"\s*\d+ +\d+[-+.eE\d\s]*|.*[^,;|\t]{_ATTRIBUTES}")
# Its ratings, users and films. An IPv6 address has :: too, but only once.
_MOVIELENS = re.compile(r"\d+(::[\d.]+)+\n|\d+::([FM]|.+ \(\d{4}\))::")
_WIDE_GAP = re.compile(r"\s{2,}|\t")
_SINGLE_SPACE = re.compile(r" (?<=\S )\S")


def find_delimiter(path: Path, text: str, choice: str | None) -> str:
    """Return the delimiter. ``choice`` is a key of ``DELIMITERS``, used if the text has it."""
    # The flag serves both inputs, and the other may be the one that it is meant for.
    if choice and (DELIMITERS[choice] in text or (choice == "space" and "\t" in text)):
        return DELIMITERS[choice]
    sample = _sample(text)
    if all(map(_SEPARATED_BY_BLANKS.fullmatch, sample)):
        return " "
    # Quoted text is blanked, so that only delimiters outside it count.
    sample = re.sub(r'(?<![^\s,;|])"[^"]*"', "q", _TAIL.sub("", "\n".join(sample))).split("\n")
    splits = {
        delimiter: sum(delimiter in line.strip(" ") for line in sample)
        for delimiter in DELIMITERS.values()
    }
    fits = [delimiter for delimiter, count in splits.items() if count >= len(sample) / 2]

    if "," in fits:  # The commas may be decimal marks, between delimiters of another kind.
        for delimiter in fits:
            splits_as_many = delimiter != "," and splits[delimiter] >= splits[","]
            if splits_as_many and _has_decimal_commas(sample, delimiter):
                if delimiter == " ":
                    note(path, None, "split at spaces, not at commas; --delimiter sets another")
                return delimiter
    candidates = [delimiter for delimiter in fits if delimiter != " "] or [" "]
    best = max(candidates, key=splits.__getitem__)
    is_tied = any(
        delimiter != best and splits[delimiter] == splits[best] for delimiter in candidates
    )
    if is_tied and best != "\t":
        note(path, None, f"split at {best!r}, though others would fit; --delimiter sets another")
    return best


def delimited(path: Path, text: str, choice: str | None) -> tuple[str, str]:
    """Return the text with one character between its cells, and that character."""
    if _MOVIELENS.match(text):
        return text.replace("::", "\t"), "\t"
    if declared := re.match(r'sep=([\t;,|])[ \t]*(?=[\n",])', text):  # Excel's own hint
        return text[declared.end() :], declared[1]
    if (delimiter := find_delimiter(path, text, choice)) != " ":
        return text, delimiter
    if name := _aligned_name(text):
        note(path, None, f"split at two or more spaces, so {excerpt(name)} is one cell")
        return "\n".join(_WIDE_GAP.sub("\t", line.strip()) for line in text.split("\n")), "\t"
    for blank in "\t\v\f\u3000":
        text = text.replace(blank, " ")
    while "  " in text:
        text = text.replace("  ", " ")
    text = text.replace(" \n", "\n").replace("\n ", "\n").strip(" ")
    for line in _sample(text):
        # Before its dictionary NetworkX writes just the two names, and does not quote them.
        words = _TAIL.sub("", line).split()
        if re.search(_ATTRIBUTES, line) and '"' not in "".join(words) and len(words) > 2:
            cause = f"cannot tell where the first name ends in {excerpt(line)}"
            raise FileError(path, None, f"{cause}; write the file with tabs between the names")
    return _TAIL.sub("", text), " "


def _sample(text: str, count: int | None = _SAMPLE) -> list[str]:
    """Return the first ``count`` lines that are neither blank nor comments."""
    lines = (line[0] for line in re.finditer(".+", text))
    return list(islice((s for s in lines if s.strip() and not COMMENT.match(s)), count))


def _has_decimal_commas(sample: list[str], delimiter: str) -> bool:
    """Tell whether, split at ``delimiter``, the rows have commas only inside numbers."""
    rows = [line.strip().split(delimiter) for line in sample[len(sample) // 2 :]]
    if delimiter == " " and "," in sample[0] and max(map(len, rows)) < 3:  # Like "Pupil 1,5".
        return False
    cells = [cell.strip() for row in rows for cell in row if "," in cell]
    return all(is_number(cell) and cell == cell.strip(",") for cell in cells)


def _aligned_name(text: str) -> str | None:
    """Return a name like ``Ann Lee``, if two or more spaces part the columns of every row."""
    has_wide_gaps = any(_WIDE_GAP.search(line.strip()) for line in _sample(text))
    if '"' in text or not has_wide_gaps or not _SINGLE_SPACE.search(text):
        return None
    rows = [_WIDE_GAP.split(line.strip()) for line in _sample(text, None)]
    title_rows = next((i for i, row in enumerate(rows[:TOP]) if len(row) > 1), 0)
    body = rows[title_rows:]
    spaced = (cell for row in body for cell in row[:2] if " " in cell and cell[0] not in "#{")
    name = next((cell for cell in spaced if not all(map(is_number, cell.split()))), None)
    widths = {len(row) for row in body}
    return name if len(widths) == 1 and widths != {1} else None
