"""An ``AttachNodes`` that was stored in format 1 opens, and gives the edges that it gave."""

import json
import pickle

import pytest
import torch
from torch_geometric.data import Data

from tests.release import make_kinds_0_3_0 as kinds
from tests.release.make_samples_0_3_0 import FOLDER, KINDS, KNOWN, features
from tests.storing import through_a_checkpoint


@pytest.mark.parametrize("name", KINDS)
def test_a_pickled_attach_nodes(name):
    attach = pickle.loads((FOLDER / "attach.pickle").read_bytes())[name]
    expected, x = json.loads((FOLDER / "edges.json").read_text())[name], features(KINDS[name][0])
    assert attach.edges(x[KNOWN:]).tolist() == expected
    out = attach(Data(x))
    assert out.edge_index.tolist() == expected
    assert out.edge_weight.tolist() == pytest.approx([0.1] * 12)


EXPECTED = json.loads((kinds.FOLDER / "expected.json").read_text())


@pytest.mark.filterwarnings("ignore:.*nothing to go by", "ignore:Sparse")
@pytest.mark.parametrize("name", kinds.KINDS)
def test_each_kind_of_features_gives_its_edges_also_when_stored_again(name):
    old = pickle.loads((kinds.FOLDER / f"{name}.pickle").read_bytes())
    x, expected = kinds.stored_features(kinds.KINDS[name][0]), EXPECTED[name]
    for attach in old, pickle.loads(pickle.dumps(old)), through_a_checkpoint(old):
        assert repr(attach) == expected["repr"]
        assert kinds.answers(attach, x) == expected["edges"]
        assert kinds.answers(attach, x.double()) == expected["edges"]
        out = attach(Data(x.to_sparse(), kinds.OWN))
        assert out.edge_index[:, out.edge_is_added].tolist() == expected["edges"][1]
        with pytest.raises(ValueError, match="known nodes are not"):
            attach(Data(x.flip(0)))


def test_pickled_tunings_keep_their_trials_and_their_winners():
    stored = pickle.loads((kinds.FOLDER / "tunings.pickle").read_bytes())
    for tunings in stored, through_a_checkpoint(stored):
        for tuning, table in zip(tunings, EXPECTED["tunings"], strict=True):
            rows = table.splitlines()[1 : 1 + len(tuning.trials)]
            for trial, row in zip(tuning.trials, rows, strict=True):
                assert repr(trial.transform) in row
                assert f"{trial.added:10,} {trial.score:10.4f}" in row
                assert row.startswith("*") == (trial.transform is tuning.transform)
        x = kinds.stored_features("outliers")
        assert kinds.answers(tunings[1].transform, x) == EXPECTED["tuned"]


def test_a_checkpoint_gives_the_stored_graph():
    attach = torch.load(kinds.FOLDER / "checkpoint.pt", weights_only=False)["attach"]
    stored = torch.load(kinds.FOLDER / "attached.pt", weights_only=False)
    assert stored.validate()
    to_new_nodes = stored.edge_index[1] >= kinds.KNOWN
    assert stored.edge_is_added[to_new_nodes].all()
    assert torch.equal(attach.edges(stored.x[kinds.KNOWN :]), stored.edge_index[:, to_new_nodes])
    assert torch.equal(attach(stored).edge_index, stored.edge_index)
