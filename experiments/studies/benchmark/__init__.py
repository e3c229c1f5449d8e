"""Time and memory, each case beside its baseline in one process."""

import os
import platform
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Literal
from weakref import WeakKeyDictionary

import pandas as pd
import psutil
from pydantic import Field, PositiveInt

from experiments.config import Distinct, StudyConfig
from experiments.runner.store import Row
from experiments.studies.benchmark.cases import CASES
from experiments.studies.benchmark.measure import Case, Cost, cost_of, side_by_side
from experiments.studies.benchmark.other_checkout import OtherCheckout, other_checkout
from experiments.studies.benchmark.summary import comparison_table, main_table

TIMED = True


class Config(StudyConfig):
    groups: Distinct[Literal[tuple(CASES)]]  # type: ignore[valid-type]
    #: The most runs of a call. A slow one gets fewer.
    repeats: PositiveInt
    #: The size of the synthetic graphs.
    nodes: int = Field(ge=50_000)
    isolated_nodes: int = Field(ge=100)
    #: A git revision or a folder of this project. The cases that it has too are run there as well.
    compare_with: str | None = None


def plan(config: Config) -> list[Row]:
    return [{"group": group} for group in config.groups]


def run(config: Config, group: str) -> list[Row]:
    """Each group gets a new process, since a used heap inflates the memory that a call takes."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_run_group, config, group).result()


def _run_group(config: Config, group: str) -> list[Row]:
    sizes = config.nodes, config.isolated_nodes
    source = config.compare_with
    runs_of: WeakKeyDictionary[Callable, list[Cost]] = WeakKeyDictionary()
    with other_checkout(source, group, *sizes) if source else nullcontext() as other:
        measure = partial(_measure, repeats=config.repeats, runs_of=runs_of, other=other)
        # Unlike a loop, map lets go of a case, and so of its memory, before the next is made.
        return list(map(measure, CASES[group](*sizes)))


def _measure(
    case: Case,
    repeats: int,
    runs_of: WeakKeyDictionary[Callable, list[Cost]],
    other: OtherCheckout | None,
) -> Row:
    calls = case.work, case.baseline
    sides: list = [(partial(cost_of, call), runs_of.setdefault(call, [])) for call in calls]
    if other is not None and other.case_name != case.name:
        other = None
    if other is not None:
        sides.append((other.run, []))
    work, baseline, *there = side_by_side(sides, repeats)

    row = {
        "work": case.name,
        "against": case.against,
        "seconds": work.seconds,
        "yardstick_seconds": baseline.seconds,  # Stored folders know the baseline by this name.
        "peak_bytes": work.peak_bytes,
        "baseline_peak_bytes": baseline.peak_bytes if case.compares_memory else None,
        "input_bytes": case.input_bytes,
        "check": case.check() if case.check else "",
        "machine": f"{os.cpu_count()} cores ({platform.machine()}), "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()}",
    }
    if other is not None:
        row |= {"other_seconds": there[0].seconds, "other_peak_bytes": there[0].peak_bytes}
        other.next_case()
    return row


def report(config: Config, table: pd.DataFrame, out: Path) -> str:
    machines = "; ".join(table.machine.unique())
    checks = [f"- {row.work}: {row.check}." for row in table.itertuples() if row.check]
    runs = f"Medians of up to {config.repeats} runs" if config.repeats > 1 else "One run"
    parts = [
        f"{runs} on {machines}.",
        main_table(table),
        "\n".join(checks),
    ]
    if "other_seconds" in table:
        parts += [f"## Against {config.compare_with}", comparison_table(table)]
    return "\n\n".join(filter(None, parts))
