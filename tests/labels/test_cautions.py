"""What ``classify`` says without being asked, and what it then does."""

import warnings

import numpy as np
import pytest
import scipy.sparse as sp
import torch
from torch_geometric.data import HeteroData

from pyg_eigaug import EigenElevation, classify, nodes_to_label, regress
from pyg_eigaug.labels.cautions import BadWeights, LeakingColumns, UnlikeAnyLabel
from tests.labels.tasks import accuracy, blocks, cliques, graph

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
IS_LABELLED = np.arange(150) < 24


@pytest.mark.parametrize(
    "leak",
    [
        lambda y: np.where(IS_LABELLED, y, np.nan),
        lambda y: np.where(IS_LABELLED, y, 0),
        lambda y: np.where(IS_LABELLED, y, np.arange(150) == 99),
        lambda y: np.where(IS_LABELLED, np.exp(5 * y + np.sin(np.arange(150))), 0),
        lambda y: np.where(np.arange(150) < 50, y, -1),
        lambda y: np.eye(3)[y] * IS_LABELLED[:, None],
        lambda y: np.where(IS_LABELLED, np.arange(150) % 7, np.nan),
    ],
    ids=[
        "else NaN",
        "else 0",
        "but for a stray",
        "an amount",
        "on some others too",
        "one-hot",
        "unrelated but else NaN",
    ],
)
@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_a_column_that_gives_the_labels_away_is_left_out(leak, form):
    data = blocks(150)
    data.x = form(x := data.x.numpy())
    expected = classify(data, train=IS_LABELLED)
    data.x = form(np.c_[x, leak(data.y.numpy())].astype(np.float32))
    with pytest.warns(LeakingColumns, match=r"the feature columns \[40"):
        torch.testing.assert_close(classify(data, train=IS_LABELLED), expected, atol=0.02, rtol=0)


def test_so_is_one_that_repeats_numbers_even_if_it_is_the_only_one():
    y = np.random.default_rng(0).normal(size=5).repeat(30)
    is_labelled = np.arange(150) % 6 == 0
    data = graph(y, (2 * y * is_labelled)[:, None], cliques(5, 30))
    with pytest.warns(LeakingColumns):
        np.testing.assert_allclose(regress(data, train=is_labelled), y, atol=0.1)


def test_a_column_that_may_be_either_is_kept_with_a_warning():
    data = blocks(900)
    data.x[:, 0] = data.y * (torch.arange(900) < 300)
    with pytest.warns(UserWarning, match=r"the feature columns \[0\] follow the labels closely"):
        classify(data, train=np.arange(150))


def test_a_column_that_tells_the_class_of_every_node_is_kept():
    y = (np.arange(600) % 50 == 0).astype(int)
    data = graph(y, np.c_[y, np.random.default_rng(0).normal(size=600)])
    assert accuracy(classify(data, train=np.r_[0:500:50, 1:11]), data.y) == 1


@pytest.mark.parametrize("is_far", [False, True])
def test_a_component_that_resembles_no_labelled_node(is_far):
    rng, y = np.random.default_rng(0), np.arange(90) // 30
    centres = np.array([[0, 0], [6, 0], [30, 30] if is_far else [6, 0]])
    data = graph(y, centres[y] + rng.normal(size=(90, 2)), cliques(3, 30))
    if not is_far:
        assert classify(data, train=np.r_[:10, 30:40])[60:, 1].mean() > 0.8
        return
    with pytest.warns(UnlikeAnyLabel, match=r"30 nodes .* the nodes \[60, 61, 62, 63, 64, ...\]"):
        classify(data, train=np.r_[:10, 30:40])


@pytest.mark.parametrize("blank", ["no words", "NaN", "no features"])
def test_a_node_of_which_nothing_is_known_gets_the_class_shares_and_is_not_chosen(blank):
    warnings.filterwarnings("ignore", "nothing is known|.*no features, and no path")
    data, rng = blocks(90), np.random.default_rng(0)
    data.y, data.num_nodes = torch.arange(120) % 3, 120
    x = np.float32(
        rng.random((120, 150)) < 0.02 + 0.2 * (np.arange(150) % 3 == data.y[:, None].numpy())
    )
    x[90:] = np.nan if blank == "NaN" else 0
    data.x = None if blank == "no features" else torch.from_numpy(x)
    out = classify(data, train=np.r_[:18, 18:36:3])
    torch.testing.assert_close(out[90:], torch.tensor([16, 10, 10]).expand(30, 3) / 36)
    assert nodes_to_label(data, 10).max() < 90
    assert nodes_to_label(data, 95)[:90].max() < 90


def test_blank_nodes_with_labels_tell_what_being_blank_means():
    y = np.arange(200) % 2
    x = (np.random.default_rng(0).random((200, 150)) < 0.1) * y[:, None]
    out, report = classify(graph(y, x), train=np.arange(60), return_report=True)
    assert accuracy(out, torch.tensor(y)) == report.score == 1
    assert out[60, 0] == pytest.approx((30 + 2) / (30 + 4))


def test_a_table_of_rare_categories_has_no_part_that_is_unlike_the_labels():
    category = np.minimum(np.random.default_rng(0).zipf(1.7, 600), 12) - 1
    data = graph(category % 2, np.c_[np.eye(12)[category], np.eye(2)[np.arange(600) % 2]])
    assert accuracy(classify(data, train=np.arange(100)), data.y) > 0.9


def square(weights):
    """Nodes 2 and 3 are each joined to both labelled nodes."""
    data = graph([0, 1, -1, -1], None, np.array([[2, 2, 3, 3], [0, 1, 0, 1]]))
    data.edge_weight = torch.tensor(weights * 2, dtype=torch.float64)
    return data


@pytest.mark.parametrize("unit", [1, 1e-200, 1e200])
def test_labels_spread_by_edge_weight(unit):
    assert classify(square([9 * unit, unit, unit, 9 * unit])).argmax(1).tolist() == [0, 1, 0, 1]
    assert classify(square([unit, 9 * unit, 9 * unit, unit])).argmax(1).tolist() == [0, 1, 1, 0]


def test_they_do_so_through_another_node_type():
    data = HeteroData(paper={"y": torch.tensor([0, 1, -1, -1]), "num_nodes": 4})
    data["author"].num_nodes = 2
    data["author", "paper"].edge_index = torch.tensor([[0, 1, 0, 1, 0, 1], [0, 1, 2, 2, 3, 3]])
    data["author", "paper"].edge_weight = torch.tensor([1, 1, 0.01, 1, 1, 0.01])
    assert classify(data, node_type="paper").argmax(dim=1).tolist() == [0, 1, 1, 0]


@pytest.mark.parametrize("bad", [-5, np.nan, np.inf])
def test_bad_weights_are_left_out(bad):
    with pytest.warns(BadWeights, match="negative or not finite on 4 of the edges"):
        assert torch.equal(classify(square([bad, 1, 1, bad])), classify(square([0, 1, 1, 0])))
    with pytest.warns(BadWeights, match="not one number for each edge"):
        assert torch.equal(classify(square([1, 2])), classify(square([1, 1, 1, 1])))


def test_the_weights_of_added_edges_are_not_read():
    data = blocks(90)
    joined = EigenElevation(level=16, added_weight=0.25)(data)
    torch.testing.assert_close(classify(joined, train=range(30)), classify(data, train=range(30)))
