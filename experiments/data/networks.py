"""Tasks on separate networks of one kind: labels in some of them, and the test in the others."""

import json
from functools import cache
from typing import Annotated

import numpy as np
import pandas as pd
import torch
from pydantic import AfterValidator
from scipy.io import loadmat
from torch_geometric.data import Batch, Data

from experiments.data import sources
from experiments.data.graphs import from_pairs, load, shuffle_nodes
from experiments.errors import ExperimentError

#: The universities of WebKB, and the first node of each.
_UNIVERSITIES = {"cornell": 0, "texas": 195, "washington": 382, "wisconsin": 612}
_TWITCH_FEATURES = 3170
_VALIDATION_SHARE = 0.2
_SPLIT_STREAM = 11

#: "villages/COLUMN" labels a random half of the villages. "webkb/NAME" labels the three other
#: universities. "FAMILY/FIRST-SECOND" labels the first network of a pair, and tests on the second.
TASKS = (
    *(f"villages/{column}" for column in ("loan", "electricity", "leader", "religion")),
    *(f"airports/{pair}" for pair in ("brazil-europe", "europe-usa", "usa-europe", "usa-brazil")),
    *(f"twitch/{pair}" for pair in ("PTBR-RU", "RU-ES", "ES-PTBR")),
    *(f"webkb/{name}" for name in _UNIVERSITIES),
)
#: Choose no setting on these.
HELD_OUT_TASKS = ("citations/acmv9-dblpv7", "citations/dblpv7-acmv9")


def _check_task(task: str) -> str:
    if task not in TASKS + HELD_OUT_TASKS:
        raise ExperimentError(f"expected one of {', '.join(TASKS + HELD_OUT_TASKS)}")
    return task


NetworksTask = Annotated[str, AfterValidator(_check_task)]


def make_networks_task(task: str, seed: int) -> Data:
    """All networks of ``task`` as one shuffled graph, with each node's ``network``.

    ``train_mask`` and ``val_mask`` share the labelled networks four to one, and ``test_mask`` has
    the others. ``y`` holds the true class everywhere, or -1 for a node that is in no mask.
    """
    family, name = _check_task(task).split("/")
    rng = np.random.default_rng([seed, _SPLIT_STREAM])
    if family == "villages":
        data = _villages(name)
        villages = data.network.unique().numpy()
        labelled = rng.permutation(villages)[: len(villages) // 2].tolist()
    elif family == "webkb":
        data = _webkb()
        labelled = [number for number, each in enumerate(_UNIVERSITIES) if each != name]
    else:
        data, labelled = _pair(family, *name.split("-")), [0]

    data = shuffle_nodes(data, seed)
    has_class, is_labelled = data.y >= 0, torch.isin(data.network, torch.tensor(labelled))
    is_val = torch.from_numpy(rng.random(data.num_nodes) < _VALIDATION_SHARE)
    data.train_mask = has_class & is_labelled & ~is_val
    data.val_mask = has_class & is_labelled & is_val
    data.test_mask = has_class & ~is_labelled
    return data


@cache
def _villages(target: str) -> Data:
    """Households and their ties. The features are all columns but the ``target``."""
    table = pd.read_csv(sources.fetch("villages/microfi_households.csv"), index_col="hh")
    ends = np.loadtxt(sources.fetch("villages/microfi_edges.txt"), dtype=np.int64)
    pairs = table.index.get_indexer(ends.ravel()).reshape(-1, 2)
    village, column = table.pop("village"), table.pop(target)
    y = column != "hindu" if target == "religion" else column
    return from_pairs(
        pairs[(pairs >= 0).all(axis=1)],
        len(table),
        x=torch.tensor(np.ascontiguousarray(pd.get_dummies(table), np.float32)),
        y=torch.tensor(y.to_numpy(np.int64)),
        network=torch.tensor(pd.factorize(village)[0]),
    )


@cache
def _webkb() -> Data:
    data = load("webkb")
    first_nodes = torch.tensor(list(_UNIVERSITIES.values()))
    data.network = torch.bucketize(torch.arange(data.num_nodes), first_nodes, right=True) - 1
    return data


@cache
def _pair(family: str, *names: str) -> Data:
    read = {"airports": _airports, "twitch": _twitch, "citations": _citations}[family]
    both = Batch.from_data_list([read(name) for name in names])
    return Data(both.x, both.edge_index, y=both.y, network=both.batch, num_nodes=both.num_nodes)


def _airports(region: str) -> Data:
    """Airports and flights, without features. A class is a quartile of activity in the region."""
    nodes = pd.read_csv(sources.fetch(f"airports/labels-{region}-airports.txt"), sep=" ")
    ends = np.loadtxt(sources.fetch(f"airports/{region}-airports.edgelist"), dtype=np.int64)
    pairs = pd.Index(nodes.node).get_indexer(ends.ravel())
    return from_pairs(pairs, len(nodes), y=torch.tensor(nodes.label.to_numpy()))


def _twitch(language: str) -> Data:
    """Streamers and friendships. The class says whether a streamer uses explicit language."""
    prefix = f"twitch/musae_{language}"
    nodes = pd.read_csv(sources.fetch(f"{prefix}_target.csv")).sort_values("new_id")
    x = torch.zeros(len(nodes), _TWITCH_FEATURES)
    for node, columns in json.loads(sources.fetch(f"{prefix}_features.json").read_bytes()).items():
        x[int(node), columns] = 1
    pairs = pd.read_csv(sources.fetch(f"{prefix}_edges.csv"))
    return from_pairs(pairs, len(nodes), x=x, y=torch.tensor(nodes.mature.to_numpy(np.int64)))


def _citations(name: str) -> Data:
    """Papers and their citations. A paper of several classes has the class -1."""
    arrays = loadmat(sources.fetch(f"{name}/{name}.mat"))
    x, classes = np.ascontiguousarray(arrays["attrb"], np.float32), arrays["group"]
    y = np.where(classes.sum(axis=1) == 1, classes.argmax(axis=1), -1)
    pairs = np.column_stack(arrays["network"].nonzero())
    return from_pairs(pairs, len(y), x=torch.from_numpy(x), y=torch.from_numpy(y))
