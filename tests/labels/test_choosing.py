import pytest
import torch
from torch_geometric.data import Data

from pyg_eigaug import nodes_to_label
from pyg_eigaug.labels import choosing
from tests.labels.tasks import blocks
from tests.typed import papers

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def three_clusters():
    """Of seven, five and three points on a line, whose middles are the nodes 3, 9 and 13."""
    offsets = torch.cat([torch.arange(size) - size // 2 for size in (7, 5, 3)])
    centres = torch.tensor([0, 100, 200]).repeat_interleave(torch.tensor([7, 5, 3]))
    return Data(x=(centres + offsets).float())


def test_the_middle_of_each_cluster_and_the_largest_first():
    assert nodes_to_label(three_clusters(), 3).tolist() == [3, 9, 13]


def test_a_second_call_covers_what_the_labelled_nodes_do_not():
    assert nodes_to_label(three_clusters(), 2, labelled=[8]).tolist() == [3, 13]
    mask = torch.arange(15) < 12
    assert nodes_to_label(three_clusters(), 1, labelled=mask).tolist() == [13]


def test_among_limits_the_choice():
    assert nodes_to_label(three_clusters(), 2, among=[0, 1, 2, 14]).tolist() == [1, 14]
    chosen = nodes_to_label(three_clusters(), 2, among=[4, 5, 6], labelled=[5])
    assert sorted(chosen.tolist()) == [4, 6]


@pytest.mark.parametrize("count", [0, 1, 7, 40])
def test_equal_rows_still_give_distinct_nodes(count):
    chosen = nodes_to_label(Data(x=torch.eye(2).repeat(20, 1)), count)
    assert chosen.dtype == torch.long
    assert len(chosen) == len(set(chosen.tolist())) == count
    assert len(set((chosen[:2] % 2).tolist())) == min(count, 2)


def test_no_label_is_read_and_the_seed_decides():
    data = blocks()
    chosen = nodes_to_label(data, 12)
    assert set(data.y[chosen].tolist()) == {0, 1, 2}
    data.y, data.train_mask = None, torch.arange(300) < 100
    assert torch.equal(nodes_to_label(data, 12), chosen)
    assert not torch.equal(nodes_to_label(data, 12, seed=1), chosen)


def test_without_features_and_with_types():
    data = blocks(inside=0.98, degree=20)
    chosen = nodes_to_label(Data(edge_index=data.edge_index), 3)
    assert set(data.y[chosen].tolist()) == {0, 1, 2}
    assert set((nodes_to_label(papers(), 3, node_type="paper") % 3).tolist()) == {0, 1, 2}


def test_nodes_of_which_nothing_is_known_come_last():
    data = three_clusters()
    data.x = torch.cat([data.x, torch.full((30,), torch.nan)])
    with pytest.warns(UserWarning, match="nothing is known of 30"):
        assert nodes_to_label(data, 16)[:15].max() < 15


def test_the_approximate_search_among_many_centres_covers_the_clusters(monkeypatch):
    monkeypatch.setattr(choosing, "_MOST_EXACT_CENTRES", 10)
    data = blocks(1000, classes=50, signal=5, inside=1)
    chosen = nodes_to_label(data, 200)
    assert len(set(chosen.tolist())) == 200
    assert len(set(data.y[chosen].tolist())) == 50


@pytest.mark.parametrize(
    ("count", "arguments", "message"),
    [
        (16, {}, "only 15 of the 15 nodes are free to be chosen; lower count"),
        (3, {"among": [3, 4, 5], "labelled": [4]}, "only 2 of the 15 nodes"),
        (-1, {}, "count must be an integer"),
        (0.1, {}, "count must be an integer"),
        (1, {"labelled": [15]}, "labelled= holds the index 15"),
    ],
)
def test_bad_arguments(count, arguments, message):
    with pytest.raises(ValueError, match=message):
        nodes_to_label(three_clusters(), count, **arguments)
