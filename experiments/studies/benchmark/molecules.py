"""The benchmark's small graphs: one by one, on a busy machine, and in a batch."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import cycle

import torch_geometric.transforms as T
from torch_geometric.data import Batch, Data

from experiments.data.graphs import load_aids
from experiments.data.measures import component_labels
from experiments.studies.benchmark.measure import Case
from pyg_eigaug import EigenElevation

_BATCH_SIZE = 1024
_DISCONNECTED_EVERY = 7
# It ends by itself if the benchmark is killed.
_SPIN = "import os\nparent = os.getppid()\nwhile os.getppid() == parent: sum(range(10**6))"


def molecule_cases(*_: int) -> Iterator[Case]:
    """All AIDS molecules. Nine in ten are connected, and return early."""
    molecules = list(load_aids())
    yield _one_by_one(molecules, f"default, {len(molecules):,} AIDS molecules")


def disconnected_cases(*_: int) -> Iterator[Case]:
    """The molecules that need edges. Run each case as it comes."""
    whole: list[Data] = []
    salts: list[Data] = []
    for molecule in load_aids():
        (salts if component_labels(molecule).any() else whole).append(molecule)
    name = f"default, {len(salts)} disconnected molecules"
    yield _one_by_one(salts, name)
    with _busy_cores():
        yield _one_by_one(salts, f"{name}, every core busy")

    wholes, parted = cycle(whole), cycle(salts)
    mixed = [next(wholes if i % _DISCONNECTED_EVERY else parted) for i in range(_BATCH_SIZE)]
    transform: Callable = EigenElevation()
    yield Case(
        f"default, a batch of {_BATCH_SIZE:,} molecules, one in seven disconnected",
        partial(transform, Batch.from_data_list(mixed)),
        "`Batch.from_data_list`",
        partial(Batch.from_data_list, mixed),
    )


def _one_by_one(molecules: list[Data], name: str) -> Case:
    def on_each(transform: Callable[[Data], Data]) -> Callable[[], object]:
        return lambda: list(map(transform, molecules))

    baseline = on_each(T.LargestConnectedComponents())
    return Case(name, on_each(EigenElevation()), "`T.LargestConnectedComponents()`", baseline)


@contextmanager
def _busy_cores() -> Iterator[None]:
    """Keep a process spinning for each core, as training does."""
    with ExitStack() as stack:
        for _ in range(os.cpu_count() or 1):
            process = stack.enter_context(subprocess.Popen([sys.executable, "-c", _SPIN]))
            stack.callback(process.kill)
        yield
