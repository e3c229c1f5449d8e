"""Errors and notes that point into a file."""

import warnings
from pathlib import Path

STDIN = Path("-")


class FileError(ValueError):
    """A file cannot be used. The message names the file, the row if there is one, and the cause."""

    def __init__(self, path: Path, row: int | None, cause: str) -> None:
        super().__init__(message(path, row, cause))


def note(path: Path, row: int | None, guess: str, kind: type[Warning] = UserWarning) -> None:
    """Tell the user of a guess about a file."""
    warnings.warn(message(path, row, guess), kind, stacklevel=2)


def message(path: Path, row: int | None, text: str) -> str:
    return f"{'standard input' if path == STDIN else path}{f', row {row}' if row else ''}: {text}"


def excerpt(text: str) -> str:
    """Quote a piece of a file, short and on one line."""
    return repr(text if len(text) <= 50 else text[:47] + "...")


def listing(words: list[str], most: int = 6) -> str:
    """Join the first few of ``words``, and count the rest."""
    return ", ".join(words[:most]) + (f" and {len(words) - most:,} more" if words[most:] else "")
