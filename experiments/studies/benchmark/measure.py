"""Wall time and peak memory of a call.

This module imports nothing of ours, so that ``other_checkout_worker.py`` can use it too.
"""

import ctypes
import gc
import re
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

#: A quick call is repeated for this long, and its mean counts as one run.
_LEAST_SECONDS = 0.3
#: A call gets no further run once its runs have taken this long.
_ENOUGH_SECONDS = 6.0


class Case(NamedTuple):
    """A piece of work, and the baseline that it is timed against."""

    name: str
    work: Callable[[], object]
    against: str
    baseline: Callable[[], object]
    input_bytes: int = 0
    check: Callable[[], str] | None = None
    #: Whether the baseline's memory is of interest too.
    compares_memory: bool = False


class Cost(NamedTuple):
    seconds: float
    #: How far resident memory rose, native code included. It takes Linux with glibc.
    peak_bytes: int | None


def cost_of(call: Callable[[], object]) -> Cost:
    """One run."""
    before = resident_bytes()
    start, count = time.perf_counter(), 0
    while (elapsed := time.perf_counter() - start) < _LEAST_SECONDS or not count:
        call()
        count += 1
    return Cost(elapsed / count, None if before is None else _high_water_mark() - before)


def side_by_side(sides: list[tuple[Callable[[], Cost], list[Cost]]], repeats: int) -> list[Cost]:
    """Each side's median time and least memory. They take turns, so a drift hits all alike.

    A side is a function that makes one run, and the list of its runs, which grows. Runs that the
    list already holds count towards the time that is enough, so a slow baseline is not repeated.
    """
    for _, runs in sides:
        if not _took_long_enough(runs):
            runs.clear()
    for _ in range(repeats):
        for run, runs in sides:
            if not _took_long_enough(runs):
                runs.append(run())
    return [_summary(runs) for _, runs in sides]


def resident_bytes() -> int | None:
    """The memory in use, from which the peak is counted anew."""
    gc.collect()
    try:
        ctypes.CDLL("libc.so.6").malloc_trim(0)  # Or a call would reuse freed pages unseen.
        Path("/proc/self/clear_refs").write_text("5")  # Resets the high-water mark.
    except OSError:
        return None
    return _high_water_mark()


def _took_long_enough(runs: list[Cost]) -> bool:
    return sum(run.seconds for run in runs) >= _ENOUGH_SECONDS


def _summary(runs: list[Cost]) -> Cost:
    """The first run's memory may include imports and thread pools, so the least is taken."""
    peaks = [run.peak_bytes for run in runs if run.peak_bytes is not None]
    return Cost(statistics.median(run.seconds for run in runs), min(peaks, default=None))


def _high_water_mark() -> int:
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
