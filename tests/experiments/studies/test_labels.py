import pandas as pd

from experiments.config import parse_config
from experiments.runner.study import run_study


def test_the_study_from_end_to_end(tmp_path):
    protocols = [
        {"split": split, "splits": 2, "models": ["label_propagation"]}
        for split in ("1_per_class", "5_and_5", "half")
    ]
    settings = {"graphs": ["digits/small"], "protocols": protocols, "edges": [{"method": "tune"}]}
    text = " ".join(run_study(parse_config({"study": "labels"} | settings), tmp_path).split())
    means = pd.read_csv(tmp_path / "results.csv").groupby(["split", "edges"]).test.mean()
    gain = means["1_per_class", "tuned"] - means["1_per_class", "no added edges"]
    assert gain > 10
    assert f"| tuned | {gain:+.1f} ({gain:+.1f})," in text.split("1 label per class")[1][:150]
    assert (tmp_path / "labels.png").read_bytes().startswith(b"\x89PNG")
