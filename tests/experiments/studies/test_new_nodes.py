import pandas as pd
import pytest

from experiments.config import parse_config
from experiments.errors import ExperimentError
from experiments.runner.study import run_study


def settings(**more):
    protocols = [{"split": "per_class", "splits": 1, "models": ["gcn", "sage"]}]
    base = {"graphs": ["digits/small"], "protocols": protocols, "arrivals": ["none", "all"]}
    return parse_config({"study": "new_nodes", "edges": [{}]} | base | more)


def test_the_study_from_end_to_end(tmp_path):
    controls = [{"method": name} for name in ("tune", "self_loop", "mlp", "distilled")]
    run_study(settings(edges=[{"level": 4}, {"added_weight": 0.1}, *controls]), tmp_path)
    table = pd.read_csv(tmp_path / "results.csv")
    accuracy = table.set_index(["model", "edges", "arrival"]).test
    assert accuracy["sage", "level 4", "none"] > accuracy["sage", "no added edges", "none"] + 5
    for control in ("an MLP", "a distilled MLP"):  # They read no edge, whatever the model.
        assert table[table.edges == control].test.nunique() == 1
        assert accuracy["gcn", control, "none"] > 60
    assert ("sage", "level 16, weight 0.1", "none") not in accuracy
    assert ("gcn", "a self-loop", "none") not in accuracy
    assert "The choices of tune" in (tmp_path / "new-nodes.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"edges": [{"method": "mlp", "level": 4}]}, "mlp takes no level"),
        ({"protocols": [{"split": "half", "splits": 1, "models": ["dcnn"]}]}, "cannot predict"),
        ({"protocols": [{"split": "2_per_class", "splits": 1, "models": ["gcn"]}]}, "per_class, h"),
    ],
)
def test_a_bad_config_is_refused_before_any_run(more, message):
    with pytest.raises(ExperimentError, match=message):
        settings(**more)
