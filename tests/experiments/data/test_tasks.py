import numpy as np
import pytest
import torch
from torch_geometric.data import Data

from experiments.data.tasks import make_task, with_split
from experiments.data.variants import VARIANTS
from experiments.errors import ExperimentError


def sizes(data):
    assert (data.train_mask.int() + data.val_mask + data.test_mask == 1).all()
    return [int(data[f"{name}_mask"].sum()) for name in ("train", "val", "test")]


def test_a_graph_and_its_fragments_share_a_split():
    whole, thin = make_task("digits", 3), make_task("digits/thinned", 3)
    assert whole.y[whole.train_mask].bincount().tolist() == [20] * 10
    assert sizes(whole) == [200, 500, 1097]
    assert all(torch.equal(whole[key], thin[key]) for key in ("x", "train_mask", "val_mask"))
    assert thin.num_edges == 2 * round(0.3 * whole.num_edges / 2)
    assert not torch.equal(whole.y, make_task("digits", 4).y)


def test_half_of_the_nodes_labelled():
    assert sizes(make_task("digits", 0, "half")) == [898, 449, 450]


def test_few_labels_leave_spare_nodes_and_maybe_no_validation_set():
    two, five = make_task("digits", 0, "2_per_class"), make_task("digits", 0, "5_and_5")
    assert two.y[two.train_mask].bincount().tolist() == [2] * 10
    assert "val_mask" not in two
    assert five.y[five.val_mask].bincount().tolist() == [5] * 10
    assert (five.train_mask.int() + five.val_mask + five.spare_mask + five.test_mask == 1).all()
    assert five.spare_mask.sum() == 500


def test_nodes_without_a_class_are_under_no_mask():
    data = with_split(Data(y=torch.arange(40) % 5 - 1), 0, "half")
    assert torch.equal(data.train_mask | data.val_mask | data.test_mask, data.y >= 0)


def test_the_dense_variant_adds_twenty_edges_a_node():
    gained = make_task("digits/dense", 0).num_edges - make_task("digits", 0).num_edges
    assert gained / 2 == pytest.approx(20 * 1797, rel=0.02)


def test_a_small_class_gives_a_third_and_a_small_graph_keeps_test_nodes():
    data = make_task("digits/small", 0)
    expected = (data.y.bincount() // 3).clamp(max=20)
    assert torch.equal(data.y[data.train_mask].bincount(), expected)
    train, val, test = sizes(data)
    assert (train + val + test, val) == (400, (400 - train) // 3)


@pytest.mark.parametrize("variant", VARIANTS)
def test_variants_follow_their_seed_and_leave_the_graph_alone(variant):
    before = make_task("digits", 0).clone()
    first, again = (make_task(f"digits/{variant}", 0) for _ in range(2))
    for key in "x", "edge_index", "train_mask":
        torch.testing.assert_close(first[key], again[key], rtol=0, atol=0, equal_nan=True)
    assert first.validate()
    assert first.is_undirected()
    assert torch.equal(make_task("digits", 0).x, before.x)


def test_what_the_variants_take_away():
    whole = make_task("digits", 0)
    small, noisy, lopsided, weak = (
        make_task(f"digits/{name}", 0) for name in ("small", "noisy", "lopsided", "weak")
    )
    assert small.num_edges / 400 > 0.8 * whole.num_edges / whole.num_nodes
    assert 0.25 < (noisy.x != whole.x).float().mean() < 0.5
    torch.testing.assert_close(noisy.x.mean(dim=0), whole.x.mean(dim=0), atol=0.5, rtol=0)
    assert lopsided.y.bincount().max() > 5 * lopsided.y.bincount().min()
    assert weak.x.shape == (1797, 6)


@pytest.mark.parametrize(
    ("task", "split", "message"),
    [
        ("karate", "half", "expected one of cora"),
        ("digits/thin", "half", "any of /louvain, /thinned"),
        ("digits", "public", "digits has no public split"),
        ("cora/small", "public", "cora/small has no public split"),
        ("digits", "quarter", "unknown split"),
    ],
)
def test_a_bad_task_is_named(task, split, message):
    with pytest.raises(ExperimentError, match=message):
        make_task(task, 0, split)


def test_each_seed_takes_another_public_split_of_minesweeper(data_dir):
    stored = np.load(data_dir / "minesweeper/minesweeper.npz")
    for seed in 0, 3:
        data = make_task("minesweeper", seed, "public")
        assert data.test_mask.tolist() == stored["test_masks"][seed][data.n_id].tolist()


def test_the_mines_that_come_first_under_seed_0_are_spread_over_our_split(data_dir):
    data = make_task("minesweeper", 0, "half")
    for mask in data.train_mask, data.test_mask:
        assert data.y[mask].float().mean() == pytest.approx(0.2, abs=0.02)


def test_skewed_columns_keep_their_order_and_the_split():
    plain, skewed = (make_task(name, 0, "half") for name in ("digits", "digits/skewed"))
    assert torch.equal(plain.train_mask, skewed.train_mask)
    assert torch.equal(plain.x.argsort(dim=0, stable=True), skewed.x.argsort(dim=0, stable=True))
    assert skewed.x.max() > 1e6
