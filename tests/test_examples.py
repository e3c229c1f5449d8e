"""The scripts in ``examples/`` run, and show a gain."""

import re
import runpy
import shutil
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parent.parent / "examples"


@pytest.mark.parametrize("flags", [[], ["--cora"]], ids=["made_up", "cora"])
@pytest.mark.parametrize("script", ["few_labels.py", "new_nodes.py"])
def test_the_added_edges_help(script, flags, request, tmp_path, monkeypatch, capsys):
    if flags:
        shutil.copytree(
            request.getfixturevalue("data_dir") / "Cora/raw", tmp_path / "data/Cora/raw"
        )
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", [script, *flags])
    runpy.run_path(str(EXAMPLES / script), run_name="__main__")
    before, after = map(float, re.findall(r"added edges: ([\d.]+)%", capsys.readouterr().out))
    assert after > before + 2
