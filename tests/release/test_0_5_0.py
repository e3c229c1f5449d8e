"""What users stored with release 0.5.0 opens, and gives what it gave."""

import csv
import json

import pytest
import torch
from torch_geometric.data import Data

from pyg_eigaug.command.main import main
from tests.release.make_samples_0_4_0 import KNOWN, as_lists
from tests.release.make_samples_0_5_0 import FOLDER
from tests.storing import through_a_checkpoint

EXPECTED = json.loads((FOLDER / "expected.json").read_text())
pytestmark = pytest.mark.filterwarnings("ignore:nothing is known of")


@pytest.fixture
def stored():
    is_safe = hasattr(torch.serialization, "add_safe_globals")
    return torch.load(FOLDER / "checkpoint.pt", weights_only=is_safe)


@pytest.mark.parametrize("name", ["similar", "borrowed", "typed"])
def test_an_attach_nodes_with_gaps_gives_its_edges_also_when_stored_again(stored, name):
    new = stored["x"][KNOWN:]
    assert new.isnan().any()
    for attach in stored[name], through_a_checkpoint(stored[name]):
        assert repr(attach) == EXPECTED[name]["repr"]
        assert as_lists(attach.edges(new)) == EXPECTED[name]["edges"]


def test_it_recognises_its_known_nodes_with_their_gaps(stored):
    out = stored["similar"](Data(stored["x"], stored["edge_index"]))
    assert out.edge_index[:, out.edge_is_added].tolist() == EXPECTED["similar"]["edges"]


def test_a_tuning_keeps_its_table_and_its_winner(stored):
    assert repr(stored["tuning"]) == EXPECTED["tuning"]["repr"]
    out = stored["tuning"].transform(Data(stored["x"][:KNOWN], stored["edge_index"]))
    assert out.edge_index.tolist() == EXPECTED["tuning"]["edges"]


def test_a_labels_file_gives_each_label_to_its_node(tmp_path):
    """``=x`` lies in one clique and ``'=x`` in the other. Each gained an apostrophe."""
    out = tmp_path / "predicted.csv"
    files = [FOLDER / "ties.csv", "--labels", FOLDER / "labels.csv", "-o", out]
    assert main(list(map(str, files))) == 0
    with out.open(encoding="utf-8", newline="") as file:
        labels = {row["node"]: row["label"] for row in csv.DictReader(file)}
    left, right = ["007", "'=x", "NA", "Lee, Ann", "Zoë"], ["1e5", "''=x", "# 1", "TRUE", "'-3 dB"]
    assert labels == dict.fromkeys(left, "left") | dict.fromkeys(right, "right")
