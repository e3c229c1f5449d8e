"""What the command says of its predictions."""

import numpy as np
import pytest
import torch

from pyg_eigaug import Report
from pyg_eigaug.command.report import report_lines
from tests.command.trades import said, write

NAMES = [f"p{number}" for number in range(120)]
RING = list(zip(NAMES, NAMES[1:] + NAMES[:1], strict=True))


def predict(run, edges=RING, **columns):
    write("ties.csv", [("source", "target"), *edges])
    write("people.csv", [("name", *columns), *zip(NAMES, *columns.values(), strict=True)])
    status, _, err = run("ties.csv --features people.csv --target y")
    assert status == 0, err
    return err


@pytest.mark.parametrize(
    ("metric", "words"),
    [
        ("accuracy", "81% (likely 75% to 86%) were predicted rightly; always guessing the common"),
        ("R2", "81% (likely 75% to 86%) of their variation was predicted"),
        ("mean average precision", "had it in 81% (likely 75% to 86%) of cases"),
    ],
)
def test_the_score_stands_beside_the_baseline(metric, words):
    fields = {"held_out": torch.empty(0), "weights": {}, "num_labels": 9, "notes": ("Mind.",)}
    report = Report(
        metric, 0.812, (0.75, 0.86), 0.6, recall={0: 0.9, 1: 0.25}, held_out_by="groups", **fields
    )
    score, recall, note = report_lines(report, ["no", "yes"])
    assert score.startswith("With the given labels held out, whole groups at a time, ")
    assert (words in score, score.endswith("gets 60%.")) == (True, True)
    assert (recall, note) == ("That found 25% of 'yes', 90% of 'no'.", "Mind.")


def test_worthless_predictions_are_called_so_before_the_last_line(run):
    rng = np.random.default_rng(0)
    labels = [*rng.choice(["no", "yes"], 110, p=[0.85, 0.15]), *[""] * 10]
    err = predict(run, noise=rng.random(120).round(2), y=labels)
    assert said(err, "note")[0].startswith("the predictions are not clearly better than guessing")
    assert f"commonest class gets {labels.count('no') / 110:.0%}." in said(err, "report")[0]
    assert (": report: " in err[-2], err[-1].startswith("Classes: 2")) == (True, True)


def test_a_column_that_the_library_leaves_out_is_named(run):
    labels = ["no", "yes"] * 30 + [""] * 60
    codes = ["c1", "c2"] * 30 + ["none yet"] * 60
    err = predict(run, age=np.arange(120) ** 2 % 61, code=codes, y=labels)
    assert "values in column 'code' give the labels away" in said(err, "note")[0]


def test_labels_in_one_network_get_a_note_that_names_the_flag(run):
    edges = RING[:39] + RING[40:-1]
    err = predict(run, edges, age=np.arange(120) % 2, y=["no", "yes"] * 20 + [""] * 80)
    assert "name them with --group" in said(err, "note")[0]


def test_nodes_that_are_like_no_label_are_named(run):
    sizes = np.random.default_rng(0).normal(size=(2, 120)).round(2)
    sizes[0, :55] += 8
    sizes[1, 110:] += 40
    labels = ["big", ""] * 27 + ["", ""] + ["small", ""] * 27 + [""] * 10
    err = predict(run, RING[:109] + RING[110:-1], length=sizes[0], mass=sizes[1], y=labels)
    assert "no labelled node is like or linked to 'p110', " in said(err, "note")[0]
