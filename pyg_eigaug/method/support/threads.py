"""How the similarity matching uses the cores.

It makes thousands of small matrix products. A library that splits each over its threads waits for
the slowest every time, which takes many times the product itself while the cores are busy. So
each product stays on one thread, and whole pieces of work run side by side.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

import torch
from threadpoolctl import LibController, ThreadpoolController

Piece = TypeVar("Piece")


@contextmanager
def single_threaded_products() -> Iterator[None]:
    """Keep NumPy's linear algebra on the calling thread."""
    # By hand, since threadpoolctl's own context takes a tenth of the time for a molecule.
    before = [(library, library.num_threads) for library in _blas_libraries()]
    for library, _ in before:
        library.set_num_threads(1)
    try:
        yield
    finally:
        for library, count in before:
            library.set_num_threads(count)


def for_each(work: Callable[[Piece], object], pieces: Sequence[Piece]) -> None:
    """Do every piece, on as many threads as torch may use: one, in a loader's worker."""
    threads = min(torch.get_num_threads(), len(pieces))
    if threads < 2:
        for piece in pieces:
            work(piece)
        return
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(work, pieces))


@cache
def _blas_libraries() -> list[LibController]:
    return ThreadpoolController().select(user_api="blas").lib_controllers
