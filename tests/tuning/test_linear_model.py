import numpy as np
import pytest
import scipy.sparse as sp
import torch
from sklearn.linear_model import Ridge
from sklearn.metrics import roc_auc_score
from torch_geometric.nn.conv.gcn_conv import gcn_norm
from torch_geometric.utils import to_dense_adj

from pyg_eigaug.labels.regression import held_out_ridge
from pyg_eigaug.support.products import gcn_matrix
from pyg_eigaug.tuning.linear_model import _errors_of_others, _share_outranked


def smoothing_of(edges, weights, size):
    return gcn_matrix(sp.csr_array((weights, (edges[1], edges[0])), (size, size), np.float32))


def test_the_smoothing_is_that_of_pygs_gcn():
    edges, weights = (
        torch.tensor([[0, 1, 1, 3, 2], [1, 0, 2, 1, 2]]),
        torch.tensor([1, 1, 0.25, 2, 3]),
    )
    index, normalized = gcn_norm(edges, weights, 5)
    expected = to_dense_adj(index, edge_attr=normalized)[0].T
    np.testing.assert_allclose(
        smoothing_of(edges.numpy(), weights.numpy(), 5).toarray(), expected, 1e-6
    )


def test_each_row_is_predicted_by_a_ridge_that_never_saw_its_label():
    rows, classes = np.random.default_rng(0).normal(size=(30, 8)), np.arange(30) % 3
    is_training = np.arange(30) < 20
    penalty = rows[:20].var(axis=0).sum()
    outputs = held_out_ridge(rows, classes, is_training)
    for row in range(30):
        seen = is_training & (np.arange(30) != row)
        model = Ridge(penalty).fit(rows[seen], np.eye(3)[classes[seen]])
        np.testing.assert_allclose(outputs[row], model.predict(rows[[row]])[0], atol=1e-9)


def test_a_fixed_intercept_is_the_share_of_each_class():
    rows, classes = np.random.default_rng(0).normal(size=(30, 8)), np.arange(30) % 3
    is_training = np.arange(30) < 20
    shares, penalty = np.array([7, 7, 6]) / 20, np.square(rows[:20]).sum() / 20
    outputs = held_out_ridge(rows, classes, is_training, fit_intercept=False)
    for row in range(30):
        seen = is_training & (np.arange(30) != row)
        model = Ridge(penalty, fit_intercept=False).fit(
            rows[seen], np.eye(3)[classes[seen]] - shares
        )
        np.testing.assert_allclose(outputs[row], model.predict(rows[[row]])[0] + shares, atol=1e-9)


def test_a_node_gets_the_two_hop_mean_of_the_others_on_a_directed_graph():
    rng = np.random.default_rng(0)
    smoothing = smoothing_of(rng.integers(12, size=(2, 40)), rng.random(40), 12)
    values = rng.normal(size=(12, 3))
    shares = np.linalg.matrix_power(smoothing.toarray(), 2)
    shares /= shares.sum(axis=1, keepdims=True)
    np.fill_diagonal(shares, 0)
    np.testing.assert_allclose(
        _errors_of_others(smoothing, np.arange(12), values), shares @ values, atol=1e-6
    )


def test_the_mean_share_outranked_is_the_auc_even_with_ties():
    rng = np.random.default_rng(0)
    is_member = rng.random(200) < 0.1
    outputs = rng.integers(5, size=200) + is_member
    shares = _share_outranked(outputs[is_member], outputs[~is_member])
    assert shares.mean() == pytest.approx(roc_auc_score(is_member, outputs))
