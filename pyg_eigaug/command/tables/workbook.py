"""The first sheet of an ``.xlsx`` workbook, as CSV text for the readers of tables."""

import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path

from pyg_eigaug.command.tables.messages import FileError, excerpt, note

# What a sheet's XML may hold that its values do not show.
_DOUBTS = {
    rb"<mergeCell ": "merged cells are read as empty, but for the first; unmerge and fill them",
    rb'<c (?![^<>]*"str")[^<>]*><f[^<]*</f>(<v ?/>|<v></v>)?</c>': "formulas that were never "
    "computed are read as empty; open the workbook and save it",
}


class MoreSheets(UserWarning):
    """A workbook has sheets that are not read."""


def sheet_as_csv(path: Path, data: bytes, limit: int) -> str:
    """Return a line for each row. Neither the file nor the text may unpack past ``limit`` bytes."""
    rows, width, size = [], 0, 0
    try:
        _check_parts(path, data, limit)
        for values in _first_sheet(path, data):
            rows.append(cells := list(map(_quoted, values)))
            size += len(cells) + sum(map(len, cells))
            while cells and not cells[-1]:
                cells.pop()
            width = max(width, len(cells))
            if max(size, width * len(rows) if cells else 0) > limit:
                raise ValueError(f"its cells take more than {limit >> 20} MiB")
    except Exception as error:  # openpyxl has no error of its own for a damaged file.
        raise FileError(path, None, f"cannot read the workbook: {error}; save it as CSV") from None
    lines = (",".join(cells) + "," * (width - len(cells)) if cells else "" for cells in rows)
    return "sep=," + "\n".join(line or '""' for line in lines)


def _check_parts(path: Path, data: bytes, limit: int) -> None:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.filelist) > limit:
        raise ValueError(f"it unpacks to more than {limit >> 20} MiB")
    for part in archive.filelist:
        if part.compress_type > zipfile.ZIP_DEFLATED:  # Others are unpacked with no limit.
            raise ValueError("no spreadsheet packs its files so")
        # A part that is longer than it declares fails its checksum here.
        xml = archive.open(part).read(part.file_size + 1)
        if b"<!ENTITY" in xml.replace(b"\0", b""):
            raise ValueError("it declares entities")
        for sign, doubt in _DOUBTS.items():
            if re.search(sign, xml):
                note(path, None, doubt)


def _first_sheet(path: Path, data: bytes) -> Iterator[tuple]:
    import openpyxl

    first, *others = openpyxl.load_workbook(io.BytesIO(data), True, data_only=True).worksheets
    if others:
        guess = f"read only {excerpt(first.title)}, the first of {len(others) + 1} sheets"
        note(path, None, guess, MoreSheets)
    first.reset_dimensions()  # Some programs declare too few rows.
    return first.iter_rows(values_only=True)


def _quoted(value: object) -> str:
    text = "" if value is None else str(value)
    if isinstance(value, float):  # A last 0 keeps 1.234 from being read as thousands.
        text = re.sub(r"^-?[1-9]\d*\.\d{3}$", r"\g<0>0", text.removesuffix(".0"))
    elif not isinstance(value, str):
        text = text.upper() if isinstance(value, bool) else text.removesuffix(" 00:00:00")
    return text and '"' + text.replace('"', '""') + '"'
