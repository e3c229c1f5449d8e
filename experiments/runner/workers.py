"""Carry out planned runs: in this process, in a joblib pool or on a Dask cluster."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, as_completed
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import torch
from joblib.externals.loky import ProcessPoolExecutor
from threadpoolctl import threadpool_limits

from experiments.config import StudyConfig, find_study
from experiments.data.folders import DATA_VARIABLE
from experiments.errors import ExperimentError, WorkerError
from experiments.runner.store import Row, package_versions

CONNECT_SECONDS = 10.0
WAIT_SECONDS = 30.0
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

# A Dask worker may have several threads, but thread limits and torch's global generator
# belong to the whole process.
_one_run_at_a_time = threading.Lock()


class Finished(NamedTuple):
    """A run, its rows, and the package versions of the process that made them."""

    planned: Row
    rows: list[Row]
    versions: dict[str, str]


def is_timed(config: StudyConfig) -> bool:
    """Whether the study measures time, and so needs the machine to itself."""
    return getattr(find_study(config.study), "TIMED", False)


def run_locally(
    config: StudyConfig, plan: list[Row], data: Path | None, jobs: int
) -> Generator[Finished, None, None]:
    """Yield runs as they finish. With one job they run in this process."""
    tasks = [partial(_run_one, planned, config, data) for planned in plan]
    return (task() for task in tasks) if jobs == 1 else _run_in_pool(tasks, jobs)


def _run_in_pool(
    tasks: Sequence[Callable[[], Finished]], jobs: int
) -> Generator[Finished, None, None]:
    # The pool under joblib.Parallel, which itself drops waiting results when a worker dies.
    pool = ProcessPoolExecutor(min(jobs, len(tasks)))
    waiting = deque(tasks)
    running: set[Future[Finished]] = set()
    try:
        while waiting or running:
            # No backlog: the pool cannot be shut down cleanly while it has one.
            while waiting and len(running) < jobs:
                running.add(pool.submit(waiting.popleft()))
            future = next(as_completed(running))
            running.remove(future)
            yield future.result()
    except BrokenExecutor as error:
        yield from (each.result() for each in running if each.done() and not each.exception())
        raise WorkerError(
            "a worker process was killed or crashed; if memory ran out, lower --jobs"
        ) from error
    finally:
        pool.shutdown(kill_workers=True)


def run_on_cluster(
    config: StudyConfig,
    plan: list[Row],
    data: Path | None,
    scheduler: str,
    wait: float = WAIT_SECONDS,
) -> Generator[Finished, None, None]:
    """Yield runs as they finish on the Dask cluster at ``scheduler``."""
    if find_spec("distributed") is None:
        raise ExperimentError('--scheduler needs Dask: pip install ".[dask]"')
    from experiments.runner import cluster

    yield from cluster.results(
        [partial(_run_one, planned, config, data) for planned in plan],
        scheduler,
        connect=CONNECT_SECONDS,
        wait=wait,
    )


def _run_one(planned: Row, config: StudyConfig, data: Path | None) -> Finished:
    study = find_study(config.study)
    with _one_run_at_a_time, ExitStack() as stack:
        if data is not None:
            stack.enter_context(_environment({DATA_VARIABLE: str(data)}))
        if not is_timed(config):
            stack.enter_context(_one_thread())
        return Finished(planned, study.run(config, **planned), package_versions())


@contextmanager
def _one_thread() -> Iterator[None]:
    """Sums round differently under other thread counts, and that can change an edge."""
    before = torch.get_num_threads()
    # The variables reach libraries that are first imported during the run.
    try:
        with _environment(dict.fromkeys(_THREAD_VARIABLES, "1")), threadpool_limits(1):
            torch.set_num_threads(1)
            yield
    finally:
        torch.set_num_threads(before)


@contextmanager
def _environment(variables: dict[str, str]) -> Iterator[None]:
    before = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            os.environ.pop(name, None)
        os.environ.update(before)
