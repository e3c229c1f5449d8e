import pandas as pd

from experiments.config import parse_config
from experiments.runner.study import run_study
from experiments.studies.reported import report

CONFIG = parse_config({"study": "reported", "graphs": ["digits/small"], "splits": 1})


def test_the_report_follows_the_truth_down_when_the_labels_are_shuffled(tmp_path):
    run_study(CONFIG, tmp_path)
    true, shuffled = pd.read_csv(tmp_path / "results.csv").itertuples()
    assert min(true.accuracy, true.reported) > 85
    assert max(shuffled.accuracy, shuffled.reported) < 30
    assert (true.warned, shuffled.warned) == (False, True)


def test_error_bias_and_coverage_worked_by_hand(tmp_path):
    runs = {"accuracy": [80, 70], "reported": [84, 68], "low": [81, 60], "high": [90, 75]}
    table = pd.DataFrame(runs).assign(
        graph="cora", labels="true", calibration_error=5, warned=False
    )
    text = " ".join(report(CONFIG, table, tmp_path).split())
    assert "| Cora | 75.0 | 3.0 | +1.0 ±38.1 | 5.0 | 1 of 2 | 0 of 2 |" in text
