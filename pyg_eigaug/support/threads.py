"""How this package uses the cores.

A search makes thousands of small matrix products. A library that splits each over its threads waits
for the slowest every time, which takes many times the product itself while the cores are busy. So
each product stays on one thread, and whole pieces of work run side by side.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from threadpoolctl import LibController, ThreadpoolController

from pyg_eigaug.support.lazy import lazy_property
from pyg_eigaug.support.openmp import allowed_threads, without_openmp

Piece = TypeVar("Piece")


class _SharedLimit:
    """Holds OpenBLAS to one thread while any of our calls runs.

    Its limit is shared by the whole process. So the first of several overlapping calls lowers it,
    and the last restores it: if each restored what it had found, the limit could stay at one.
    Other BLAS libraries are left alone, since they may keep a limit for each thread.
    """

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self._calls = 0
        self._before: dict[LibController, int] = {}

    def enter(self) -> None:
        with self.lock:
            if not self._calls:
                counts = {each: each.num_threads for each in self._openblas.lib_controllers}
                self._before = {each: count for each, count in counts.items() if count > 1}
                self._set(dict.fromkeys(self._before, 1))
            self._calls += 1

    def leave(self) -> None:
        with self.lock:
            self._calls -= 1
            if not self._calls:
                self._restore()

    def after_fork_in_child(self) -> None:
        """The threads that held the limit do not exist here."""
        self._calls = 0
        self.lock.release()
        self._restore()

    def _restore(self) -> None:
        before, self._before = self._before, {}
        # A limit that the user has changed meanwhile is theirs.
        self._set({each: count for each, count in before.items() if each.num_threads == 1})

    def _set(self, counts: dict[LibController, int]) -> None:
        if not counts:
            return
        # From threadpoolctl 3.8 on, setting a limit claims OpenBLAS for this thread until one of
        # its contexts ends. This one covers no library, so it gives up the claim and nothing else.
        with self._no_library.limit():
            for library, count in counts.items():
                library.set_num_threads(count)

    @lazy_property
    def _openblas(self) -> ThreadpoolController:
        libraries = ThreadpoolController().select(internal_api="openblas")
        return libraries.select(threading_layer="pthreads")

    @lazy_property
    def _no_library(self) -> ThreadpoolController:
        return self._openblas.select(user_api=[])


_limit = _SharedLimit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_limit.lock.acquire,
        after_in_parent=_limit.lock.release,
        after_in_child=_limit.after_fork_in_child,
    )


@contextmanager
def single_threaded_products() -> Iterator[None]:
    """Keep NumPy's linear algebra on the calling thread."""
    _limit.enter()
    try:
        yield
    finally:
        _limit.leave()


def for_each(
    work: Callable[[Piece], object], pieces: Sequence[Piece], in_parallel: bool = True
) -> None:
    """Do every piece, on as many threads as torch may use, of which the caller's is one.

    A ``ThreadPoolExecutor`` would refuse all work once the main thread has ended.
    """
    num_threads = min(allowed_threads(), len(pieces))
    if num_threads < 2 or not in_parallel:
        for piece in pieces:
            work(piece)
        return

    waiting, errors = deque(pieces), []

    def take_pieces() -> None:
        try:
            with without_openmp():
                for piece in _drain(waiting):
                    work(piece)
        except BaseException as error:
            waiting.clear()
            errors.append(error)

    helpers = [try_to_start(take_pieces) for _ in range(num_threads - 1)]
    take_pieces()
    for helper in filter(None, helpers):
        helper.join()
    if errors:
        raise errors[0]


def try_to_start(target: Callable[[], None]) -> threading.Thread | None:
    """A running thread, or ``None`` if Python starts no more, as it may after the main one ends."""
    thread = threading.Thread(target=target, daemon=True)
    try:
        thread.start()
    except RuntimeError:
        return None
    return thread


def _drain(waiting: deque[Piece]) -> Iterator[Piece]:
    """Take pieces until none is left. Several threads may do so at once."""
    while True:
        try:
            yield waiting.popleft()
        except IndexError:
            return
