import pandas as pd
import pytest
import torch
from sklearn.linear_model import RidgeClassifier
from torch_geometric.nn import APPNP

from experiments.comparison.methods import METHODS, Trial
from experiments.comparison.scores import scores_of
from experiments.config import parse_config
from experiments.data.tasks import make_task
from experiments.errors import ExperimentError
from experiments.models.linear import LinearRivals
from experiments.runner.study import run_study
from experiments.studies.accuracy import report, run, spend_budget

FEW = {"split": "2_per_class", "columns": ["classify", "ridge"]}


def settings(*tables, **more):
    base = {"study": "accuracy", "graphs": ["digits/small"], "splits": 1, "tables": tables}
    return parse_config(base | more)


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"sage_metapaths", "regress"}))
def test_each_method_beats_chance_and_reads_no_test_label(method):
    data = make_task("digits/small", 0, "2_per_class")
    y, predict = data.y, METHODS[method].predict
    predicted = predict(Trial(data, 0))
    assert scores_of(predicted, y)["accuracy"] > 30  # Chance is about 10.
    data.y = y.masked_fill(~data.train_mask, 0)
    assert torch.equal(predict(Trial(data, 0)), predicted)


def test_the_rival_is_a_ridge_classifier_on_appnp_rows():
    data = make_task("digits/small", 0, "2_per_class")
    rivals = LinearRivals(data)
    rows = APPNP(10, 0.1)(torch.from_numpy(rivals.components).float(), data.edge_index)
    rows = torch.nn.functional.normalize(rows - rows.mean(dim=0)).numpy()
    train = torch.cat([(data.y == each).nonzero()[0] for each in data.y.unique()])
    expected = RidgeClassifier().fit(rows[train], data.y[train]).predict(rows)
    data.train_mask = torch.isin(torch.arange(len(rows)), train)
    plain, self_trained = rivals.ridge(self_training=False), rivals.ridge(self_training=True)
    assert plain.tolist() == expected.tolist()
    assert (self_trained == data.y).sum() > (plain == data.y).sum()


@pytest.mark.parametrize(("how", "count"), [("chosen", 20), ("random", 20), ("tenfold", 200)])
def test_a_budget_buys_so_many_labels_and_the_rest_is_tested(how, count):
    task = spend_budget(make_task("digits", 0), 0, per_class=1, rounds=2, how=how)
    assert task.train_mask.sum() == count
    assert torch.equal(task.test_mask, ~task.train_mask)
    assert "val_mask" not in task


def test_scores_worked_by_hand():
    probabilities = torch.tensor([[0.95, 0.05], [0.15, 0.85], [0.55, 0.45], [0.45, 0.55]])
    assert scores_of(probabilities, torch.tensor([0, 1, 1, 1])) == pytest.approx(
        {
            "accuracy": 75,
            "macro_f1": 100 * (2 / 3 + 4 / 5) / 2,
            "surest_half": 100,
            "other_half": 50,
            "confidence": 72.5,
            "calibration_error": 100 * (0.05 + 0.15 + 0.1) / 4,
        }
    )


