import copy

import numpy as np
import pytest
import torch
from sklearn.datasets import make_blobs
from torch_geometric.data import Data
from torch_geometric.nn import LabelPropagation

from pyg_eigaug import classify
from tests.labels.tasks import accuracy, blocks
from tests.typed import papers

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
FIRST_SIX = torch.arange(6)


def test_rows_are_probabilities_and_column_k_is_class_k():
    data = blocks()
    data.y = torch.tensor([0, 4, 2])[data.y]
    out = classify(data, train=FIRST_SIX)
    assert (out.shape, out.dtype) == ((300, 5), torch.float32)
    torch.testing.assert_close(out.sum(dim=1), torch.ones(300))
    assert not out[:, [1, 3]].any()
    assert accuracy(out, data.y) > 0.95


def test_a_labelled_node_keeps_even_a_wrong_label():
    data = blocks()
    data.y[0] = 1
    assert classify(data, train=torch.arange(30))[0].tolist() == [0, 1, 0]


@pytest.mark.parametrize("has_features", [True, False])
@pytest.mark.parametrize("other", [0, 7, -1, 0.5, torch.nan, torch.inf])
def test_no_label_outside_train_changes_the_result(other, has_features):
    data = blocks(90)
    data.x, data.num_nodes = data.x if has_features else None, 90
    expected = classify(data, train=FIRST_SIX)
    data.y = torch.where(torch.arange(90) < 6, data.y, other)
    assert torch.equal(classify(data, train=FIRST_SIX), expected)
    data.train_mask, data.val_mask = torch.arange(90) < 6, torch.arange(90) >= 6
    assert torch.equal(classify(data), expected)


@pytest.mark.parametrize("unlabelled", [-1, torch.nan])
def test_without_a_mask_every_label_is_read(unlabelled):
    data = blocks(90)
    expected = classify(data, train=FIRST_SIX)
    data.y = torch.where(torch.arange(90) < 6, data.y, unlabelled).view(-1, 1)
    assert torch.equal(classify(data), expected)
    with pytest.warns(UserWarning, match="3 of the 9 training nodes are skipped"):
        assert torch.equal(classify(data, train=range(9)), expected)


@pytest.mark.parametrize(
    "arguments",
    [{"signal": 0.0, "inside": 0.97, "degree": 20}, {"signal": 0.6, "inside": 0.0, "degree": 40}],
    ids=["useless features", "useless edges"],
)
def test_the_labels_tell_which_view_to_trust(arguments):
    data = blocks(**arguments)
    assert accuracy(classify(data, train=torch.arange(15)), data.y) > 0.93


def test_classes_that_no_straight_line_parts_in_one_column():
    x, y = make_blobs(250, centers=4.0 * np.arange(5)[:, None], shuffle=False, random_state=0)
    data = Data(x=torch.from_numpy(x), y=torch.from_numpy(y))
    assert accuracy(classify(data, train=torch.arange(0, 250, 10)), data.y) > 0.9


def test_many_labels_tell_the_shares_of_the_classes():
    data = blocks(600, signal=0, inside=0)
    data.y = (torch.rand(600, generator=torch.Generator().manual_seed(1)) < 0.1).long()
    with pytest.warns(UserWarning, match="not clearly better"):
        out = classify(data, train=torch.arange(300))
    assert out[300:, 1].mean() == pytest.approx(0.1, abs=0.06)


def test_probabilities_follow_the_accuracy():
    data = blocks(1200, signal=0.15, inside=0.4)
    confidence, guess = classify(data, train=torch.arange(300))[300:].max(dim=1)
    is_right = (guess == data.y[300:]).float()
    is_sure = confidence > confidence.median()
    assert is_right[is_sure].mean() > is_right[~is_sure].mean() + 0.15
    assert confidence.mean() == pytest.approx(float(is_right.mean()), abs=0.07)


def test_without_features_it_does_as_well_as_label_propagation():
    data = blocks(inside=0.8)
    rival = LabelPropagation(50, 0.9)(data.y, data.edge_index, torch.arange(300) < 6)
    for x in None, torch.ones(300, 2):
        out = classify(Data(x, data.edge_index, y=data.y, num_nodes=300), train=FIRST_SIX)
        assert accuracy(out, data.y) >= accuracy(rival, data.y) > 0.6


def test_nodes_that_nothing_reaches_are_counted_and_get_no_confident_class():
    data = blocks(90)
    bare = Data(edge_index=data.edge_index, y=torch.arange(99) % 3, num_nodes=99)
    with pytest.warns(UserWarning, match="9 of the nodes have no features, and no path"):
        out = classify(bare, train=FIRST_SIX)
    assert out[90:].max() < 0.5


def test_gaps_in_the_features():
    data = blocks()
    data.x[::2] = torch.nan
    assert accuracy(classify(data, train=FIRST_SIX), data.y) > 0.9


@pytest.mark.parametrize("has_features", [True, False])
def test_a_node_type(has_features):
    data = papers()
    data["paper"].num_nodes = 90
    if not has_features:
        del data["paper"].x
    assert accuracy(classify(data, train=FIRST_SIX, node_type="paper"), data["paper"].y) > 0.95


def test_every_node_labelled_and_two_nodes():
    data = Data(x=torch.tensor([[0.0], [1.0]]), y=torch.tensor([1, 0]))
    assert classify(data).tolist() == [[0, 1], [1, 0]]


@pytest.mark.parametrize(
    ("y", "train", "message"),
    [
        (torch.zeros(90), None, "of the class 0, and two classes are needed; label more"),
        (torch.linspace(0, 1, 90), None, "not whole numbers. To predict a number, use regress"),
        (2.5 * torch.eye(90)[:, :4], None, "must hold tags.*it holds 2.5; use regress"),
        (torch.ones(90, 3), None, "the same on all 90 labelled nodes"),
        (torch.ones(90, 2, 2), None, "not a value or a row for each node"),
        (np.array(["a", "b"] * 45), None, "number them"),
        (torch.arange(90) % 2 * 10**9, None, "number the classes from 0"),
        (None, None, "has no 'y'"),
        (torch.full((90,), -1), None, "choose nodes with nodes_to_label"),
        (torch.arange(90) % 3, [], "choose nodes with nodes_to_label"),
        (torch.arange(90) % 3, [0, 90], "train= holds the index 90"),
    ],
)
def test_bad_labels_say_what_to_do(y, train, message):
    data = copy.copy(blocks(90))
    data.y = y
    with pytest.raises(ValueError, match=message):
        classify(data, train=train)


@pytest.mark.parametrize(("classes", "count"), [(80, 30), (130, 140)])
def test_a_few_labels_of_many_classes_are_not_taken_for_counts(classes, count):
    data = blocks(3 * classes, classes, signal=3)
    train = torch.randperm(data.num_nodes, generator=torch.Generator().manual_seed(0))[:count]
    is_known = torch.isin(data.y, data.y[train])
    assert accuracy(classify(data, train=train)[is_known], data.y[is_known]) > 0.9


def test_a_call_is_repeatable_and_moves_no_global_generator():
    data = blocks(120)
    states = torch.get_rng_state(), np.random.get_state()[1].copy()  # noqa: NPY002
    assert torch.equal(classify(data, train=range(40)), classify(data, train=range(40)))
    assert torch.equal(torch.get_rng_state(), states[0])
    assert (np.random.get_state()[1] == states[1]).all()  # noqa: NPY002
