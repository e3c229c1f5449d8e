"""What parts the columns of a text."""

import re
from itertools import islice
from pathlib import Path

from pyg_eigaug.command.tables.messages import FileError, excerpt, note
from pyg_eigaug.command.tables.numbers import is_number
from pyg_eigaug.command.tables.table import TOP

# In order of preference: a name is more likely to hold a comma than a tab.
DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": " "}
COMMENT = re.compile(r"\s*[#%]+( |[\s,;]*$)")

_SAMPLE = 200
# NetworkX ends the lines of an edge list with a dictionary of attributes.
_ATTRIBUTES = r" \{(?:'.*)?\}$"
_TAIL = re.compile(rf"{_ATTRIBUTES}| # .*$", re.MULTILINE)
_NUMBERS_AND_BLANKS = re.compile(r"\s*\d+ +\d+[-+.eE\d\s]*")
_WIDE_GAP = re.compile(r"\s{2,}|\t")


def find_delimiter(path: Path, text: str, choice: str | None) -> str:
    """Return the delimiter. ``choice`` is a key of ``DELIMITERS``, used if the text has it."""
    # The flag serves both inputs, and the other may be the one that it is meant for.
    if choice and (DELIMITERS[choice] in text or (choice == "space" and "\t" in text)):
        return DELIMITERS[choice]
    sample = _sample(text)
    if sample and all(re.search(rf"[^,;|\t]{_ATTRIBUTES}", line) for line in sample):
        return " "
    if all(_NUMBERS_AND_BLANKS.fullmatch(line) for line in sample):  # Tabs and spaces may mix.
        return " "
    # Quoted text is blanked, so that only delimiters outside it count.
    sample = re.sub(r'(?<![^\s,;|])"[^"]*"', "q", _TAIL.sub("", "\n".join(sample))).split("\n")
    splits = {mark: sum(mark in line.strip(" ") for line in sample) for mark in DELIMITERS.values()}
    fits = [mark for mark, count in splits.items() if count >= len(sample) / 2]

    if "," in fits:
        for mark in fits:
            if mark != "," and splits[mark] >= splits[","] and _decimal_commas(sample, mark):
                if mark == " ":
                    note(path, None, "split at spaces, not at commas; --delimiter sets another")
                return mark
    marks = [mark for mark in fits if mark != " "] or [" "]
    best = max(marks, key=splits.__getitem__)
    if best != "\t" and any(mark != best and splits[mark] == splits[best] for mark in marks):
        note(path, None, f"split at {best!r}, though others would fit; --delimiter sets another")
    return best


def single_spaced(path: Path, text: str) -> str:
    """Return a text that blanks part with one space between cells, and nothing after the last."""
    text = _quote_aligned_names(path, text)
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
    return _TAIL.sub("", text)


def _sample(text: str) -> list[str]:
    lines = (line[0] for line in re.finditer(".+", text))
    return list(islice((s for s in lines if s.strip() and not COMMENT.match(s)), _SAMPLE))


def _decimal_commas(sample: list[str], mark: str) -> bool:
    """Tell whether, split at ``mark``, the rows have commas only inside numbers."""
    rows = [line.strip().split(mark) for line in sample[len(sample) // 2 :]]
    if mark == " " and "," in sample[0] and max(map(len, rows)) < 3:  # Like "Pupil 1,5".
        return False
    cells = [cell.strip() for row in rows for cell in row if "," in cell]
    return all(is_number(cell) and cell == cell.strip(",") for cell in cells)


def _quote_aligned_names(path: Path, text: str) -> str:
    """Keep ``Ann Lee`` whole where two or more spaces part the columns of every row."""
    has_wide_gaps = any(_WIDE_GAP.search(line.strip()) for line in _sample(text))
    if '"' in text or not has_wide_gaps or not re.search(r" (?<=\S )\S", text):
        return text
    lines = text.split("\n")
    rows = [_WIDE_GAP.split(line.strip()) for line in lines]
    body = [row for row in rows if row[0] and not COMMENT.match(row[0] + " ")]
    body = body[next((i for i, row in enumerate(body[:TOP]) if len(row) > 1), 0) :]
    spaced = (cell for row in body for cell in row[:2] if " " in cell and cell[0] not in "#{")
    name = next((cell for cell in spaced if not all(map(is_number, cell.split()))), None)
    if name is None or len({len(row) for row in body}) > 1 or len(body[0]) == 1:
        return text
    note(path, None, f"split at two or more spaces, so {excerpt(name)} is one cell")
    return "\n".join(
        line if COMMENT.match(line) else " ".join(f'"{cell}"' for cell in row)
        for line, row in zip(lines, rows, strict=True)
    )
