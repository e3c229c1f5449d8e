"""The command, on a toy study that logs its calls, and on a small real one for the workers."""

import io
import json
import os
import runpy
import socket
import sys
import time
from functools import partial
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import psutil
import pytest
import torch

from experiments import studies
from experiments.__main__ import main
from experiments.config import find_study, read_config
from experiments.runner import workers

TOY = """
import os

import numpy as np
import torch
from threadpoolctl import threadpool_info

from experiments.config import Distinct, StudyConfig

calls, failures = [], {}


class Config(StudyConfig):
    numbers: Distinct[int]
    power: int = 2


def plan(config):
    return [{"number": number} for number in config.numbers]


def run(config, number):
    if number in failures:
        raise failures.pop(number)
    threads = max(torch.get_num_threads(), *(pool["num_threads"] for pool in threadpool_info()))
    calls.append({"number": number, "threads": threads, "data": os.environ.get("PYG_EIGAUG_DATA")})
    return [{"number": number, "value": np.int64(number**config.power)}]


def report(config, table, out):
    (out / "figure.png").write_text("a figure")
    if "report" in failures:
        raise failures.pop("report")
    return f"total {table.value.sum()}"
"""
SQUARES = "number,value\n3,9\n1,1\n2,4\n"
SMALL_SBM = """
study = "sbm"
blocks = 3
block_size = 8
p_in = 0.7
p_out = 0.2
graphs = 3
h = { first = 1, last = 4 }
w = { first = 0, last = 40, step = 20 }
table_w = 20
bases = ["random"]
"""


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """The toy study's module, with toy.toml in an otherwise empty working folder."""
    (tmp_path / "studies").mkdir()
    (tmp_path / "studies" / "toy.py").write_text(TOY)
    monkeypatch.setattr(studies, "__path__", [*studies.__path__, str(tmp_path / "studies")])
    monkeypatch.chdir(tmp_path)
    Path("toy.toml").write_text('study = "toy"\nnumbers = [3, 1, 2]\n')
    yield find_study("toy")
    del sys.modules["experiments.studies.toy"]


def refusal(capsys, *argv):
    capsys.readouterr()
    assert main(list(argv)) == 1
    (line,) = capsys.readouterr().err.splitlines()
    return line


def contents(folder):
    return {file: file.read_bytes() for file in Path(folder).rglob("*") if file.is_file()}


def test_a_report_can_be_redirected_under_a_windows_code_page(toy, monkeypatch):
    monkeypatch.setattr(toy, "report", lambda *_: "ρ")
    monkeypatch.setattr(sys, "argv", ["experiments", "toy.toml"])
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    with pytest.raises(SystemExit, match="0"):
        runpy.run_path(sys.modules[main.__module__].__file__, run_name="__main__")
    assert "ρ".encode() in sys.stdout.buffer.getvalue()


def test_writes_table_report_figure_config_and_versions(toy, capsys):
    assert main(["toy.toml"]) == 0
    out = Path("results/toy")
    names = {file.name for file in out.iterdir()}
    assert names == {"results.csv", "report.md", "figure.png", "study.json", "runs"}
    assert (out / "results.csv").read_text() == SQUARES
    assert (out / "report.md").read_text() == capsys.readouterr().out == "total 14\n"
    manifest = json.loads((out / "study.json").read_text())
    assert manifest["config"] == {"study": "toy", "numbers": [3, 1, 2], "power": 2}
    (versions,) = manifest["versions"]
    assert torch.__version__.startswith(versions["torch"])


def test_resumes_with_nothing_lost_or_doubled(toy):
    toy.failures[2] = KeyboardInterrupt()
    assert main(["toy.toml"]) == 130
    assert not Path("results/toy/results.csv").exists()
    assert main(["toy.toml"]) == main(["toy.toml"]) == 0
    assert [call["number"] for call in toy.calls] == [3, 1, 2]
    assert Path("results/toy/results.csv").read_text() == SQUARES


def test_failed_report_keeps_the_runs_and_leaves_no_figure(toy):
    toy.failures["report"] = RuntimeError("no ink")
    with pytest.raises(RuntimeError, match="no ink"):
        main(["toy.toml"])
    names = {file.name for file in Path("results/toy").iterdir()}
    assert names == {"results.csv", "study.json", "runs"}


