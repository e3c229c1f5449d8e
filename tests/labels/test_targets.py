import numpy as np
import pandas as pd
import pytest
import torch

from pyg_eigaug import tune
from tests.tuning.tasks import task

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def table(data, **arguments):
    return repr(tune(data, candidates=[{"level": 4}], **arguments))


@pytest.mark.parametrize(
    "form",
    [
        lambda mask: mask,
        lambda mask: mask.nonzero().ravel().flip(0),
        lambda mask: mask.nonzero(),
        torch.where,
        lambda mask: set(np.flatnonzero(mask)),
        lambda mask: np.flatnonzero(mask).astype(np.int32),
        lambda mask: np.flatnonzero(mask).tolist(),
    ],
)
def test_masks_and_indices_say_the_same(form):
    data = task()
    expected = table(data)
    train, val = data.pop("train_mask"), data.pop("val_mask")
    assert table(data, train=form(train), val=form(val)) == expected


def test_the_advice_for_several_splits_works():
    data = task()
    expected = table(data)
    data.train_mask, data.val_mask = (
        mask[:, None].repeat(1, 10) for mask in (data.train_mask, data.val_mask)
    )
    assert table(data, train=data.train_mask[:, 0], val=data.val_mask[:, 0]) == expected


@pytest.mark.parametrize(
    ("train", "message"),
    [
        ([0, 300], "index 300"),
        ([-1, 2], "index -1"),
        ([0.5], "or node indices"),
        ([], "no train"),
        (torch.arange(250) % 2, "250 values from 0 to 1"),
        (np.ones(301, np.uint8), "301 values"),
        (torch.arange(300) % 3, "300 values from 0 to 2"),
    ],
)
def test_bad_indices(train, message):
    with pytest.raises(ValueError, match=message):
        table(task(), train=train)


@pytest.mark.parametrize(
    "name", ["valid_mask", "validation_mask", "val_idx", "idx_val", "dev_mask"]
)
def test_validation_nodes_under_another_name_are_pointed_out(name):
    data = task()
    expected = table(data)
    data[name] = data.val_mask
    assert table(data) == expected
    del data.val_mask
    with pytest.warns(UserWarning, match=f"not '{name}'.*argument 'val'.*val=\\[\\]"):
        table(data)
    assert table(data, val=data[name]) == expected != table(data, val=[])


def test_other_attributes_are_not_taken_for_validation_nodes():
    data = task()
    data.test_mask = data.value = data.val_pos_edge_index = data.pop("val_mask")
    assert table(data) == table(data, val=[])


def test_without_a_validation_set_no_other_label_is_read():
    data = task(signal=1.2)
    expected = table(data, val=[])
    assert expected != table(data)
    del data.val_mask
    data.y[~data.train_mask] = 7
    assert table(data) == expected


@pytest.mark.parametrize("gap", [-1, -100, torch.nan])
def test_unlabelled_nodes_under_the_masks_are_skipped_with_one_warning(gap):
    data = task(signal=1.2, labelled=90)
    has_label = torch.arange(300) % 5 < 2
    expected = table(data, train=data.train_mask & has_label, val=data.val_mask & has_label)
    data.y = torch.where(has_label, data.y, gap)
    with pytest.warns(UserWarning, match=r"135 of the 225 .* skipped.*y \+ 1") as caught:
        assert table(data) == expected
    assert len(caught) == 1
    assert "* EigenElevation(level=4.0)" in expected


@pytest.mark.parametrize("gap", [None, np.nan, pd.NA])
def test_class_names_may_have_gaps(gap):
    data = task()
    has_label = torch.arange(300) % 5 < 4
    expected = table(data, train=data.train_mask & has_label, val=data.val_mask & has_label)
    data.y = np.array(["a", "b", "c"], dtype=object)[data.y]
    data.y[~has_label.numpy()] = gap
    with pytest.warns(UserWarning, match="45 of the 225 .* skipped"):
        assert table(data) == expected


def test_minus_one_and_one_are_two_classes():
    data = task()
    data.y = (data.y > 0).long()
    expected = table(data)
    data.y = 2 * data.y - 1
    assert table(data) == expected


@pytest.mark.parametrize("score", [None, lambda _: 0.0])
def test_no_error_advises_an_argument_that_tune_lacks(score):
    data = task()
    data.x[3, 0] = torch.inf
    with pytest.raises(ValueError, match="in row 3") as caught:
        tune(data, score=score)
    assert "matching=" not in str(caught.value)


@pytest.mark.parametrize("x", [None, torch.ones(300, 2)])
def test_without_features_only_the_joining_is_tried(x):
    data = task()
    data.x = x
    trials = tune(data, weighted=True, score=lambda graph: graph.num_edges).trials[1:]
    tried = [(trial.transform.level, trial.transform.added_weight) for trial in trials]
    assert tried == [(None, None), (None, 0.25), (None, 0.1)]


@pytest.mark.parametrize(("classes", "labels", "tail"), [(172, 1000, 1), (70, 140, 0)])
def test_many_classes_are_not_taken_for_counts(classes, labels, tail):
    data, generator = task(size=1000), torch.Generator().manual_seed(0)
    shares = torch.arange(1.0, classes + 1) ** -tail
    data.y = torch.multinomial(shares, 1000, True, generator=generator)
    assert len(data.y[:labels].unique()) < 0.92 * classes
    assert "labels per class" in table(data, train=torch.arange(labels), val=[])
