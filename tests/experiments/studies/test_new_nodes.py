import pandas as pd
import pytest

from experiments.config import parse_config
from experiments.data import tasks
from experiments.errors import ExperimentError
from experiments.runner.study import run_study
from experiments.studies import new_nodes
from tests.experiments.typed import papers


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
    assert "The choices of tune" in (tmp_path / "choices.md").read_text("utf-8")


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


def test_a_renewed_graph_holds_the_nodes_that_came_since_training(monkeypatch):
    sizes = []

    def attach(known, level):
        return lambda later: sizes.append((known.num_nodes, later.num_nodes)) or later

    monkeypatch.setattr(new_nodes, "AttachNodes", attach)
    config = settings(trained_on=0.3, arrivals=["none"], edges=[{}, {"renewed": True}])
    rows = new_nodes.run(config, "digits/small", "per_class", 0, ["gcn"])
    assert [row["edges"] for row in rows[1:]] == ["level 16", "level 16, renewed"]
    assert sizes == [(120, 200), (320, 400)]
    assert len({row["test"] for row in rows}) == 1  # The same model scores the same nodes.


def test_new_nodes_of_one_type_gain_from_their_own_edges_and_from_ours(monkeypatch):
    monkeypatch.setattr(tasks, "_load", lambda name: papers(600))
    protocols = [{"split": "per_class", "splits": 1, "models": ["sage"]}]
    config = settings(
        graphs=["acm_typed"], protocols=protocols, edges=[{}, {"method": "distilled"}]
    )
    rows = new_nodes.run(config, "acm_typed", "per_class", 0, ["sage"])
    accuracy = {(row["edges"], row["arrival"]): row["test"] for row in rows}
    assert accuracy["no added edges", "all"] > accuracy["no added edges", "none"] + 10
    assert accuracy["level 16", "none"] > accuracy["no added edges", "none"]
    assert accuracy["a distilled MLP", "none"] == accuracy["a distilled MLP", "all"]
