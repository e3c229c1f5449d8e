import pandas as pd
import pytest
import torch

from experiments.comparison import edges as adding
from experiments.comparison.settings import Setting
from experiments.config import parse_config
from experiments.data import tasks
from experiments.data.tasks import make_task
from experiments.errors import ExperimentError
from experiments.models import MODELS, training
from experiments.runner.study import run_study
from experiments.studies.wider import plan, report, run
from pyg_eigaug import tune
from tests.experiments.typed import papers


def protocol(*models, split="per_class", splits=2, **more):
    return {"split": split, "splits": splits, "models": models, **more}


def settings(**more):
    base = {"graphs": ["digits/small"], "protocols": [protocol("gcn")], "edges": [{"level": 4}]}
    return parse_config({"study": "wider"} | base | more)


@pytest.fixture
def trained(monkeypatch):
    """Replaces the models, and lists what each was given."""
    calls = []
    for name in MODELS:
        monkeypatch.setitem(MODELS, name, lambda d, seed, n=name: calls.append((n, d)) or d.y)
    return calls


def test_the_plan_goes_seed_by_seed_and_merges_protocols():
    protocols = [
        protocol("gcn"),
        protocol("sage", splits=1),
        protocol("gcn", split="public", splits=1, graphs=["cora"]),
    ]
    assert [tuple(each.values()) for each in plan(settings(protocols=protocols, first_seed=7))] == [
        ("digits/small", "per_class", 7, ["gcn", "sage"]),
        ("cora", "public", 7, ["gcn"]),
        ("digits/small", "per_class", 8, ["gcn"]),
    ]


def test_a_model_skips_what_it_cannot_use(trained):
    edges = [
        {"level": 4, "added_weight": 0.5},
        {"method": "embedding", "length": 2},
        {"method": "no_graph"},
        {"method": "degree", "models": ["gcn"]},
    ]
    rows = run(settings(edges=edges), "digits/small", "half", 0, ["sage", "label_propagation"])
    assert [(row["edges"], row["model"]) for row in rows[2:]] == [
        ("level 4, weight 0.5", "label_propagation"),
        ("embedding as features", "sage"),
        ("no graph (MLP)", "sage"),
    ]
    assert [name for name, _ in trained[2:]] == ["label_propagation", "sage", "mlp"]
    assert rows[3]["added"] == 0
    torch.testing.assert_close(trained[3][1].embedding.norm(dim=1), torch.full((400,), 2.0))


@pytest.mark.parametrize(("winner", "chosen"), [(0, "nothing"), (1, "level 8")])
def test_a_model_is_not_trained_again_on_what_tune_chose(trained, monkeypatch, winner, chosen):
    def tune_with_a_fixed_winner(*arguments, **options):
        return tune(*arguments, **options).trials[winner]

    monkeypatch.setattr(adding, "tune", tune_with_a_fixed_winner)
    edges = [{"level": 8}, {"method": "tune", "candidates": [{"level": 8}]}]
    rows = run(settings(edges=edges), "digits/small", "half", 0, ["gcn"])
    assert (len(rows), len(trained)) == (3, 2)
    assert (rows[2]["chosen"], rows[2]["added"]) == (chosen, rows[winner]["added"])


def test_no_test_label_changes_any_score_of_tune(monkeypatch):
    tunings = []
    monkeypatch.setattr(
        adding, "tune", lambda *a, **k: tunings.append(tune(*a, **k)) or tunings[-1]
    )
    data, setting = make_task("digits/small/thinned", 0), Setting(method="tune")
    before = adding.prepare(data, setting, 0, weighted=True)[0]
    data.y = data.y.masked_fill(data.test_mask, 0)
    after = adding.prepare(data, setting, 0, weighted=True)[0]
    assert [each[1:] for each in tunings[0].trials] == [each[1:] for each in tunings[1].trials]
    assert torch.equal(after.edge_index, before.edge_index)


@pytest.mark.parametrize(("score", "cell"), [("test", "+2.0 ±12.7"), ("validation", "-1.0 ±0.0")])
def test_changes_are_paired_by_split(tmp_path, score, cell):
    results = [  # edges, seed, validation, test
        ("no added edges", 0, 40, 50),
        ("no added edges", 1, 60, 70),
        ("level 4", 1, 59, 73),
        ("level 4", 0, 39, 51),
    ]
    table = pd.DataFrame(results, columns=["edges", "seed", "validation", "test"]).assign(
        graph="cora/thinned", split="half", model="gcn", added=1, same_class=1, chosen=None
    )
    text = " ".join(report(settings(score=score), table, tmp_path).split())
    page = " ".join((tmp_path / "wider.md").read_text("utf-8").split())
    assert f"| Cora, thinned | {'60' if score == 'test' else '50'}.0 ±127.1 | {cell} |" in page
    means = "60.0 ±127.1 | 62.0 ±139.8" if score == "test" else "50.0 ±127.1 | 49.0 ±127.1"
    assert f"| mean accuracy | {means} |" in page
    assert f"| level 4 | {cell[:4]} ({cell[:4]}), 0↑ {int(score == 'validation')}↓ |" in text


