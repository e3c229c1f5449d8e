from importlib import import_module

import networkx as nx
import pandas as pd
import pytest
import torch
import torch_geometric.transforms as T
from torch_geometric.utils import to_dense_adj

from experiments.comparison.edges import augment, nearest_edges, new_edges, random_edges
from experiments.comparison.settings import Setting
from experiments.config import parse_config
from experiments.data.graphs import shuffle_nodes
from experiments.runner.study import run_study
from experiments.studies.classification import Config, node_sets, plan, report
from tests.graphs import K1, C, P, count_components, pairs, union


@pytest.fixture
def data():
    x = torch.rand(40, 6, generator=torch.Generator().manual_seed(0))
    return union(nx.wheel_graph(25), C(8), P(5), K1, K1, x=x, y=torch.arange(40) % 3)


@pytest.mark.parametrize("method", sorted(Config.methods))
def test_changing_the_labels_does_not_change_the_edges(data, method):
    before = augment(data, Setting(method=method, w=4), seed=0)
    data.y = data.y.flip(0) // 2
    assert torch.equal(
        augment(data, Setting(method=method, w=4), seed=0).edge_index, before.edge_index
    )
    assert (new_edges(data, before).size(1) > 0) == (method != "none")


@pytest.mark.parametrize("method", ["similarity", "random", "nearest", "nearest_across"])
def test_the_controls_add_as_many_edges(data, method):
    assert new_edges(data, augment(data, Setting(method=method, w=7), seed=0)).size(1) == 4 * 7


def test_gdc_joins_no_components(data):
    assert count_components(augment(data, Setting(method="gdc", w=4), seed=0)) == 5


def test_gdc_is_pygs_in_any_node_order(data):
    data.n_id = torch.arange(40)
    for seed in range(2):
        shuffled = shuffle_nodes(data, seed)
        ours, plain = augment(shuffled, Setting(method="gdc"), seed), T.GDC()(shuffled)
        torch.testing.assert_close(
            to_dense_adj(ours.edge_index, edge_attr=ours.edge_weight),
            to_dense_adj(plain.edge_index, edge_attr=plain.edge_attr),
        )
        assert ours.normalized


def test_level_and_added_weight_reach_the_transform_and_the_control(data):
    light = augment(data, Setting(level=6, added_weight=0.25), seed=0)
    assert light.edge_index[0].bincount().min() >= 6
    assert light.edge_weight.unique().tolist() == [0.25, 1]
    assert augment(data, Setting(method="nearest", level=6), seed=0).num_edges == light.num_edges


def test_random_edges_join_components():
    data = union(P(2), P(2))
    assert pairs(random_edges(data, 4, seed=0)) == [(0, 2), (0, 3), (1, 2), (1, 3)]
    with pytest.raises(ValueError, match="fewer than 5 pairs"):
        random_edges(data, 5, seed=0)


def test_nearest_edges_by_hand():
    angles = torch.tensor([0, 0.05, 0.3, 1.0, 1.1])
    data = union(P(2), K1, K1, K1, x=torch.stack([angles.cos(), angles.sin()], dim=1))
    assert nearest_edges(data, 4).T.tolist() == [[3, 4], [1, 2], [0, 2], [2, 3]]


def test_node_sets_by_hand():
    train = torch.tensor([1, 0, 0, 1, 0, 0]).bool()
    data = union(P(3), P(2), K1, train_mask=train, val_mask=train, test_mask=~train)
    sets = {name: mask.nonzero().flatten().tolist() for name, mask in node_sets(data).items()}
    assert (sets["test_outside"], sets["test_unlabelled"]) == ([4, 5], [5])


def settings(**more):
    return parse_config({"study": "classification", "graphs": ["digits"], "splits": 2} | more)


def test_a_planned_run_has_new_keys_only_where_the_config_uses_them():
    edges = [{"method": "paper", "w": 4}, {"level": 8}]
    _, old, new = plan(settings(models=["gcn"], edges=edges, splits=1))
    same = {"graph": "digits", "split": "per_class", "seed": 0, "models": ["gcn"]}
    assert old == same | {"method": "paper", "w": 4}
    assert new == same | {"method": "similarity", "w": "mean_degree", "level": 8}


def test_differences_are_paired_and_w_is_chosen_on_validation(tmp_path):
    edges = [{"method": "similarity", "w": w} for w in (2, 8)]
    runs = [  # method, w, seed, validation, test
        ("none", "mean_degree", 0, 0, 50),
        ("none", "mean_degree", 1, 0, 70),
        ("similarity", "2", 0, 60, 51),
        ("similarity", "2", 1, 60, 71),
        ("similarity", "8", 0, 59, 59),
        ("similarity", "8", 1, 61, 73),
    ]
    table = pd.DataFrame(runs, columns=["method", "w", "seed", "validation", "test"]).assign(
        graph="digits", split="per_class", model="dcnn", added=1, same_class=1
    )
    table = table.assign(test_outside=None, test_unlabelled=None)
    text = " ".join(report(settings(models=["dcnn"], edges=edges), table, tmp_path).split())
    assert "| the default, w = 2 | +1.0 ±0.0 |" in text
    assert "| the best of ours on validation | +2.0 ±12.7 |" in text


def test_the_study_from_end_to_end(tmp_path, monkeypatch):
    monkeypatch.setattr(import_module("experiments.models.training"), "EPOCHS", 2)
    config = settings(
        models=["label_propagation"],
        edges=[{"method": "similarity"}, {"method": "virtual_node"}, {"level": 4}],
        checks=[{"model": "gcn", "graph": "digits", "split": "thirds", "at_least": 100}],
        curve={"graph": "digits", "w": [2]},
        fresh={"graph": "digits", "w": 2, "temperature": 0.1},
    )
    text = run_study(config, tmp_path)
    table = pd.read_csv(tmp_path / "results.csv").query("model == 'label_propagation'")
    accuracy = table.groupby("method").test.mean()
    assert accuracy["similarity"] > accuracy["none"] + 20
    assert "MISSES the expected 100" in text.split("##")[1]
    assert "| level 4 " in text
    assert "| a virtual node " in (tmp_path / "classification-details.md").read_text()
    assert (tmp_path / "classification-curve.png").is_file()
