"""How ``v0_3_0/kinds/`` was made: run under release 0.3.0 (5e3a252), with NumPy 1.

It holds an ``AttachNodes`` for each way in which that release scales and stores features, the
features themselves, and the edges that it gave.
"""

import json
import pickle
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import torch
from torch_geometric.data import Data

from pyg_eigaug import AttachNodes, EigenElevation, tune

FOLDER = Path(__file__).parent / "v0_3_0" / "kinds"
#: From 100 known nodes on, outliers are clipped.
KNOWN, NEW, LEVEL = 100, 8, 4
#: The features and the metric of each sample.
KINDS = {
    "outliers": ("outliers", "auto"),
    "wide_dense": ("wide_dense", "auto"),
    "narrow_counts": ("narrow_counts", "auto"),
    "wide_counts": ("wide_counts", "auto"),
    "narrow_amounts": ("narrow_amounts", "auto"),
    "wide_amounts": ("wide_amounts", "auto"),
    "padded": ("padded", "auto"),
    "coordinates": ("coordinates", "auto"),
    "dense_cosine": ("outliers", "cosine"),
    "sparse_cosine": ("wide_counts", "cosine"),
    "narrow_cosine": ("narrow_counts", "cosine"),
    "dense_euclidean": ("outliers", "euclidean"),
    "sparse_euclidean": ("wide_amounts", "euclidean"),
    "cells": ("outliers", "auto"),
    "euclidean_cells": ("coordinates", "euclidean"),
}
RING = torch.stack([torch.arange(KNOWN), torch.arange(1, KNOWN + 1) % KNOWN])
#: Edges that new nodes bring: from known nodes, to one, among themselves, and to a blank row.
OWN = torch.tensor([[3, 100], [50, 100], [101, 20], [102, 103], [70, 106]]).T


def draw_features():
    """The last two new nodes have blank rows."""
    rng, count = np.random.default_rng(0), KNOWN + NEW

    def dense(width):
        return rng.normal(size=(count, width)).round(1)

    def counts(width):
        return rng.poisson(0.1, (count, width))

    outliers = dense(6) * [1, 10, 100, 1, 1, 0] + [0, 0, 0, 0, 500, 7]
    outliers[[5, 104], 0], outliers[[9, 105], 1] = 1e6, -9999
    wide_amounts = counts(140) * dense(140)
    wide_amounts[:, 0] = 5 + dense(1)[:, 0]
    features = {
        "outliers": outliers,
        "wide_dense": dense(130).round(),
        "narrow_counts": counts(20),
        "wide_counts": counts(140),
        "narrow_amounts": counts(20) * dense(20),
        "wide_amounts": wide_amounts,
        "padded": np.hstack([np.zeros((count, 30)), dense(5)]),
        "coordinates": dense(2) + 40,
    }
    for x in features.values():
        x[-2:] = 0
    features["narrow_counts"][:KNOWN, 0] = 0  # A word that only new nodes use.
    return {name: x.astype(np.float32) for name, x in features.items()}


def stored_features(name):
    with np.load(FOLDER / "features.npz") as features:
        return torch.from_numpy(features[name])


def answers(attach, x):
    """The edges for new nodes that bring none, and for those that bring some."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*nothing to go by")
        return [attach.edges(x[KNOWN:], own).tolist() for own in (None, OWN)]


def _learn(name):
    features, metric = KINDS[name]
    known = Data(stored_features(features)[:KNOWN], RING)
    most_pairs = 0 if "cells" in name else 10**9
    with mock.patch("pyg_eigaug.similarity.search.nearest.MAX_EXACT_PAIRS", most_pairs):
        return AttachNodes(known, level=LEVEL, metric=metric)


def _store_results():
    x = stored_features("outliers")
    data = Data(x[:KNOWN], RING[:, ::2], y=(x[:KNOWN, 3] > 0).long())
    nodes = torch.arange(KNOWN)
    tuning = tune(data, train=nodes < 50, val=nodes >= 50, candidates=[{"level": 4}, {}])
    for_new_nodes = tune(
        data,
        new_nodes=True,
        val=nodes >= 80,
        score=lambda graph: graph.edge_index[1].bincount(minlength=KNOWN)[80:],
        candidates=[{"level": LEVEL, "added_weight": 0.1}],
    )
    (FOLDER / "tunings.pickle").write_bytes(pickle.dumps([tuning, for_new_nodes]))
    attach = for_new_nodes.transform
    torch.save({"model": {"weight": torch.ones(2)}, "attach": attach}, FOLDER / "checkpoint.pt")
    joined = EigenElevation(level=2, added_weight=0.5)(Data(x[:KNOWN], data.edge_index))
    torch.save(attach(Data(**joined.to_dict() | {"x": x})), FOLDER / "attached.pt")
    return {"tuned": answers(attach, x), "tunings": [repr(tuning), repr(for_new_nodes)]}


if __name__ == "__main__":
    FOLDER.mkdir()
    np.savez_compressed(FOLDER / "features.npz", **draw_features())
    expected = _store_results()
    for name, (features, _) in KINDS.items():
        attach = _learn(name)
        (FOLDER / f"{name}.pickle").write_bytes(pickle.dumps(attach))
        expected[name] = {"repr": repr(attach), "edges": answers(attach, stored_features(features))}
    (FOLDER / "expected.json").write_text(json.dumps(expected) + "\n")
