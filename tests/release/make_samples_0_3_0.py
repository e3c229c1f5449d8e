"""How ``v0_3_0/`` was made: run from the root of the clone, in the environment of ``test-lowest``.

A pickle from NumPy 1 opens under NumPy 2, but not the other way round.
"""

import json
import pickle
from pathlib import Path

import torch
from torch_geometric.data import Data

from pyg_eigaug import AttachNodes

FOLDER = Path(__file__).parent / "v0_3_0"
KNOWN = 30
#: The number of columns, and the metric. Wide bags of words are held sparse.
KINDS = {"dense": (6, "auto"), "words": (400, "auto"), "cosine": (400, "cosine")}


def features(width):
    """Of the known nodes and four new ones."""
    x = torch.arange(float((KNOWN + 4) * width), dtype=torch.float64).square().cos().float()
    return (x if width < 10 else x * (x > 0.9)).view(-1, width)


if __name__ == "__main__":
    ring = torch.stack([torch.arange(KNOWN), torch.arange(1, KNOWN + 1) % KNOWN])
    transforms, partners = {}, {}
    for name, (width, metric) in KINDS.items():
        x = features(width)
        attach = AttachNodes(Data(x[:KNOWN], ring), level=3, metric=metric, added_weight=0.1)
        transforms[name], partners[name] = attach, attach.edges(x[KNOWN:]).tolist()
    (FOLDER / "attach.pickle").write_bytes(pickle.dumps(transforms))
    (FOLDER / "edges.json").write_text(json.dumps(partners) + "\n")
