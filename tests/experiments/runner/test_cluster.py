"""Faults of a Dask cluster whose scheduler and worker are processes on loopback."""

import importlib
import json
import logging
import subprocess
import sys
import time
from functools import partial

import psutil
import pytest

from experiments.errors import WorkerError
from experiments.runner.cluster import results

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
CUBE = partial(pow, 2, 3)


class Cluster:
    """A scheduler and one worker, which cannot see this process's additions to the path."""

    def __init__(self, folder):
        self.folder = folder
        self.scheduler = self.start("dask_scheduler", "--port", "0")
        self.worker = self.start("dask_worker", "--no-nanny", "--nthreads", "1")
        self.address = self.read_address()

    def start(self, module, *options):
        command = [sys.executable, "-m", f"distributed.cli.{module}", *LOOPBACK, *options]
        command += ["--scheduler-file", "scheduler.json"]
        return psutil.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL)

    def read_address(self):
        for _ in range(600):
            try:
                return json.loads((self.folder / "scheduler.json").read_text())["address"]
            except (FileNotFoundError, ValueError):
                time.sleep(0.1)
        pytest.fail("the scheduler did not start")

    def results(self, *tasks, patience=60):
        return results(list(tasks), self.address, connect=patience, wait=patience)


@pytest.fixture
def cluster(tmp_path):
    cluster = Cluster(tmp_path)
    try:
        assert list(cluster.results(CUBE)) == [8]
        yield cluster
    finally:
        for process in [cluster.worker, cluster.scheduler]:
            if process.is_running():
                process.kill()
            process.wait()


@pytest.mark.parametrize(
    ("victim", "fault", "message"),
    [
        ("scheduler", "kill", "has stopped answering"),
        ("scheduler", "suspend", "has stopped answering"),
        ("worker", "kill", "has had no workers for 3 s"),
    ],
)
def test_a_loss_midway_is_reported(cluster, caplog, monkeypatch, victim, fault, message):
    monkeypatch.setattr(logging.getLogger("distributed"), "propagate", True)
    finished = cluster.results(CUBE, partial(time.sleep, 60), patience=3)
    assert next(finished) == 8
    getattr(getattr(cluster, victim), fault)()
    with pytest.raises(WorkerError, match=message):
        next(finished)
    assert not caplog.records


def test_a_missing_module_is_told_from_a_tasks_own_error(cluster, tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("client")
    (folder / "only_here.py").write_text("def task(): pass")
    monkeypatch.syspath_prepend(folder)
    with pytest.raises(WorkerError, match=r"No module named 'only_here'.*Python path"):
        list(cluster.results(importlib.import_module("only_here").task))
    with pytest.raises(FileNotFoundError):
        list(cluster.results(partial(open, folder / "absent")))
