import pandas as pd
import pytest
import torch

from experiments.config import parse_config
from experiments.data.measures import agreement
from experiments.runner.study import run_study


def test_agreement_by_hand_leaves_out_nodes_without_a_class():
    pairs = torch.tensor([[0, 0, 1, 3], [1, 2, 2, 4]])
    assert agreement(pairs, torch.tensor([0, 0, 1, -1, -1])) == pytest.approx(100 / 3)


def test_the_study_from_end_to_end(tmp_path):
    text = run_study(
        parse_config({"study": "agreement", "graphs": ["digits"], "seeds": 1}), tmp_path
    )
    table = pd.read_csv(tmp_path / "results.csv")
    assert len(table) == 3
    assert table.agreement.min() > 80  # Chance is 10.
    assert f"| {table.agreement[2]:.1f} " in text
