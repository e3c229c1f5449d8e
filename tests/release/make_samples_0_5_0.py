"""How ``v0_5_0/`` was made: run from the root of a clone of release 0.5.0.

Its study was run from ``accuracy.toml``, and the runs of the second seed were then deleted. The
command wrote ``labels.csv`` with ``ties.csv --to-label 8``, and the labels were then filled in.
"""

import json
from pathlib import Path

import torch
from torch_geometric.data import Data

from pyg_eigaug import AttachNodes, tune
from tests.release.make_samples_0_4_0 import KNOWN, as_lists, stored_graphs

FOLDER = Path(__file__).parent / "v0_5_0"

if __name__ == "__main__":
    later, typed = stored_graphs()
    x = later["paper"].x.clone()
    x[::7], x[1::3, 2], x[KNOWN + 1] = torch.nan, torch.nan, later["paper"].x[KNOWN + 1]
    typed["paper"].x = x[:KNOWN]
    plain = Data(x[:KNOWN], typed["cites"].edge_index, y=typed["paper"].y)
    transforms = {
        "similar": AttachNodes(plain, level=4, added_weight=0.1),
        "borrowed": AttachNodes(plain, level=4, partners="borrowed"),
        "typed": AttachNodes(typed, level=3, node_type="paper"),
    }
    tuning = tune(plain, weighted=True, train=torch.arange(12))
    graph = {"x": x, "edge_index": plain.edge_index}
    torch.save(transforms | graph | {"tuning": tuning}, FOLDER / "checkpoint.pt")
    expected = {
        name: {"repr": repr(attach), "edges": as_lists(attach.edges(x[KNOWN:]))}
        for name, attach in transforms.items()
    }
    expected["tuning"] = {
        "repr": repr(tuning),
        "edges": tuning.transform(plain).edge_index.tolist(),
    }
    (FOLDER / "expected.json").write_text(json.dumps(expected) + "\n")
