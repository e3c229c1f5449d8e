"""The scripts in ``examples/`` run, and show a gain."""

import re
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
from torch_geometric.typing import WITH_PYG_LIB

EXAMPLES = Path(__file__).parent.parent / "examples"


@pytest.mark.parametrize("flags", [[], ["--cora"]], ids=["made_up", "cora"])
@pytest.mark.parametrize("script", ["few_labels.py", "new_nodes.py"])
def test_the_added_edges_help(script, flags, request, tmp_path, monkeypatch, capfd):
    if flags:
        shutil.copytree(
            request.getfixturevalue("data_dir") / "Cora/raw", tmp_path / "data/Cora/raw"
        )
    monkeypatch.chdir(tmp_path)
    # With three labels per class, the gain on Cora varies from -2 to 22 points with the split.
    for seed in range(3 if flags and script == "few_labels.py" else 1):
        monkeypatch.setattr("sys.argv", [script, *flags, "--seed", str(seed)])
        runpy.run_path(str(EXAMPLES / script), run_name="__main__")
    accuracies = re.findall(r"added edges: ([\d.]+)%", capfd.readouterr().out)
    before, after = np.array(accuracies, float).reshape(-1, 2).mean(axis=0)
    assert after > before + 2


def test_the_added_edges_help_with_several_node_types(monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["node_types.py"])
    runpy.run_path(str(EXAMPLES / "node_types.py"), run_name="__main__")
    accuracy = [float(each) for each in re.findall(r": ([\d.]+)%", capsys.readouterr().out)]
    without_relation, with_relation, without_edges, with_edges = accuracy
    assert with_relation > without_relation + 2
    assert with_edges > without_edges + 2


def test_from_no_labels_to_predictions(monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["no_labels.py"])
    runpy.run_path(str(EXAMPLES / "no_labels.py"), run_name="__main__")
    results = re.findall(r"(\d+) labels: ([\d.]+)%", capsys.readouterr().out)
    assert [count for count, _ in results] == ["14", "28", "28"]
    assert min(float(accuracy) for _, accuracy in results) > 85  # Chance is 20.


@pytest.mark.skipif(not WITH_PYG_LIB, reason="NeighborLoader needs pyg-lib")
def test_the_gain_survives_neighbour_sampling(data_dir, tmp_path, monkeypatch, capsys):
    shutil.copytree(data_dir / "Cora/raw", tmp_path / "data/Cora/raw")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", ["neighbour_sampling.py"])
    runpy.run_path(str(EXAMPLES / "neighbour_sampling.py"), run_name="__main__")
    results = re.findall(r"([\d.]+)% accuracy, and (\d+)%", capsys.readouterr().out)
    (without, *with_edges), real = zip(*(map(float, each) for each in results), strict=True)
    assert min(with_edges) > without + 2
    assert real[0] == 100 > real[2] > real[1] + 5


def test_from_a_list_of_networks_to_predictions(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", ["separate_networks.py"])
    runpy.run_path(str(EXAMPLES / "separate_networks.py"), run_name="__main__")
    results = re.findall(r"(?:classify|edges): ([\d.]+)%", capsys.readouterr().out)
    classified, without, with_edges = map(float, results)
    assert classified > 85  # Chance is 33.
    assert with_edges > without + 2
    assert (tmp_path / "separate_networks.png").stat().st_size > 10_000
