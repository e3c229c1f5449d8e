"""The studies of separate networks."""

import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
import torch
from torch_geometric.data import Batch, Data

from experiments.config import parse_config
from experiments.data.graphs import from_networkx
from experiments.data.networks import make_networks_task
from experiments.models import transfer
from experiments.runner.study import run_study
from experiments.studies.connectivity import second_eigenvalue
from experiments.studies.networks.edges import added_edges, crossing
from tests.graphs import pairs


def two_networks(width):
    """The second is a copy of the first, but for a shift of its features."""
    one, generator = from_networkx(nx.karate_club_graph()), torch.Generator().manual_seed(0)
    both, y = Batch.from_data_list([one, one]), (torch.arange(68) % 34 > 16).long()
    x = (torch.rand(34, width, generator=generator) < 0.1).float().repeat(2, 1)
    x[:, 0], x[:, 1] = y, both.batch
    is_first, is_val = both.batch == 0, torch.arange(68) % 5 == 0
    masks = {"train_mask": is_first & ~is_val, "val_mask": is_first & is_val}
    return Data(x, both.edge_index, y=y, network=both.batch, **masks)


@pytest.mark.usefixtures("data_dir")
@pytest.mark.parametrize(
    ("task", "sizes", "labelled", "tested"),
    [
        ("villages/religion", (8622, 40151), 19, 19),
        ("airports/usa-brazil", (1190 + 131, 13599 + 1003), 1, 1),
        ("twitch/PTBR-RU", (1912 + 4385, 31299 + 37304), 1, 1),
        ("webkb/texas", (877, 1388), 3, 1),
    ],
)
def test_the_networks_are_apart_and_the_tested_ones_have_no_label(task, sizes, labelled, tested):
    data = make_networks_task(task, seed=0)
    known = set(data.network[data.train_mask | data.val_mask].tolist())
    unknown = set(data.network[data.test_mask].tolist())
    assert (data.num_nodes, data.num_edges // 2) == sizes
    assert (len(known), len(unknown), known & unknown) == (labelled, tested, set())
    assert crossing(data, data.edge_index).numel() == 0


def test_as_many_random_edges_cross():
    data = two_networks(width=8)
    random, across = (added_edges(data, f"level, {each}", 0) for each in ("random", "across"))
    assert crossing(data, random).shape == crossing(data, across).shape
    assert len(set(pairs(random))) == random.size(1)


@pytest.mark.parametrize(
    ("model", "width"), [(transfer.gcn, 8), (transfer.gcn, 200), (transfer.dcnn, 8)]
)
def test_centring_makes_a_shifted_copy_score_as_the_original(model, width):
    data = two_networks(width)
    if width == 200:  # Tf-idf scales rows, so make them all equally long.
        data.x[:, 2], data.x[:, 3] = 1 - data.network, 1 - data.y
        data.x[:, 4:] = torch.eye(34, 196).repeat(2, 1)
    centred, plain = model(data, 0, centred=True), model(data, 0)
    differences = [(each[:34] - each[34:]).abs().max() for each in (centred, plain)]
    assert differences[0] < 1e-4 < differences[1]


def test_the_second_eigenvalue_of_a_cycle_and_of_two():
    cycle = sp.csr_matrix(nx.laplacian_matrix(nx.cycle_graph(60)), dtype=float)
    assert second_eigenvalue(cycle) == pytest.approx(2 - 2 * np.cos(2 * np.pi / 60), abs=1e-7)
    assert second_eigenvalue(sp.block_diag([cycle, cycle], format="csr")) == 0


@pytest.mark.usefixtures("data_dir")
def test_the_studies_from_end_to_end(tmp_path, monkeypatch):
    monkeypatch.setattr("experiments.models.transfer.EPOCHS", 2)
    monkeypatch.setattr(sys.modules["experiments.models.dcnn"], "MAX_EPOCHS", 2)
    tasks = {"tasks": ["airports/brazil-europe"]}
    parts = {"splits": 1, "parts": ["edges", "rivals", "classify", "constants"]}
    parts["constants"] = {"usual": {}, "cramped": {"method.across.ROOM": 1}}
    text = run_study(parse_config({"study": "networks"} | tasks | parts), tmp_path / "networks")
    table = pd.read_csv(tmp_path / "networks/results.csv").set_index(["model", "setting"])
    spread = table.score["label propagation"]
    assert f"{spread['level, across'] - spread['level']:+.1f}" in text
    assert spread["level, across"] > spread["level, random"] + 5
    assert spread["cramped"] != spread["usual"]

    run_study(parse_config({"study": "connectivity"} | tasks), tmp_path / "connectivity")
    table = pd.read_csv(tmp_path / "connectivity/results.csv").set_index("setting")
    assert (table.eigenvalue <= table.quotient + 1e-9).all()
    assert table.eigenvalue["across"] > 5 * table.eigenvalue["level"] > 0
