"""An ``AttachNodes`` that was stored in format 1 opens, and gives the edges that it gave."""

import json
import pickle

import pytest
from torch_geometric.data import Data

from tests.release.make_samples_0_3_0 import FOLDER, KINDS, KNOWN, features


@pytest.mark.parametrize("name", KINDS)
def test_a_pickled_attach_nodes(name):
    attach = pickle.loads((FOLDER / "attach.pickle").read_bytes())[name]
    expected, x = json.loads((FOLDER / "edges.json").read_text())[name], features(KINDS[name][0])
    assert attach.edges(x[KNOWN:]).tolist() == expected
    out = attach(Data(x))
    assert out.edge_index.tolist() == expected
    assert out.edge_weight.tolist() == pytest.approx([0.1] * 12)