def test_opens_format_1(toy):
    """Files as the first release wrote them, here from before the study gained ``power``."""
    Path("toy.toml").write_text('study = "toy"\nnumbers = [5]\n')
    Path("old/runs").mkdir(parents=True)
    Path("old/study.json").write_text(
        '{"format": 1, "config": {"study": "toy", "numbers": [5]}, "versions": [{"python": "3"}]}'
    )
    Path("old/runs/b99e54741480049d52de.json").write_text(
        '{"run": {"number": 5}, "rows": [{"number": 5, "value": 77}]}'
    )
    assert main(["toy.toml", "--out", "old"]) == 0
    assert Path("old/report.md").read_text() == "total 77\n"


def test_refuses_a_changed_config_but_not_a_reworded_one(toy, capsys):
    main(["toy.toml"])
    before = contents("results")
    Path("toy.toml").write_text('numbers = [3, 1, 2]\npower = 3\nstudy = "toy"\n')
    line = refusal(capsys, "toy.toml")
    assert f"differs in power; `python -m experiments {Path('results/toy')}` reopens it" in line
    Path("toy.toml").write_text('# Squares\nnumbers = [3, 1, 2]\npower = 2\nstudy = "toy"\n')
    assert main(["toy.toml"]) == 0
    assert contents("results") == before


def test_a_folder_resumes_without_its_config_file_or_is_repeated_elsewhere(toy):
    toy.failures[2] = KeyboardInterrupt()
    assert main(["toy.toml", "--out", "first"]) == 130
    Path("toy.toml").unlink()
    assert main(["first"]) == main(["first", "--out", "second"]) == 0
    assert [call["number"] for call in toy.calls] == [3, 1, 2, 3, 1, 2]
    assert Path("first/results.csv").read_text() == SQUARES
    assert Path("second/results.csv").read_text() == SQUARES
    assert not Path("results").exists()


def test_warns_only_of_runs_from_another_version(toy, capsys):
    assert main(["toy.toml"]) == main(["toy.toml"]) == 0
    assert "warning" not in capsys.readouterr().err
    file = Path("results/toy/study.json")
    manifest = json.loads(file.read_text())
    manifest["versions"].append({"pyg-eigaug": "0.0.7"})
    file.write_text(json.dumps(manifest))
    assert main(["toy.toml"]) == 0
    current = metadata.version("pyg-eigaug")
    assert f"made with pyg-eigaug 0.0.7, and this is {current}," in capsys.readouterr().err


@pytest.mark.parametrize("source", ["toy.toml", "results/toy"])
@pytest.mark.parametrize(
    ("pattern", "text", "message"),
    [
        ("study.json", '{"format": 2}', "format 2"),
        ("study.json", "[]", "study.json is damaged"),
        ("study.json", '{"format": 1, "config": 3, "versions": []}', "study.json is damaged"),
        ("runs/*.json", '{"run": ', "damaged; delete that file"),
    ],
)
def test_refuses_stored_files_it_cannot_read(toy, capsys, source, pattern, text, message):
    main(["toy.toml"])
    next(Path("results/toy").glob(pattern)).write_text(text)
    assert message in refusal(capsys, source)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('study = "toy"\nnumbers = [1]\npowr = 2', "powr: unknown key"),
        ('study = "toy"', "numbers: missing"),
        ('study = "toy"\nnumbers = [1]\npower = "2"', "power: Input should be a valid integer"),
        ('study = "toy"\nnumbers = [1, true]', "numbers.1: Input should be a valid integer"),
        ('study = "toy"\nnumbers = [1, 1]', "numbers: a value is listed twice"),
        ('study = "toy"\nnumbers = []', "numbers: List should have at least 1 item"),
        ('study = "tyo"', "not 'tyo'"),
        ("numbers = [1]", "study: expected one of"),
        ("study = toy", "line 1"),
        (SMALL_SBM.replace("0.7", "nan"), "p_in: "),
        (SMALL_SBM.replace("step = 20", "step = 30"), "w: last must be"),
        (SMALL_SBM.replace("table_w = 20", "table_w = 25"), "table_w: 25 is not"),
    ],
)
def test_names_what_is_wrong_in_a_config(toy, capsys, text, message):
    Path("toy.toml").write_text(text)
    line = refusal(capsys, "toy.toml")
    assert line.startswith("error: toy.toml: ")
    assert message in line
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("argv", "message"),
    [
        (["absent.toml"], "absent.toml: No such file"),
        (["studies"], "studies is not a study's folder"),
        (["toy.toml", "--wait", "0"], "--wait must be a positive number"),
        (["toy.toml", "--jobs", "0"], "--jobs must be at least 1"),
        (["toy.toml", "--jobs", "2", "--scheduler", "unused"], "not both"),
        (["toy.toml", "--data", "absent"], "absent is not a folder"),
        (["toy.toml", "--out", "studies"], "holds other files"),
        (["toy.toml", "--out", "toy.toml"], "Not a directory"),
    ],
)
def test_refuses_bad_options_before_running(toy, capsys, argv, message):
    before = contents(".")
    assert message in refusal(capsys, *argv)
    assert contents(".") == before
    assert not toy.calls


