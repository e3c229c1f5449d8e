import re

from experiments import demo


def test_the_demo_shows_a_gain_with_few_labels_and_for_new_nodes(tmp_path, capsys):
    demo.main(["--splits", "1", "--out", str(tmp_path)])
    text = capsys.readouterr().out
    before, after = (
        [float(cell) for cell in re.findall(rf"\| {row} .*\| ([\d.]+) +\|\n", text)]
        for row in ("no added edges", "tuned")
    )
    assert after[0] > before[0] + 20  # Label propagation.
    assert after[1] > before[1] + 2  # GraphSAGE.
    assert "| the paper's matching " in text
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG")
