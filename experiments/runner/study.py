"""Run what is left of a study, then write its table and report."""

import math
import sys
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import pandas as pd
from tqdm import tqdm

from experiments.config import StudyConfig, find_study
from experiments.data.folders import staged
from experiments.errors import ExperimentError, WorkerError
from experiments.runner import workers
from experiments.runner.store import PACKAGE, Store, package_versions, run_key


def run_study(
    config: StudyConfig,
    out: Path,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    data: Path | None = None,
    wait: float = workers.WAIT_SECONDS,
) -> str:
    """Finish the study in ``out``, write ``results.csv`` and ``report.md``, return the report.

    Args:
        config: From :func:`experiments.config.read_config`.
        out: A new or empty folder, or that of an earlier run of this config.
        jobs: How many local processes to use.
        scheduler: The address of a Dask scheduler, to use in their place.
        data: A folder of real data, in place of ``PYG_EIGAUG_DATA``.
        wait: For how many seconds a cluster may be silent, or have no worker.
    """
    _check_options(config, jobs, scheduler, data, wait)
    study = find_study(config.study)
    plan = study.plan(config)
    if not plan or len(set(map(run_key, plan))) < len(plan):
        raise ExperimentError("the config must plan at least one run, and no run twice")

    store = Store(out, config)
    _warn_of_other_versions(store)
    left = [planned for planned in plan if not store.has(planned)]
    if left:
        data = data.resolve() if data else None
        finished = (
            workers.run_locally(config, left, data, jobs)
            if scheduler is None
            else workers.run_on_cluster(config, left, data, scheduler, wait)
        )
        with closing(finished):
            _save_each(finished, store, saved=len(plan) - len(left), total=len(plan))

    # In the plan's order and read back from disk, so neither workers nor resuming leave a trace.
    table = pd.DataFrame([row for planned in plan for row in store.rows(planned)])
    with staged(out) as staging:
        table.to_csv(staging / "results.csv", index=False)
    with staged(out) as staging:
        report = study.report(config, table, staging).rstrip() + "\n"
        (staging / "report.md").write_text(report, encoding="utf-8")
    return report


def _save_each(finished: Iterator[workers.Finished], store: Store, saved: int, total: int) -> None:
    study = store.config.study
    try:
        # disable=None shows the bar on a terminal only.
        for run in tqdm(finished, study, total, leave=False, disable=None, initial=saved):
            store.save(run.planned, run.rows, run.versions)
            saved += 1
    except WorkerError as error:
        raise WorkerError(
            f"{error}. {saved} of {total} runs are saved, and the same command resumes the study"
        ) from error


def _warn_of_other_versions(store: Store) -> None:
    current = package_versions()[PACKAGE]
    if others := sorted(store.versions_of(PACKAGE) - {current}):
        print(
            f"warning: {store.folder} holds runs made with {PACKAGE} {' and '.join(others)}, and "
            f"this is {current}, whose results may differ; another --out starts afresh",
            file=sys.stderr,
        )


def _check_options(
    config: StudyConfig, jobs: int, scheduler: str | None, data: Path | None, wait: float
) -> None:
    if not 0 < wait < math.inf:
        raise ExperimentError(f"--wait must be a positive number of seconds, not {wait:g}")
    if jobs < 1:
        raise ExperimentError(f"--jobs must be at least 1, not {jobs}")
    if jobs > 1 and scheduler is not None:
        raise ExperimentError("give --jobs or --scheduler, not both")
    if workers.is_timed(config) and (jobs > 1 or scheduler is not None):
        raise ExperimentError(f"{config.study} measures time, so it takes no --jobs or --scheduler")
    if data is not None and scheduler is None and not data.is_dir():
        raise ExperimentError(f"--data: {data} is not a folder")
