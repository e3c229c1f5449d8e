"""The same cases in another version of the project, which runs in a process of its own."""

import io
import json
import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from experiments.errors import ExperimentError
from experiments.studies.benchmark.measure import Cost

_WORKER = Path(__file__).with_name("other_checkout_worker.py")
_REPOSITORY = Path(__file__).parents[3]
_PACKAGES = ("pyg_eigaug", "experiments")


class OtherCheckout:
    """It is idle between calls, so it never competes with what is timed here."""

    def __init__(self, process: subprocess.Popen) -> None:
        self._process = process
        #: The name of the case that is ready to run, or ``None`` after the last.
        self.case_name: str | None = self._answer()

    def run(self) -> Cost:
        return Cost(*self._ask("run"))

    def next_case(self) -> None:
        self.case_name = self._ask("next")

    def _ask(self, command: str) -> Any:
        print(command, file=self._process.stdin, flush=True)
        return self._answer()

    def _answer(self) -> Any:
        assert self._process.stdout is not None
        if not (line := self._process.stdout.readline()):
            raise ExperimentError("compare_with: that checkout's benchmark failed, as shown above")
        return json.loads(line)


@contextmanager
def other_checkout(source: str, group: str, *sizes: int) -> Iterator[OtherCheckout]:
    """One group of the benchmark in ``source``, which is a folder or a git revision."""
    with tempfile.TemporaryDirectory() as unpacked:
        folder = Path(source) if Path(source).is_dir() else _unpack(source, Path(unpacked))
        if not all((folder / package).is_dir() for package in _PACKAGES):
            raise ExperimentError(f"compare_with: {source} is no checkout of this project")
        command = [sys.executable, str(_WORKER), group, *map(str, sizes)]
        environment = os.environ | {"PYTHONPATH": str(folder.resolve())}
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen(command, env=environment, **pipes) as process:
            yield OtherCheckout(process)


def _unpack(revision: str, folder: Path) -> Path:
    command = ["git", "archive", "--format=zip", "--end-of-options", revision, *_PACKAGES]
    done = subprocess.run(command, cwd=_REPOSITORY, capture_output=True, check=False)
    if done.returncode:
        raise ExperimentError(
            f"compare_with: {revision} is no folder, and git says: {done.stderr.decode().strip()}"
        )
    zipfile.ZipFile(io.BytesIO(done.stdout)).extractall(folder)
    return folder
