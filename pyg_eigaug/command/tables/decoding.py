"""Files to bytes, and bytes to text. charset-normalizer would take some short UTF-8 for UTF-16."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import sys
import unicodedata
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pyg_eigaug.command.tables.messages import STDIN, FileError, excerpt, note
from pyg_eigaug.command.tables.workbook import sheet_as_csv

_MIB = 2**20
# How a packed file begins, and what opens it.
_PACKERS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
# UTF-32 comes first because its mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8",
}


def read_bytes(path: Path) -> bytes:
    """Return the content of a file or of standard input, unpacked."""
    data = sys.stdin.buffer.read() if path == STDIN else path.read_bytes()
    opener = next((opener for magic, opener in _PACKERS.items() if re.match(magic, data)), None)
    if not opener:
        return data
    limit = _unpacked_limit(data)
    try:
        with opener(io.BytesIO(data)) as file:
            data = file.read(limit + 1)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise FileError(path, None, f"cannot unpack it: {error}") from None
    if len(data) > limit:
        cause = f"it unpacks to more than {limit // _MIB} MiB; if you trust it, unpack it first"
        raise FileError(path, None, cause)
    return data


def _unpacked_limit(data: bytes) -> int:
    """Real networks shrink far less than 100 times. A file made to fill the memory shrinks more."""
    return min(max(100 * len(data), 32 * _MIB), 1024 * _MIB)


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK") and b"xl/workbook.xml" in data


def decode(
    path: Path, data: bytes, code_page: str | None = None, *, allow_control_bytes: bool = False
) -> str:
    """Return a file's text with ``\\n`` line ends; ``code_page`` is for what is not Unicode."""
    if is_workbook(data):
        data = sheet_as_csv(path, data, _unpacked_limit(data)).encode()
    encoding = _find_encoding(data, code_page)
    text = data.decode(encoding, "replace").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if not allow_control_bytes and any(chr(control) in text for control in range(9)):
        cause = "this is not a text file; unpack an archive, or save the table as CSV or .xlsx"
        raise FileError(path, None, cause)
    # Each bad byte has become U+FFFD, but a valid text may hold that character too.
    if "\ufffd" in text and text.count("\ufffd") > data.decode(encoding, "ignore").count("\ufffd"):
        cause = f"the text is not valid {encoding}; save it as UTF-8, or pass --encoding"
        raise FileError(path, text.partition("\ufffd")[0].count("\n") + 1, cause)
    if encoding == "cp1252" and not code_page:
        row, line = next((i, s) for i, s in enumerate(text.split("\n"), 1) if not s.isascii())
        note(path, row, f"not UTF-8, so read as cp1252: {excerpt(line)}; --encoding sets another")
    return normalised(text)


def normalised(text: str) -> str:
    """Make names that look the same be the same: no invisible marks, one space, one accent."""
    if text.isascii():
        return text
    text = re.sub("[\u00a0\u202f]", " ", re.sub("[\ufeff\u200b]", "", text))
    return unicodedata.normalize("NFC", text)


def _find_encoding(data: bytes, code_page: str | None) -> str:
    for marks, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(marks):
            return encoding
    if data.isascii() and b"\0" not in data:  # Spares a large table the copies below.
        return "utf-8"
    # Without a mark, UTF-16 shows in the zero half of each delimiter, digit and Latin letter.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if abs(even - odd) > len(data) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        is_partly_utf8 = not data.decode("utf-8", "ignore").isascii()  # Then no code page fits.
        return code_page or ("utf-8" if is_partly_utf8 else "cp1252")
    return "utf-8"
