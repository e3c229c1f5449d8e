"""What the user is told while the work goes on: warnings, and progress on a terminal."""

import inspect
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from torch.utils.data import get_worker_info
from tqdm import tqdm

Step = TypeVar("Step")

#: Work that ends sooner than this shows no progress.
QUIET_SECONDS = 2.0
_BEAT_SECONDS = 0.5
_LIBRARIES = ("pyg_eigaug", "torch", "torch_geometric")


def warn(message: str) -> None:
    """Warn at the user's own line, however deep in this package or in PyG the cause lies.

    Python shows a text once for each line, so leave out figures that differ from graph to graph.
    """
    frame, depth = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, stacklevel=depth)


def progress(steps: Sequence[Step], task: str) -> Iterable[Step]:
    """The steps, with a bar that appears if they take long."""
    if len(steps) < 2 or not _someone_watches():
        return steps
    return tqdm(steps, task, leave=False, delay=QUIET_SECONDS, unit="step")


@contextmanager
def heartbeat(task: str) -> Iterator[None]:
    """Show a running clock if the block takes long. It suits work that has no steps to count."""
    if not _someone_watches():
        yield
        return
    clock = tqdm(desc=task, bar_format="{desc} [{elapsed}]", leave=False, delay=QUIET_SECONDS)
    done = threading.Event()

    def beat() -> None:
        while not done.wait(_BEAT_SECONDS):
            clock.update()

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        clock.close()


def _someone_watches() -> bool:
    is_terminal = getattr(sys.stderr, "isatty", lambda: False)
    return is_terminal() and get_worker_info() is None
