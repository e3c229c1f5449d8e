"""A checkpoint of release 0.4.0 opens with ``torch.load``, and gives the edges that it gave."""

import json

import pytest
import torch
from torch_geometric.data import Data, HeteroData

from tests.release.make_samples_0_4_0 import FOLDER, KNOWN, as_lists
from tests.storing import through_a_checkpoint
from tests.typed import CITES

EXPECTED = json.loads((FOLDER / "expected.json").read_text())


@pytest.fixture
def stored():
    is_safe = hasattr(torch.serialization, "add_safe_globals")
    return torch.load(FOLDER / "checkpoint.pt", weights_only=is_safe)


@pytest.mark.parametrize("name", ["similar", "borrowed", "typed"])
def test_an_attach_nodes_gives_its_edges_also_when_stored_again(stored, name):
    for attach in stored[name], through_a_checkpoint(stored[name]):
        assert repr(attach) == EXPECTED[name]["repr"]
        assert as_lists(attach.edges(stored["x"][KNOWN:])) == EXPECTED[name]["edges"]


def test_it_recognises_its_known_nodes_in_a_later_graph(stored):
    out = stored["similar"](Data(stored["x"], stored["edges"][CITES]))
    assert out.edge_index[:, out.edge_is_added].tolist() == EXPECTED["similar"]["edges"]

    typed = HeteroData(paper={"x": stored["x"]}, author={"num_nodes": 30}, subject={"num_nodes": 6})
    for edge_type, edge_index in stored["edges"].items():
        typed[edge_type].edge_index = edge_index
    out = stored["typed"](typed)
    for name, expected in EXPECTED["typed"]["edges"].items():
        relation = out[tuple(name.split("__"))]
        assert relation.edge_index[:, relation.edge_is_added].tolist() == expected


def test_it_puts_the_known_medians_in_a_new_nodes_gaps(stored):
    known, new = stored["x"][:KNOWN], stored["x"][KNOWN:].clone()
    new[:, ::2] = torch.nan
    expected = stored["similar"].edges(torch.where(new.isnan(), known.quantile(0.5, dim=0), new))
    assert torch.equal(stored["similar"].edges(new), expected)


def test_a_tuning_keeps_its_table(stored):
    assert repr(stored["tuning"]) == EXPECTED["tuning"]