def test_medians_count_altered_copies_apart_and_rivals_are_paired(tmp_path):
    gains = {"cora": 1, "acm": 2, "imdb": 6, "cora/thinned": 50}
    results = [
        {"graph": graph, "edges": edges, "test": 10 + times * gain}
        for graph, gain in gains.items()
        for times, edges in enumerate(["no added edges", "level 4", "level 8"])
    ]
    table = pd.DataFrame(results).assign(seed=0, split="half", model="gcn", chosen=None)
    config = settings(edges=[{"level": 4}, {"level": 8}], rivals=["level 8"])
    against_none, against_rival = " ".join(report(config, table, tmp_path).split()).split("against")
    assert "| distinct graphs: 3 | altered copies: 1 |" in against_none
    assert "| level 4 | +2.0 (+1.0), 0↑ 0↓ | +50.0 (+50.0), 0↑ 0↓ |" in against_none
    assert "| level 4 | -2.0 (-6.0), 0↑ 0↓ |" in against_rival


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"graphs": ["cora/tiny"]}, "followed by any of"),
        ({"protocols": [protocol("gcn", split="public")]}, "has no public split"),
        ({"edges": [{"level": 4, "w": 2}]}, "w or level, not both"),
        ({"edges": [{"method": "gdc", "level": 4}]}, "gdc takes no level"),
        ({"edges": [{"method": "tune", "w": 4}]}, "tune takes no w"),
        ({"edges": [{"method": "attach"}]}, "wider has no method attach"),
        ({"edges": [{"method": "metapaths"}]}, "metapaths cannot run on digits/small"),
        ({"graphs": ["acm_typed"]}, "gcn cannot run on acm_typed"),
        ({"rivals": ["level 5"]}, "rivals: expected some of"),
        ({"edges": [{"method": "embedding"}]}, "needs a length"),
        ({"edges": [{"candidates": [{"level": 4}]}]}, "similarity takes no candidates"),
        ({"edges": [{"method": "tune", "candidates": [{"method": "gdc"}]}]}, "method is one of"),
        ({"edges": [{"method": "embedding", "length": n} for n in (1, 2)]}, "give one a name"),
    ],
)
def test_a_bad_config_is_refused_before_any_run(more, message):
    with pytest.raises(ExperimentError, match=message):
        settings(**more)


def test_the_study_from_end_to_end(tmp_path):
    config = settings(
        graphs=["digits/small/thinned"],
        protocols=[protocol("label_propagation", split=name) for name in ("per_class", "half")],
        edges=[{"level": 8}, {"method": "tune"}, {"method": "nearest", "level": 8}],
    )
    text = run_study(config, tmp_path)
    accuracy = pd.read_csv(tmp_path / "results.csv").groupby("edges").test.mean()
    assert accuracy["level 8"] > accuracy["no added edges"] + 20
    assert "## Label propagation, half of the nodes labelled" in text
    assert (tmp_path / "wider.png").read_bytes().startswith(b"\x89PNG")
    assert "nearest by raw features, level 8" in (tmp_path / "wider.md").read_text("utf-8")
    assert "## Label propagation, tuned" in (tmp_path / "choices.md").read_text("utf-8")


@pytest.mark.parametrize("graph", ["digits/small", "digits/small/missing_cells"])
def test_a_virtual_node_has_a_row_and_gaps_are_filled(trained, graph):
    run(settings(edges=[{"method": "virtual_node"}]), graph, "half", 0, ["gcn"])
    assert [len(data.x) for _, data in trained] == [400, 401]
    assert not any(data.x.isnan().any() for _, data in trained)


def test_several_node_types_need_only_a_config(monkeypatch):
    monkeypatch.setattr(tasks, "_load", lambda name: papers(300))
    monkeypatch.setattr(training, "EPOCHS", 40)
    edges = [{"level": 4}, {"method": "metapaths", "models": ["sage"]}, {"method": "no_graph"}]
    config = settings(graphs=["acm_typed"], protocols=[protocol("sage", "hgt")], edges=edges)
    table = pd.DataFrame(run(config, "acm_typed", "per_class", 0, ["sage", "hgt"]))
    assert len(table) == 7
    assert table.test.min() > 55  # Chance is 33.
    assert set(table.edges[table.added > 0]) == {"level 4", "metapaths"}
    assert table.same_class[table.edges == "level 4"].min() > 80