def test_leads_are_paired_by_graph_and_split(tmp_path):
    accuracies = {"ours": [50, 70, 80, 90], "rival": [46, 66, 82, 92]}
    results = [
        {"column": column, "graph": ["cora", "acm"][run // 2], "seed": run % 2, "accuracy": value}
        for column, values in accuracies.items()
        for run, value in enumerate(values)
    ]
    table = pd.DataFrame(results).assign(table="few", macro_f1=1, classes_found=100)
    text = " ".join(report(settings(FEW), table, tmp_path).split())
    assert "| rival | 71.5 ±95.3 | 1.0 | 100.0 | +1.0 ±0.0 | -2.0 on ACM |" in text


def test_scores_of_numbers_tags_and_a_rare_class_worked_by_hand():
    assert scores_of(torch.tensor([0.0, 1, 3]), torch.tensor([0.0, 1, 2])) == {"r2": 50}
    sureness = torch.tensor([0.9, 0.8, 0.7, 0.1])
    both, y = torch.stack([1 - sureness, sureness], dim=1), torch.tensor([1, 0, 1, 0])
    assert scores_of(both, y, by_auc=True)["auc"] == 75
    tags = torch.stack([torch.zeros(4), y.float()], dim=1)  # The first never occurs.
    assert scores_of(both, tags) == {"average_precision": pytest.approx(100 * (1 + 2 / 3) / 2)}


def test_each_graph_has_its_own_score_and_its_own_best_rival(tmp_path):
    scores = {"ours": [50, 70, 80, 90], "linear model": [49, 67, 60, 60]}
    scores |= {"random forest": [60, 40, 85, 95], "GCN": [99, 99, 99, 99]}
    results = [
        {"column": column, "graph": ["cora", "minesweeper"][run // 2], "seed": run % 2}
        | ({"accuracy": value} if run < 2 else {"accuracy": 1, "auc": value})
        for column, values in scores.items()
        for run, value in enumerate(values)
    ]
    text = " ".join(
        report(settings(FEW), pd.DataFrame(results).assign(table="a"), tmp_path).split()
    )
    assert "| 99.0 ±0.0 | +2.0 ±12.7 | | minesweeper (AUC) | 85.0 ±63.5 |" in text
    assert "| the best plain rival | 74.0 ±88.9 | -1.5 ±6.4 | -5.0 on minesweeper (AUC) |" in text


def test_a_column_replaces_constants_for_itself_alone_and_scores_the_nodes_asked_for():
    deaf = {"method": "label_spreading", "constants": {"experiments.models.plain.ALPHA": 0}}
    table = {"split": "half", "columns": [deaf, "label_spreading"]}
    data = make_task("digits/small", 0, "half")
    commonest = data.y[data.train_mask].bincount().argmax()
    for score, mask in {"test": data.test_mask, "validation": data.val_mask}.items():
        config = settings(table, score=score)
        without, usual = run(config, config.tables[0].title, "digits/small", 0)
        assert without["column"] == "label spreading, ALPHA = 0"
        assert without["accuracy"] == pytest.approx(
            100 * (data.y[mask] == commonest).float().mean()
        )
        assert usual["accuracy"] > 70


def test_the_study_from_end_to_end_with_gaps(tmp_path):
    gaps = {"split": "per_class", "graphs": ["digits/small/missing_cells"]}
    text = run_study(settings(FEW, gaps | {"columns": ["gcn_fixed", "classify"]}), tmp_path)
    assert pd.read_csv(tmp_path / "results.csv").accuracy.min() > 50
    assert "## 20 labels per class" in text
    assert "| calibration error " in (tmp_path / "accuracy.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ([FEW | {"budget": 2}], "a split or a budget"),
        ([{"budget": 2, "columns": ["classify"]}], "names its nodes under a budget"),
        ([FEW | {"columns": ["svm"]}], "expected one of classify"),
        ([FEW, FEW | {"columns": ["gcn"]}], "give one a name"),
        ([FEW | {"columns": [{"method": "gcn", "constants": {"labels.no.X": 1}}]}], "no constant"),
        ([FEW | {"columns": ["gcn", {"method": "mlp", "name": "GCN"}]}], "the same name"),
        ([FEW | {"graphs": ["london"]}], "no classes to count"),
        ([FEW | {"graphs": ["london"], "split": "half"}], "`classify` cannot run on london"),
        ([FEW | {"graphs": ["acm_typed"]}], "ridge cannot run on acm_typed"),
        ([FEW | {"graphs": ["cora/missing_rows"]}], "ridge cannot run on cora/missing_rows"),
    ],
)
def test_a_bad_config_is_refused_before_any_run(tables, message):
    with pytest.raises(ExperimentError, match=message):
        settings(*tables)


def test_the_choice_of_a_gcn_sees_a_weight_decay_that_is_far_too_high(tmp_path):
    candidates = [{"scaling": "tfidf", "weight_decay": each, "epochs": 30} for each in (1e-4, 10)]
    choice = {"study": "gcn_choice", "first_seed": 100, "splits": 1, "candidates": candidates}
    run_study(parse_config(choice | {"graphs": ["digits/small"]}), tmp_path)
    sound, crushed = pd.read_csv(tmp_path / "results.csv").validation
    assert sound > crushed + 30
