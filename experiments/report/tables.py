"""Markdown tables, and the ways in which their cells show a spread."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import pandas as pd
from scipy import stats

from experiments.config import StudyConfig, read_config
from experiments.errors import ExperimentError

_CONFIGS = Path(__file__).parents[2] / "configs"


def markdown(rows: list[dict[str, object]]) -> str:
    """A table of ``rows`` with every cell as given. A missing cell is blank."""
    table = pd.DataFrame(rows, dtype=object)
    return table.mask(table.isna(), "").to_markdown(index=False, disable_numparse=True)


def grid(table: pd.DataFrame, down: str, across: str, cell: Callable[[pd.DataFrame], str]) -> str:
    """A table with a row for each value of the column ``down``, in the order of ``table``."""
    return markdown(
        [
            {down: name} | {column: cell(runs) for column, runs in line.groupby(across, sort=False)}
            for name, line in table.groupby(down, sort=False)
        ]
    )


def sections(parts: dict[str, str]) -> str:
    """Each text under its title."""
    return "\n\n".join(f"## {title}\n\n{text}" for title, text in parts.items())


def save_page(config: StudyConfig, file: Path, title: str, text: str) -> str:
    """Save tables that are too large for a report, under their command. Returns a link to them."""
    page = f"# {title}\n\nMade by `python -m experiments {_source(config)}`.\n\n{text}\n"
    file.write_text(page, encoding="utf-8")
    return f"[{title}]({file.name})"


def _source(config: StudyConfig) -> str:
    """The shipped file that holds ``config``, or else the study's own folder."""
    for file in sorted(_CONFIGS.glob("*.toml")):
        with suppress(ExperimentError):
            if read_config(file) == config:
                return f"configs/{file.name}"
    return "THIS_FOLDER"


def span(values: pd.Series, digits: int = 2) -> str:
    """The lowest and highest value, or one number if they print alike.

    >>> span(pd.Series([0.5, 0.251])), span(pd.Series([3, 3]), digits=0)
    ('0.25-0.50', '3')
    """
    low, high = f"{values.min():.{digits}f}", f"{values.max():.{digits}f}"
    return low if low == high else f"{low}-{high}"


def mean_and_span(values: pd.Series, digits: int = 2) -> str:
    """The mean, followed by the :func:`span` if there is one. Blank without values.

    >>> mean_and_span(pd.Series([1, 2, 6]), digits=1)
    '3.0 (1.0-6.0)'
    """
    if values.isna().all():
        return ""
    mean, ends = f"{values.mean():.{digits}f}", span(values, digits)
    return mean if ends == mean else f"{mean} ({ends})"


def half_width(values: pd.Series) -> float:
    """Half the 95% Student-t interval of the mean.

    >>> round(half_width(pd.Series([1, 2, 3])), 2)
    2.48
    """
    return float(stats.t.ppf(0.975, values.count() - 1) * values.sem())


def points(value: float, sign: str = "+") -> str:
    """One decimal, and never ``-0.0``."""
    return f"{round(value, 1) + 0:{sign}.1f}"


def mean_and_interval(values: pd.Series, sign: str = "") -> str:
    """The mean, followed by the :func:`half_width` if there is one. Blank without values.

    >>> mean_and_interval(pd.Series([1, 2, 3]), sign="+")
    '+2.0 ±2.5'
    """
    if values.count() == 0:
        return ""
    spread = f" ±{half_width(values):.1f}" if values.count() > 1 else ""
    return points(values.mean(), sign) + spread


def count_and_share(runs: pd.DataFrame) -> str:
    """The mean number of added edges, and in brackets the per cent that lie within one class."""
    share = runs.same_class.astype(float).mean()
    return f"{runs.added.mean():,.0f}" + ("" if pd.isna(share) else f" ({share:.0f})")