def test_runs_see_the_data_folder_and_one_thread(toy, tmp_path):
    threads, environment = torch.get_num_threads(), dict(os.environ)
    main(["toy.toml", "--data", "studies"])
    seen = {(call["threads"], call["data"]) for call in toy.calls}
    assert seen == {(1, str(tmp_path.resolve() / "studies"))}
    assert (torch.get_num_threads(), dict(os.environ)) == (threads, environment)


def test_timed_study_runs_alone_with_every_thread(toy, capsys):
    toy.TIMED = True
    assert "measures time" in refusal(capsys, "toy.toml", "--jobs", "2")
    assert "measures time" in refusal(capsys, "toy.toml", "--scheduler", "unused")
    assert main(["toy.toml"]) == 0
    assert min(call["threads"] for call in toy.calls) >= torch.get_num_threads()


@pytest.fixture(scope="module")
def sbm_csv(tmp_path_factory):
    """A function from the command's options to the small block model's results."""
    config = tmp_path_factory.mktemp("config") / "sbm.toml"
    config.write_text(SMALL_SBM)

    def run(*options):
        out = tmp_path_factory.mktemp("out")
        assert main([str(config), "--out", str(out), *options]) == 0
        assert pd.read_csv(out / "results.csv").added.any()
        return (out / "results.csv").read_bytes()

    return run


def test_two_processes_give_the_results_of_one(sbm_csv):
    assert sbm_csv("--jobs", "2") == sbm_csv()


def local_cluster(n_workers, **options):
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=n_workers,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        **options,
    )


def test_dask_cluster_gives_the_results_of_one_process(sbm_csv):
    with local_cluster(2) as cluster:
        assert sbm_csv("--scheduler", cluster.scheduler_address) == sbm_csv()
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) == 3


def test_killed_process_loses_no_finished_run(toy, capsys, monkeypatch):
    runs = Path("results/toy/runs").resolve()

    def square_or_die(number):
        """Replaces a run, so that the processes need not import torch."""
        if number != 2:
            rows = [{"number": number, "value": number**2}]
            return SimpleNamespace(planned={"number": number}, rows=rows, versions={})
        deadline = time.monotonic() + 60
        while len(list(runs.glob("*.json"))) < 2 and time.monotonic() < deadline:
            time.sleep(0.05)
        psutil.Process().kill()

    tasks = [partial(square_or_die, number) for number in [3, 1, 2]]
    with monkeypatch.context() as patch:
        patch.setattr(workers, "run_locally", lambda *_: workers._run_in_pool(tasks, jobs=2))
        line = refusal(capsys, "toy.toml", "--jobs", "2")
    assert "a worker process was killed" in line
    assert line.endswith("2 of 3 runs are saved, and the same command resumes the study")
    assert main(["toy.toml"]) == 0
    assert [call["number"] for call in toy.calls] == [2]
    assert Path("results/toy/results.csv").read_text() == SQUARES


def test_cluster_without_workers_is_reported_and_resumes_with_one(toy, capsys):
    toy.failures[2] = KeyboardInterrupt()
    assert main(["toy.toml"]) == 130
    with local_cluster(0, threads_per_worker=1) as cluster:
        command = ["toy.toml", "--scheduler", cluster.scheduler_address]
        line = refusal(capsys, *command, "--wait", "1")
        assert "has had no workers for 1 s" in line
        assert "2 of 3 runs are saved" in line
        cluster.scale(1)
        assert main(command) == 0
    assert Path("results/toy/results.csv").read_text() == SQUARES


def test_says_when_no_scheduler_answers(toy, capsys, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert main(["toy.toml", "--scheduler", address]) == 1
    assert f"error: no Dask scheduler answers at {address}" in capsys.readouterr().err


def test_names_the_extra_without_dask(toy, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert main(["toy.toml", "--scheduler", "unused"]) == 1
    assert ".[dask]" in capsys.readouterr().err


ROOT = Path(__file__).parents[3]
CONFIGS = sorted([*ROOT.glob("configs/*.toml"), *ROOT.glob("tests/release/*/configs/*.toml")])


@pytest.mark.parametrize("path", CONFIGS, ids=lambda path: str(path.relative_to(ROOT)))
def test_shipped_configs_plan_distinct_runs(path):
    config = read_config(path)
    plan = [json.dumps(run, sort_keys=True) for run in find_study(config.study).plan(config)]
    assert len(set(plan)) == len(plan) > 0
