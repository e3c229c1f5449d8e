"""What the user is told while the work goes on: warnings, and progress on a terminal."""

import inspect
import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, TypeVar, cast
from weakref import WeakSet

import torch
from torch.utils.data import get_worker_info
from tqdm import tqdm

from pyg_eigaug.support.openmp import without_openmp
from pyg_eigaug.support.threads import try_to_start

Step = TypeVar("Step")
Function = TypeVar("Function", bound=Callable[..., Any])

#: Work that ends sooner than this shows no progress.
QUIET_SECONDS = 2.0
_BEAT_SECONDS = 0.5
_LIBRARIES = ("pyg_eigaug", "torch", "torch_geometric", "contextlib")
#: The warnings that the user's current call has given.
_warnings_given: ContextVar[set[str] | None] = ContextVar("warnings_given", default=None)


def entry_point(function: Function) -> Function:
    """Mark a public function or method.

    A call then gives each warning once, is safe around a fork, and is skipped by ``torch.compile``.
    """

    @wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        outer = _warnings_given.get()
        token = _warnings_given.set(set() if outer is None else outer)
        try:
            with without_openmp():
                return function(*args, **kwargs)
        finally:
            _warnings_given.reset(token)

    return cast(Function, torch.compiler.disable(call))


def warn(message: str | UserWarning) -> None:
    """Warn at the user's own line, however deep in this package or in PyG the cause lies.

    Python shows a text once for each line, so leave out figures that differ from graph to graph.
    """
    if (given := _warnings_given.get()) is not None:
        if str(message) in given:
            return
        given.add(str(message))
    frame, depth = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, stacklevel=depth)


class _Bar(tqdm):
    """A progress bar with its own lock, which does not affect the user's bars or process.

    A plain ``tqdm`` starts a thread that never ends, and makes a multiprocessing lock, which
    fixes the process's start method.
    """

    monitor_interval = 0
    _instances: WeakSet

    @classmethod
    def start_afresh(cls) -> None:
        cls.set_lock(threading.RLock())
        cls._instances = WeakSet()


_Bar.start_afresh()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_Bar.start_afresh)


def progress(steps: Sequence[Step], task: str) -> Iterable[Step]:
    """The steps, with a bar that appears if they take long."""
    if len(steps) < 2 or not _shows_progress():
        return steps
    return _Bar(steps, task, leave=False, delay=QUIET_SECONDS, unit="step")


@contextmanager
def heartbeat(task: str) -> Iterator[None]:
    """Show a running clock if the block takes long. It suits work that has no steps to count."""
    if not _shows_progress():
        yield
        return
    clock = _Bar(desc=task, bar_format="{desc} [{elapsed}]", leave=False, delay=QUIET_SECONDS)
    done = threading.Event()

    def beat() -> None:
        while not done.wait(_BEAT_SECONDS):
            clock.update()

    thread = try_to_start(beat)
    try:
        yield
    finally:
        done.set()
        if thread:
            thread.join()
        clock.close()


def _shows_progress() -> bool:
    is_terminal = getattr(sys.stderr, "isatty", lambda: False)
    return is_terminal() and get_worker_info() is None
