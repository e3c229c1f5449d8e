"""What NumPy masks and what pandas calls missing is unknown, wherever a user can pass it."""

import numpy as np
import pandas as pd
import pytest
import torch
from torch_geometric.data import Data
from torch_geometric.nn import GCN

from pyg_eigaug import AttachNodes, EigenElevation, Predictor, classify, embed, nodes_to_label, tune
from tests.labels.tasks import blocks

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def masked(values, is_missing):
    return np.ma.array(np.where(is_missing, np.ones_like(values), values), mask=is_missing)


def nullable(values, is_missing):
    table = pd.Series(values) if values.ndim == 1 else pd.DataFrame(values)
    return table.convert_dtypes().mask(is_missing)


def objects(values, is_missing):
    return np.where(is_missing, pd.NA, values.astype(object))


each_form = pytest.mark.parametrize("form", [masked, nullable, objects])
IS_MISSING = np.arange(90) >= 12


@each_form
def test_features(form):
    data = blocks(90)
    x, is_missing = data.x.double().numpy(), np.random.default_rng(0).random((90, 40)) < 0.1
    expected = embed(Data(np.where(is_missing, np.nan, x), data.edge_index))
    torch.testing.assert_close(embed(Data(form(x, is_missing), data.edge_index)), expected)


@each_form
def test_targets_and_the_mask_that_comes_of_comparing_them(form):
    data = blocks(90)
    expected = classify(data, train=range(12))
    train = form(np.ones(90, dtype=bool), IS_MISSING)
    assert torch.equal(classify(data, train=train), expected)
    assert nodes_to_label(data, 12, among=train).sort().values.tolist() == list(range(12))
    data.y = form(data.y.numpy(), IS_MISSING)
    assert torch.equal(classify(data), expected)
    data.train_mask = train
    assert torch.equal(classify(data), expected)


@pytest.mark.parametrize("form", [masked, nullable, objects, lambda *both: [*objects(*both)]])
def test_class_names(form):
    data = blocks(90)
    expected = repr(tune(data, train=range(12), candidates=[]))
    data.y = form(np.array(["a", "b", "c"])[data.y], IS_MISSING)
    with pytest.warns(UserWarning, match="78 of the 90"):
        assert repr(tune(data, train=range(90), candidates=[])) == expected


@each_form
def test_a_request_with_a_missing_value_is_refused_and_a_whole_one_is_answered(form):
    known = blocks(90)
    predictor, x = Predictor(GCN(40, 4, 1), known, AttachNodes(known)), known.x[:2].numpy()
    torch.testing.assert_close(predictor(form(x, np.zeros((2, 40), bool))), predictor(x))
    with pytest.raises(ValueError, match="holds NaN"):
        predictor(form(x, np.eye(2, 40, dtype=bool)))


def test_an_edge_attribute_keeps_its_mask():
    data = Data(edge_index=torch.tensor([[0, 1], [1, 0]]), num_nodes=3)
    data.edge_weight = np.ma.array([2.0, -9999], mask=[False, True])
    assert EigenElevation()(data).edge_weight.tolist() == [2, None, 1, 1]


def test_a_sparse_frame_with_nan_for_its_zeros_gets_advice_that_works():
    words = np.maximum(np.random.default_rng(0).random((90, 20)) - 0.8, 0)
    frame = pd.DataFrame(np.where(words > 0, words, np.nan)).astype(pd.SparseDtype(float, np.nan))
    with pytest.warns(UserWarning, match=r"sparse columns that are mostly NaN.*fillna\(0\)"):
        embed(Data(frame, blocks(90).edge_index))
    assert torch.equal(embed(Data(frame.fillna(0))), embed(Data(words)))
