"""Study folders written by earlier releases open and resume. Never regenerate them."""

import json
import shutil
from importlib import metadata
from pathlib import Path

import pandas as pd
import pytest

from experiments.__main__ import main

STUDIES = Path(__file__).parent / "studies"


def runs(folder):
    return {file.name: file.read_bytes() for file in (folder / "runs").iterdir()}


def resume(stored, config, tmp_path):
    """Finish a copy of a study, which must keep its old runs and gain others."""
    folder = shutil.copytree(stored, tmp_path / "study")
    assert main([str(config), "--out", str(folder)]) == 0
    assert runs(stored).items() < runs(folder).items()
    return folder


def test_finished_study_gives_its_table_and_report_again(tmp_path):
    stored = STUDIES / "finished"
    folder = shutil.copytree(stored, tmp_path / "study")
    for name in ["results.csv", "report.md", "sbm.png"]:
        (folder / name).unlink()

    assert main([str(folder)]) == 0
    assert runs(folder) == runs(stored)
    for name in ["study.json", "results.csv"]:
        assert (folder / name).read_text() == (stored / name).read_text()
    assert "0.76 (0.71-0.80)" in (folder / "report.md").read_text()
    assert (folder / "sbm.png").is_file()


def test_half_finished_study_keeps_its_runs_and_gains_the_rest(tmp_path, capsys):
    stored = STUDIES / "half_finished"
    folder = shutil.copytree(stored, tmp_path / "study")

    assert main([str(folder)]) == 0
    current = metadata.version("pyg-eigaug")
    assert f"made with pyg-eigaug 0.1.0, and this is {current}," in capsys.readouterr().err
    assert runs(stored).items() < runs(folder).items()
    assert len(runs(folder)) == 6

    table = pd.read_csv(folder / "results.csv").set_index(["seed", "method", "model"])
    assert table.index.is_unique
    assert list(table.loc[0].index) == list(table.loc[1].index)
    assert table.validation[0, "similarity", "gcn"] == 93.8
    assert table.test.between(0, 100).all()
    versions = json.loads((folder / "study.json").read_text())["versions"]
    assert [each["pyg-eigaug"] for each in versions] == ["0.1.0", current]


def test_half_finished_wider_study_of_0_2_0_resumes_under_its_config_file(tmp_path):
    stored = STUDIES.parent / "v0_2_0" / "half_finished"
    folder = resume(stored, stored.with_name("wider.toml"), tmp_path)
    table = pd.read_csv(folder / "results.csv").set_index(["seed", "edges", "model"])
    assert list(table.loc[0].index) == list(table.loc[1].index)
    assert table.added[0, "level 8, weight 0.25", "gcn"] == 1560
    assert "GCN, 20 labels per class (n = 2)" in (folder / "report.md").read_text("utf-8")


@pytest.mark.parametrize("study", ["wider", "labels", "new_nodes", "classification"])
def test_half_finished_studies_of_0_3_0_pair_their_old_runs_with_new_ones(study, tmp_path):
    stored = STUDIES.parent / "v0_3_0" / "studies" / study
    folder = resume(stored, stored.with_suffix(".toml"), tmp_path)
    assert len(runs(folder)) == 2 * len(runs(stored))
    table = pd.read_csv(folder / "results.csv", dtype=str).fillna("")
    keys = ["method", "w", "model"] if study == "classification" else ["edges", "model"]
    old, new = (table.loc[table.seed == seed, keys].to_numpy().tolist() for seed in "01")
    assert old == new
    assert main([str(folder)]) == 0


def test_half_finished_study_of_0_4_0_resumes_with_the_model_that_it_began_with(tmp_path):
    stored = STUDIES.parent / "v0_4_0" / "labels"
    folder = resume(stored, stored.with_suffix(".toml"), tmp_path)
    table = pd.read_csv(folder / "results.csv").set_index(["seed", "edges", "model"])
    assert list(table.loc[0].index) == list(table.loc[1].index)
    assert table.test[1, "no added edges", "gcn"] == pytest.approx(84.6, abs=2)


def test_half_finished_accuracy_study_of_0_5_0_pairs_its_old_runs_with_new_ones(tmp_path):
    stored = STUDIES.parent / "v0_5_0" / "accuracy"
    folder = resume(stored, stored.with_suffix(".toml"), tmp_path)
    table = pd.read_csv(folder / "results.csv").set_index(["seed", "table", "column"])
    assert list(table.loc[0].index) == list(table.loc[1].index)
    gcn = table.accuracy[:, "2 labels per class", "GCN"]
    assert gcn.mean() == pytest.approx(87.6, abs=1)
    assert "| self-trained ridge " in (folder / "report.md").read_text("utf-8")
