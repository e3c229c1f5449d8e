"""Numbers and tags."""

import numpy as np
import pytest
import torch
from sklearn.metrics import average_precision_score, r2_score

from pyg_eigaug import classify, regress
from tests.labels.tasks import blocks, cliques, graph
from tests.typed import papers

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def table(size=200, width=3):
    return np.random.default_rng(0).normal(size=(size, width))


@pytest.mark.parametrize("shape", [(200,), (200, 1), (200, 2)])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_linear_target_is_found_in_the_shape_and_units_of_y(shape, dtype):
    x = table()
    y = (x @ [[200.0, 0], [-100, 0], [0, 0.01]] + [1000, -5])[:, : np.prod(shape) // 200]
    data = graph(y.reshape(shape).astype(dtype), x)
    out = regress(data, train=np.arange(60))
    assert (out.shape, out.dtype) == (data.y.shape, data.y.dtype)
    assert torch.equal(out[:60], data.y[:60])
    assert r2_score(data.y[60:], out[60:]) > 0.995


def test_neighbours_tell_what_the_features_do_not():
    rng = np.random.default_rng(0)
    y, train = rng.normal(size=40).repeat(10), np.arange(400) % 10 < 4
    for x in None, table(400):
        assert r2_score(y, regress(graph(y, x, cliques(40, 10)), train=train)) > 0.9


def test_few_labels_give_numbers_but_no_score():
    x = table(width=1)
    out, report = regress(graph(3 * x[:, 0], x), train=np.arange(12), return_report=True)
    assert r2_score(3 * x[:, 0], out) > 0.85
    assert report.score is None


def test_nan_is_unlabelled_cell_by_cell_and_negative_numbers_are_not():
    x = table()
    y = x[:, :2] - 3
    given = y.copy()
    given[80:, 0] = given[:50, 1] = given[130:, 1] = np.nan
    out, report = regress(graph(given, x), return_report=True)
    assert r2_score(y, out) > 0.99
    assert report.num_labels == 130
    np.testing.assert_array_equal(report.held_out.isnan(), np.isnan(given))


def test_a_column_with_few_labels_does_not_cost_the_others_their_score():
    x = table()
    y = np.where(np.arange(200)[:, None] < [60, 8], x[:, :2], np.nan)
    _, report = regress(graph(y, x), return_report=True)
    assert report.score > 0.99
    assert report.notes[-1] == "The columns [1] have too few labels to count in it."


def test_minus_one_for_unlabelled_is_pointed_out():
    x = table(60)
    with pytest.warns(UserWarning, match="-1 in 'y' counts as a number"):
        regress(graph(np.where(x[:, 1] > 0, 100 + x[:, 0], -1), x))


@pytest.mark.parametrize("other", [0.0, np.nan, np.inf, 1e9])
@pytest.mark.parametrize("predict", [regress, classify])
def test_no_value_outside_train_is_read(other, predict):
    x = table(60)
    y = (x[:, :2] > 0).astype(float)
    expected = predict(graph(y, x), train=np.arange(25))
    y[25:] = other
    assert torch.equal(predict(graph(y, x), train=np.arange(25)), expected)


@pytest.mark.parametrize("is_sparse", [False, True])
def test_skewed_columns_need_no_logarithm(is_sparse):
    logs = 2 * table(400)
    y, x = logs @ [1.0, -1, 0.5], np.exp(logs)
    if is_sparse:
        x = np.c_[x, np.eye(200)[np.arange(400) % 200]]
    assert r2_score(y[100:], regress(graph(y, x), train=np.arange(100))[100:]) > 0.95


def test_a_target_that_is_linear_in_a_skewed_column():
    x = np.exp(table(400))
    y = 3 * x[:, 0] + x[:, 1]
    assert r2_score(y[100:], regress(graph(y, x), train=np.arange(100))[100:]) > 0.99


def test_one_wild_value_spoils_neither_its_column_nor_its_prediction():
    x = table(400)
    y = x[:, 0].copy()
    x[399, 0] = -1e30
    out = regress(graph(y, x), train=np.arange(100))
    assert r2_score(y[100:399], out[100:399]) > 0.99
    assert abs(out[399]) < 25


def test_tags_get_a_probability_each():
    data = blocks()
    tags = torch.stack([data.y == 0, data.y < 2, data.y > 5], dim=1).float()
    data.y = torch.where(torch.arange(300)[:, None] < 90, tags, torch.nan)
    out, report = classify(data, return_report=True)
    assert torch.equal(out[:90], tags[:90])
    assert (out[90:] - tags[90:]).abs().mean() < 0.05
    assert report.score == pytest.approx(
        average_precision_score(tags[:90, :2], report.held_out[:90, :2])
    )
    assert (report.metric, report.baseline) == ("mean average precision", pytest.approx(0.5))


def test_a_node_type():
    data = papers()
    y = data["paper"].y
    data["paper"].y = 10.0 * y
    assert r2_score(10 * y, regress(data, train=np.arange(30), node_type="paper")) > 0.9
    data["paper"].y = torch.eye(3)[y]
    assert torch.equal(classify(data, train=np.arange(30), node_type="paper").argmax(dim=1), y)


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (np.array(["a", "b"] * 30), "not numbers; use classify"),
        (torch.arange(60) % 2 == 0, "not numbers; use classify"),
        (torch.full((60,), torch.nan), "no training node has a number"),
        (torch.ones(60), "the same on all 60"),
        (1 / (torch.arange(60.0) - 7), "infinite for node 7"),
        (torch.arange(60.0)[:, None] * torch.tensor([1, torch.nan]), "column 1 of 'y' is known on"),
    ],
)
def test_bad_numbers_say_what_to_do(y, message):
    data = blocks(60)
    data.y = y
    with pytest.raises(ValueError, match=message):
        regress(data)
