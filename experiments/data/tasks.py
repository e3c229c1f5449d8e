"""Node classification tasks: a graph, whole or made harder, shuffled and split by one seed."""

from functools import cache
from typing import Annotated, Literal

import numpy as np
import torch
from pydantic import AfterValidator
from torch import Tensor
from torch_geometric.data import Data
from torch_geometric.utils import index_to_mask

from experiments.data.graphs import load, shuffle_nodes
from experiments.data.variants import VARIANTS
from experiments.errors import ExperimentError

GRAPHS = (
    *("cora", "citeseer", "acm", "digits", "imdb", "attacks", "webkb", "actor", "squirrel"),
    *("photo", "blogcatalog"),
    *("acmv9", "wiki", "m10"),  # Held out: choose no setting on these.
)
Split = Literal[
    "1_per_class",
    "2_per_class",
    "5_per_class",
    "10_per_class",
    "5_and_5",
    "per_class",
    "half",
    "thirds",
    "public",
]

#: The splits with few labels: how many a class has for training, and how many for validation.
SCARCE = {f"{count}_per_class": (count, 0) for count in (1, 2, 5, 10)} | {"5_and_5": (5, 5)}
LABELS_PER_CLASS = 20
VALIDATION_NODES = 500

_SPLIT_STREAM = 3
_load = cache(load)


def check_task(task: str) -> str:
    """``task``, if it is a graph followed by any variants, such as ``"cora/small/noisy"``."""
    name, *variants = task.split("/")
    if name not in GRAPHS or not set(variants) <= set(VARIANTS):
        raise ExperimentError(
            f"expected one of {', '.join(GRAPHS)}, followed by any of /{', /'.join(VARIANTS)}"
        )
    return task


def check_split(task: str, split: str) -> None:
    """Refuse the public split of a graph that has none."""
    name, *variants = task.split("/")
    if split == "public" and (
        name not in ("cora", "citeseer") or {"small", "lopsided"} & {*variants}
    ):
        raise ExperimentError(f"{task} has no public split")


Task = Annotated[str, AfterValidator(check_task)]


def make_task(task: str, seed: int, split: str = "per_class") -> Data:
    """The graph of ``task`` with its masks, and each node's id before shuffling as ``n_id``.

    A graph and the variants that keep its nodes get the same ids and split from the same seed.
    """
    name, *variants = check_task(task).split("/")
    check_split(task, split)
    data = _load(name)
    data = shuffle_nodes(Data(**data.to_dict(), n_id=torch.arange(data.num_nodes)), seed)
    for variant in variants:
        data = VARIANTS[variant](data, seed)
    return data if split == "public" else with_split(data, seed, split)


def with_split(data: Data, seed: int, split: str) -> Data:
    """``data`` with new masks, which leave out the nodes whose class is -1.

    A split with few labels also has a ``spare_mask``: nodes that neither ``tune`` nor a model
    sees, on which a study may choose its settings. It may have no ``val_mask``.
    """
    order = torch.from_numpy(np.random.default_rng([seed, _SPLIT_STREAM]).permutation(len(data.y)))
    order = order[data.y[order] >= 0]
    sets = _labelled_sets(order, data.y, split)
    rest = order[~torch.isin(order, torch.cat(list(sets.values())))]
    shares = {"half": len(order) // 4, "thirds": len(order) // 3}
    size = shares.get(split, min(VALIDATION_NODES, len(rest) // 3))
    sets |= {"spare" if split in SCARCE else "val": rest[:size], "test": rest[size:]}
    data.val_mask = None
    for key, nodes in sets.items():
        data[f"{key}_mask"] = index_to_mask(nodes, len(data.y))
    return data


def _labelled_sets(order: Tensor, y: Tensor, split: str) -> dict[str, Tensor]:
    """The training nodes, and the validation nodes if those are counted by class too."""
    if split in ("half", "thirds"):
        return {"train": order[: len(order) // (2 if split == "half" else 3)]}
    if split not in (*SCARCE, "per_class"):
        raise ExperimentError(f"unknown split {split!r}")
    num_train, num_val = SCARCE.get(split, (LABELS_PER_CLASS, 0))
    train, val = [], []
    for label in y[order].unique():
        nodes = order[y[order] == label]
        third = max(1, len(nodes) // 3)
        train.append(nodes[: min(num_train, third)])
        val.append(nodes[len(train[-1]) :][: min(num_val, third)])
    return {"train": torch.cat(train)} | ({"val": torch.cat(val)} if num_val else {})
