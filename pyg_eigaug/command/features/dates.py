"""A column of dates or times, as numbers of days."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

_YEAR, _MONTH = r"(1[5-9]|20)\d\d", r"(0?[1-9]|1[0-2])"
_MONTH_NAME = r"\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_YEAR_FIRST = rf"\d{{4}}[-/.]{_MONTH}[-/.]\d\d?([T, ].*)?"
_NO_DAY = rf"{_YEAR}([-/](?=\d\d){_MONTH})?|{_MONTH}/{_YEAR}"
_IN_WORDS = rf"(?=.*{_MONTH_NAME})(?=.*\b{_YEAR}\b).*"
_YEAR_LAST = re.compile(r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4})\b(.*)")
#: pandas alone would also find a date in "May" or in "3rd".
_DATE = re.compile("|".join([_YEAR_FIRST, _NO_DAY, _IN_WORDS, _YEAR_LAST.pattern]), re.I)
_NO_YEAR = rf"(\d\d?[-/ ])?{_MONTH_NAME}[-/ ](\d\d?, )?\d\d?|\d\d?[-/ ]{_MONTH_NAME}"
_SHORT_YEAR = re.compile(rf"(\d\d?[-/]\d\d?[-/]\d\d|{_NO_YEAR})(,? \d\d?:.*| [^\d].*)?", re.I)
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[AP]M|Z|[+-]\d\d:?\d\d)?", re.I)
#: A name like CST stands for several zones, so it is ignored.
_ZONE_NAME = re.compile(r" (?!GMT|OCT|SEPT)[A-Z]{2,3}T\b")


def are_dates(cells: list[str]) -> bool:
    """Tell whether most of the first ``cells`` are dates or times, and not just years."""
    sample = cells[:100]  # Dates in words are slow to parse.
    dates = [cell for cell in sample if _SHORT_YEAR.fullmatch(cell) or not np.isnan(_days(cell))]
    return 2 * len(dates) > len(sample) and not all(map(str.isdecimal, dates))


def read_dates(cells: list[str], note: Callable[[str, str], None]) -> np.ndarray:
    """Return the days since the earliest cell, or NaN, and a last NaN for a gap."""
    year_last = list(filter(None, map(_YEAR_LAST.match, cells)))
    places_of_day = {place for date in year_last for place in (1, 2) if int(date[place]) > 12}
    doubts = dict.fromkeys(filter(_SHORT_YEAR.fullmatch, cells), "has no year of four digits")
    if len(places_of_day) != 1:
        doubts |= {d[0]: "may have the day or the month first" for d in year_last if d[1] != d[2]}
    if doubts:
        cell, doubt = next(iter(doubts.items()))
        note(cell, f"{doubt}, so the column is left out; write dates like 2012-03-31")
        return np.full(len(cells) + 1, np.nan)

    year_first = r"\3-\2-\1\4" if places_of_day == {1} else r"\3-\1-\2\4"
    days = np.array([_days(_YEAR_LAST.sub(year_first, cell)) for cell in cells])
    if np.isnan(days).any():
        note(cells[np.isnan(days).argmax()], "is no date, so it counts as missing")
    return np.append(days - np.fmin.reduce(days), np.nan)


def _days(cell: str) -> float:
    """Return the days since 1970, or NaN."""
    cell = f"1970-01-01 {cell}" if _CLOCK.fullmatch(cell) else _ZONE_NAME.sub("", cell)
    try:
        return pd.Timestamp(cell).timestamp() / (24 * 60 * 60) if _DATE.fullmatch(cell) else np.nan
    except (ValueError, OverflowError):
        return np.nan
