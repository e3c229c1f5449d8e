"""Keeping torch on the calling thread while this package works.

GNU OpenMP, on which torch runs under Linux, does not survive a fork: once a thread has run a
parallel operation, the next one in a forked child waits for ever. Any operation on a large tensor
is parallel, even a copy. So our calls start none, and use the cores through ``for_each``. Then
they neither hang in a child, nor make a later child hang.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import torch
from threadpoolctl import LibController, ThreadpoolController

#: During our call, its ``users_threads`` is the limit that torch had on this thread before.
_this_thread = threading.local()


def allowed_threads() -> int:
    """How many threads the user lets torch use. In a loader's worker that is one."""
    return getattr(_this_thread, "users_threads", None) or torch.get_num_threads()


@contextmanager
def without_openmp() -> Iterator[None]:
    """Under GNU OpenMP, run torch on one thread. No other thread of the user's is slowed."""
    outer = getattr(_this_thread, "users_threads", None)
    _this_thread.users_threads = allowed_threads()
    before = _set_limit(1)
    try:
        yield
    finally:
        _restore(before)
        _this_thread.users_threads = outer


@contextmanager
def users_threads() -> Iterator[None]:
    """Give torch its threads back within our call, for running the user's own model."""
    before = _set_limit(allowed_threads())
    try:
        yield
    finally:
        _restore(before)


def _set_limit(threads: int) -> dict[LibController, int]:
    """Return the limits that were changed."""
    # Asking comes first, since torch sets a thread's limit when that thread first uses torch.
    if torch.get_num_threads() == threads:
        return {}
    before = {library: library.num_threads for library in _gnu_openmp()}
    for library in before:
        library.set_num_threads(threads)
    return before


def _restore(limits: dict[LibController, int]) -> None:
    for library, count in limits.items():
        library.set_num_threads(count)


@cache
def _gnu_openmp() -> list[LibController]:
    """Other makers' OpenMP survives a fork, and may have one limit for the whole process."""
    return ThreadpoolController().select(prefix="libgomp").lib_controllers
