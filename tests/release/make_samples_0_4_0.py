"""How ``v0_4_0/`` was made: run from the root of a clone of release 0.4.0.

Its study was run from ``labels.toml``, and the run of the second seed was then deleted.
"""

import json
from pathlib import Path

import torch
from torch_geometric.data import Data

from pyg_eigaug import AttachNodes, tune
from tests.typed import papers

FOLDER = Path(__file__).parent / "v0_4_0"
KNOWN = 90


def stored_graphs():
    """A typed graph with five new papers, and its known part."""
    later = papers(KNOWN, new=5)
    return later, later.subgraph({"paper": torch.arange(KNOWN)})


def as_lists(edges):
    if isinstance(edges, dict):
        return {"__".join(edge_type): each.tolist() for edge_type, each in edges.items()}
    return edges.tolist()


if __name__ == "__main__":
    later, typed = stored_graphs()
    plain = Data(typed["paper"].x, typed["cites"].edge_index, y=typed["paper"].y)
    transforms = {
        "similar": AttachNodes(plain, level=4, added_weight=0.1),
        "borrowed": AttachNodes(plain, level=4, partners="borrowed", fill_value={"time": 2.0}),
        "typed": AttachNodes(typed, level=3, node_type="paper"),
    }
    tuning = tune(plain, weighted=True, train=torch.arange(12))
    new_x = later["paper"].x[KNOWN:]
    graphs = {"x": later["paper"].x, "edges": dict(typed.edge_index_dict)}
    torch.save(transforms | graphs | {"tuning": tuning}, FOLDER / "checkpoint.pt")
    expected = {
        name: {"repr": repr(attach), "edges": as_lists(attach.edges(new_x))}
        for name, attach in transforms.items()
    }
    expected["tuning"] = repr(tuning)
    (FOLDER / "expected.json").write_text(json.dumps(expected) + "\n")
