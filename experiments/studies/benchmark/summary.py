"""The benchmark's tables."""

from typing import Any

import pandas as pd

from experiments.report.tables import markdown

#: Resident memory is too coarse for a ratio of anything smaller.
_LEAST_COMPARED_BYTES = 10e6


def main_table(table: pd.DataFrame) -> str:
    return markdown(
        [
            {
                "work": row.work,
                "time (s)": f"{row.seconds:.3g}",
                "against": row.against,
                "its time (s)": f"{row.yardstick_seconds:.3g}",
                "ratio": _ratio(row.seconds / row.yardstick_seconds),
                "extra memory": _memory(row),
            }
            for row in table.itertuples()
        ]
    )


def comparison_table(table: pd.DataFrame) -> str:
    """The cases that the other checkout has too, each once."""
    both = table.dropna(subset="other_seconds").drop_duplicates("work")
    return markdown(
        [
            {
                "work": row.work,
                "time there (s)": f"{row.other_seconds:.3g}",
                "time here / there": _ratio(row.seconds / row.other_seconds),
                "extra memory there": _megabytes(row.other_peak_bytes),
                "memory here / there": _memory_ratio(row.peak_bytes, row.other_peak_bytes),
            }
            for row in both.itertuples()
        ]
    )


def _ratio(ratio: float) -> str:
    return f"1/{1 / ratio:,.0f}" if ratio < 0.1 else f"{ratio:.2f}"


def _memory(row: Any) -> str:
    text = _megabytes(row.peak_bytes)
    if ratio := _memory_ratio(row.peak_bytes, getattr(row, "baseline_peak_bytes", None)):
        return f"{text} ({ratio} x baseline)"
    if text and row.input_bytes:
        return f"{text} ({row.peak_bytes / row.input_bytes:.1f} x input)"
    return text


def _megabytes(size: Any) -> str:
    return "" if pd.isna(size) else f"{size / 1e6:,.0f} MB"


def _memory_ratio(size: Any, other: Any) -> str:
    if pd.isna(size) or pd.isna(other) or max(size, other) < _LEAST_COMPARED_BYTES:
        return ""
    return _ratio(max(size, 1) / max(other, 1))
