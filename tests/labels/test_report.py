import io
import itertools

import numpy as np
import pytest
import torch
from scipy.stats import binomtest
from sklearn.metrics import r2_score, recall_score

from pyg_eigaug import Report, classify, regress
from pyg_eigaug.labels.cautions import NoBetterThanBaseline
from tests.labels.tasks import accuracy, blocks, cliques, graph

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(scope="module")
def result():
    data = blocks(900, signal=0.2, inside=0.3)
    data.y = torch.tensor([0, 4, 2])[data.y]
    return data.y, *classify(data, train=torch.arange(200), return_report=True)


def test_the_figures_are_those_of_the_held_out_predictions(result):
    y, out, report = result
    guesses = report.held_out[:200].argmax(dim=1)
    assert report.held_out.shape == out.shape
    assert report.held_out[200:].isnan().all()
    assert report.score == pytest.approx(accuracy(report.held_out[:200], y[:200]))
    assert report.baseline == 67 / 200
    recall = recall_score(y[:200], guesses, average=None)
    assert report.recall == pytest.approx(dict(zip([0, 2, 4], recall, strict=True)))
    assert sum(report.weights.values()) == pytest.approx(1)


def test_the_interval_holds_the_true_accuracy_and_is_about_wilsons(result):
    y, out, report = result
    low, high = report.interval
    wilson = binomtest(round(200 * report.score), 200).proportion_ci(method="wilson")
    assert low < accuracy(out[200:], y[200:]) < high
    assert wilson.low - 0.04 < low <= wilson.low + 1e-4
    assert wilson.high - 1e-4 <= high < wilson.high + 0.04


def test_it_prints_in_a_few_plain_lines_and_torch_loads_it(result):
    *_, report = result
    lines = str(report).encode("ascii").decode().splitlines()
    assert lines[0].startswith(f"Held-out accuracy: {report.score:.1%} (95% interval")
    assert "Always guessing the commonest class: 33.5%." in lines
    assert len(lines) < 8
    torch.save(report, file := io.BytesIO())
    file.seek(0)
    loaded = torch.load(file)
    assert isinstance(loaded, Report)
    assert str(loaded) == str(report)


def test_with_few_labels_there_is_no_score():
    _, report = classify(blocks(90), train=torch.arange(6), return_report=True)
    assert report.score is report.interval is report.baseline is None
    assert report.weights["trees"] == 0
    assert "too few labels" in str(report)


def test_r2():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(600, 2))
    y = x[:, 0] + rng.normal(size=600)
    out, report = regress(graph(y, x), train=np.arange(200), return_report=True)
    assert report.score == pytest.approx(r2_score(y[:200], report.held_out[:200]))
    assert report.interval[0] < r2_score(y[200:], out[200:]) < report.interval[1]
    assert (report.baseline, report.recall) == (0, {})


@pytest.mark.parametrize("predict", [classify, regress])
def test_labels_of_pure_noise_get_a_low_score_and_a_warning(predict):
    """In small cliques, a learner could read a label back from the rows of its neighbours."""
    rng = np.random.default_rng(0)
    y = np.tile(list(itertools.product([0, 1], repeat=3)), (18, 1)).ravel()  # Each pattern alike.
    data = graph(y, rng.normal(size=(144, 4)).repeat(3, axis=0), cliques(144, 3))
    with pytest.warns(NoBetterThanBaseline, match="not clearly better"):
        _, report = predict(data, train=rng.permutation(432)[:400], return_report=True)
    assert report.score < report.baseline + 0.04
