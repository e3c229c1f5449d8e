"""Carry out tasks on a Dask cluster, and say so when the cluster fails."""

import asyncio
import logging
import pickle
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any, TypeVar

from distributed import Client, Future, KilledWorker

from experiments.errors import ExperimentError, WorkerError

T = TypeVar("T")

_POLL_SECONDS = 0.2


def results(
    tasks: list[Callable[[], T]], address: str, *, connect: float, wait: float
) -> Generator[T, None, None]:
    """Yield each task's result as it comes.

    Args:
        tasks: Functions without arguments, which can be pickled.
        address: The address of the scheduler.
        connect: How many seconds the scheduler gets to accept the connection.
        wait: For how many seconds it may later be silent, or have no worker.

    Raises:
        WorkerError: If the scheduler or the workers are lost, or a worker cannot import a task.
    """
    with _without_dask_log(), _connect(address, connect) as client:
        pending = [_submit(client, task) for task in tasks]
        last_had_workers = time.monotonic()
        while pending:
            done = [future for future in pending if future.done()]
            # Successes first, so that a failure does not take finished work with it.
            for future in sorted(done, key=lambda future: future.status != "finished"):
                if future.status == "error":
                    raise _explain(future.exception())
                with _expecting_answer(address):
                    result = future.result(timeout=wait)
                pending.remove(future)
                yield result
            if done:
                continue

            with _expecting_answer(address):
                has_workers = bool(client.nthreads(callback_timeout=wait))
            if has_workers:
                last_had_workers = time.monotonic()
            elif time.monotonic() - last_had_workers > wait:
                raise WorkerError(
                    f"the Dask cluster at {address} has had no workers for {wait:g} s; "
                    "start some, or give a longer --wait"
                )
            time.sleep(_POLL_SECONDS)


def _connect(address: str, seconds: float) -> Client:
    try:
        return Client(address, timeout=seconds, set_as_default=False)
    except (OSError, ValueError, asyncio.TimeoutError) as error:
        raise ExperimentError(f"no Dask scheduler answers at {address}") from error


def _submit(client: Client, task: Callable[[], Any]) -> Future:
    # Dask never reports a task that a worker cannot unpickle. A lambda travels by value, so every
    # worker can start this one, and a missing module is then the task's own error.
    return client.submit(lambda pickled: pickle.loads(pickled)(), pickle.dumps(task), pure=False)


def _explain(error: BaseException) -> BaseException:
    """Put the cluster's faults into words. A task's own error stays as it is."""
    if isinstance(error, ImportError):
        return WorkerError(
            f"a Dask worker cannot import the study ({error}); put this repository and its "
            "dependencies on every worker's Python path"
        )
    if isinstance(error, KilledWorker):
        return WorkerError("a run killed each Dask worker that took it; give them more memory")
    return error


@contextmanager
def _expecting_answer(address: str) -> Iterator[None]:
    try:
        yield
    except (OSError, CancelledError, asyncio.TimeoutError) as error:
        raise WorkerError(
            f"the Dask cluster at {address} has stopped answering; check its scheduler and workers"
        ) from error


@contextmanager
def _without_dask_log() -> Iterator[None]:
    """Dask logs tracebacks for the faults that are reported here in one line."""
    logger = logging.getLogger("distributed.client")
    before = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(before)
