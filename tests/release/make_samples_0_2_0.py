"""How ``v0_2_0/`` was made: run under release 0.2.0 (1cf1dd2), from the root of the clone."""

import pickle
from pathlib import Path

import torch
from torch_geometric.data import HeteroData

from experiments.__main__ import main
from pyg_eigaug import EigenElevation, tune
from tests.release.make_samples import three_paths

FOLDER = Path(__file__).parent / "v0_2_0"
ARGUMENTS = {"level": 3, "added_weight": 0.25}
STUDY = """
study = "wider"
graphs = ["digits/small"]
protocols = [{ split = "per_class", splits = 2, models = ["gcn", "label_propagation"] }]
edges = [{ level = 8, added_weight = 0.25 }, { method = "tune" }, { method = "no_graph" }]
"""


def paths():
    data = three_paths()
    data.x = torch.arange(45.0).view(9, 5).square().cos()
    return data


def cinema():
    data = HeteroData(film={"x": paths().x}, director={"num_nodes": 3})
    data["film", "cites", "film"].edge_index = paths().edge_index
    data["film", "by", "director"].edge_index = torch.stack([torch.arange(9), torch.arange(9) % 3])
    return data


if __name__ == "__main__":
    transform = EigenElevation(**ARGUMENTS)
    tuning = tune(paths(), score=lambda graph: graph.num_edges, candidates=[ARGUMENTS, {"w": 1}])
    (FOLDER / "transform.pickle").write_bytes(pickle.dumps(transform))
    (FOLDER / "tuning.pickle").write_bytes(pickle.dumps(tuning))
    torch.save(transform(cinema()), FOLDER / "hetero.pt")

    config, study = FOLDER / "wider.toml", FOLDER / "half_finished"
    config.write_text(STUDY.lstrip())
    main([str(config), "--out", str(study)])
    for file in [*study.glob("*.md"), *study.glob("*.png"), study / "results.csv"]:
        file.unlink()
    next(file for file in study.glob("runs/*") if '"seed": 1' in file.read_text()).unlink()
