"""Time and memory, each case beside its yardstick in one process."""

import os
import platform
from pathlib import Path

import pandas as pd
import psutil
from pydantic import Field, PositiveInt

from experiments.config import Distinct, StudyConfig
from experiments.report.tables import markdown
from experiments.runner.store import Row
from experiments.studies.benchmark.cases import CASES, Group
from experiments.studies.benchmark.measure import peak_bytes, seconds_side_by_side

TIMED = True


class Config(StudyConfig):
    groups: Distinct[Group]
    repeats: PositiveInt
    #: The size of the synthetic graphs.
    nodes: int = Field(ge=50_000)
    isolated_nodes: int = Field(ge=100)


def plan(config: Config) -> list[Row]:
    return [{"group": group} for group in config.groups]


def run(config: Config, group: str) -> list[Row]:
    rows = []
    for case in CASES[group](config.nodes, config.isolated_nodes):
        seconds, yardstick = seconds_side_by_side([case.work, case.yardstick], config.repeats)
        rows.append(
            {
                "work": case.name,
                "against": case.against,
                "seconds": seconds,
                "yardstick_seconds": yardstick,
                "peak_bytes": peak_bytes(case.work),
                "input_bytes": case.input_bytes,
                "check": case.check() if case.check else "",
                "machine": f"{os.cpu_count()} cores ({platform.machine()}), "
                f"{psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()}",
            }
        )
    return rows


def report(config: Config, table: pd.DataFrame, out: Path) -> str:
    rows: list[dict[str, object]] = [
        {
            "work": row.work,
            "time (s)": f"{row.seconds:.3g}",
            "against": row.against,
            "its time (s)": f"{row.yardstick_seconds:.3g}",
            "ratio": _ratio(row.seconds / row.yardstick_seconds),
            "extra memory": _memory(row.peak_bytes, row.input_bytes),
        }
        for row in table.itertuples()
    ]
    checks = [f"- {row.work}: {row.check}." for row in table.itertuples() if row.check]
    machines = "; ".join(table.machine.unique())
    heading = f"Medians of {config.repeats} runs on {machines}."
    return "\n\n".join([heading, markdown(rows), "\n".join(checks)])


def _ratio(ratio: float) -> str:
    return f"1/{1 / ratio:,.0f}" if ratio < 0.1 else f"{ratio:.2f}"


def _memory(peak: float, size: float) -> str:
    if pd.isna(peak):
        return ""
    return f"{peak / 1e6:,.0f} MB" + (f" ({peak / size:.1f} x input)" if size else "")
