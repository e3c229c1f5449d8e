"""Files to bytes to text, and messages that point into a file."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import sys
import unicodedata
import warnings
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

STDIN = Path("-")

_MIB = 2**20
# These are told by their first bytes.
_PACKERS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_BINARY_FORMATS = {
    rb"PK\x03\x04": "a zip archive, an .npz file or a workbook",
    rb"(?s).{257}ustar[\0 ]": "a tar archive",
    rb"\x28\xb5\x2f\xfd": "a Zstandard file",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook",
    rb"PAR1\x15|ARROW1\0": "a Parquet or Arrow file",
    rb"\x93NUMPY": "a NumPy array",
    rb"\x80[\x02-\x05]": "a pickle",
    rb"MATLAB \d.*MAT-file|\x89HDF": "a MATLAB or HDF5 file",
    rb"RDX\d\n|X\n\0": "R data",
}
# UTF-32 comes first because its mark begins with that of UTF-16.
_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8",
}


class FileError(ValueError):
    """A file cannot be used. The message names the file, the row if there is one, and the cause."""

    def __init__(self, path: Path, row: int | None, cause: str) -> None:
        super().__init__(_message(path, row, cause))


def note(path: Path, row: int | None, guess: str) -> None:
    """Tell the user of a guess about a file."""
    warnings.warn(_message(path, row, guess), stacklevel=2)


def file_name(path: Path) -> str:
    """Return what messages call a file."""
    return "standard input" if path == STDIN else str(path)


def excerpt(text: str) -> str:
    """Quote a piece of a file, short and on one line."""
    return repr(text if len(text) <= 50 else text[:47] + "...")


def listing(words: list[str]) -> str:
    """Join the first few of ``words``, and count the rest."""
    return ", ".join(words[:6]) + (f" and {len(words) - 6:,} more" if len(words) > 6 else "")


def read_bytes(path: Path) -> bytes:
    """Return the content of a file or of standard input, unpacked."""
    data = sys.stdin.buffer.read() if path == STDIN else path.read_bytes()
    for magic, opener in _PACKERS.items():
        if re.match(magic, data):
            data = _unpack(path, data, opener)
            break
    for magic, name in _BINARY_FORMATS.items():
        if re.match(magic, data):
            raise FileError(path, None, f"this is {name}; unpack it, or save it as CSV")
    return data


def _unpack(path: Path, packed: bytes, opener: Callable[..., Any]) -> bytes:
    # Real networks shrink far less than 100 times; a file made to fill the memory shrinks more.
    limit = min(max(100 * len(packed), 32 * _MIB), 1024 * _MIB)
    try:
        with opener(io.BytesIO(packed)) as file:
            data = file.read(limit + 1)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise FileError(path, None, f"cannot unpack it: {error}") from None
    if len(data) > limit:
        cause = f"it unpacks to more than {limit // _MIB} MiB; if you trust it, unpack it first"
        raise FileError(path, None, cause)
    return data


def decode(path: Path, data: bytes, code_page: str | None = None) -> str:
    """Return a file's text with ``\\n`` line ends; ``code_page`` is for what is not Unicode."""
    encoding = _unicode_encoding(data) or code_page or "cp1252"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        _refuse_binary(path, data.decode(encoding, "replace"))
        row = data[: error.start].decode(encoding, "replace").count("\n") + 1
        cause = f"the text is not valid {encoding}; save it as UTF-8, or pass --encoding"
        raise FileError(path, row, cause) from None
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    _refuse_binary(path, text)

    if encoding == "cp1252" and not code_page:
        if not data.decode("utf-8", "ignore").isascii():
            valid = data.decode("utf-8", "replace").partition("\ufffd")[0]
            cause = "the text is only partly UTF-8; save it as UTF-8, or pass --encoding"
            raise FileError(path, valid.count("\n") + 1, cause)
        row, line = next((i, s) for i, s in enumerate(text.split("\n"), 1) if not s.isascii())
        note(path, row, f"not UTF-8, so read as cp1252: {excerpt(line)}; --encoding sets another")
    if text.isascii():
        return text
    # Names that look the same must be the same: no invisible marks, one space, one accent.
    text = re.sub("[\u00a0\u202f]", " ", re.sub("[\ufeff\u200b]", "", text))
    return unicodedata.normalize("NFC", text)


def _unicode_encoding(data: bytes) -> str | None:
    for marks, encoding in _MARKS.items():
        if data.startswith(marks):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each delimiter, digit and Latin letter.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if abs(even - odd) > len(data) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _refuse_binary(path: Path, text: str) -> None:
    if any(chr(control) in text for control in range(9)):
        raise FileError(path, None, "this is not a text file; unpack it, or save it as CSV")


def _message(path: Path, row: int | None, text: str) -> str:
    return f"{file_name(path)}{f', row {row}' if row else ''}: {text}"
