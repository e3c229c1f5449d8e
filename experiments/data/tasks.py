"""Node classification tasks: a graph, whole or made harder, shuffled and split by one seed."""

from functools import cache
from typing import Annotated, Literal

import numpy as np
import torch
from pydantic import AfterValidator
from torch import Tensor
from torch_geometric.data import Data

from experiments.data.graphs import load, shuffle_nodes
from experiments.data.variants import VARIANTS
from experiments.errors import ExperimentError

GRAPHS = ("cora", "citeseer", "acm", "digits", "imdb", "attacks", "webkb", "actor", "squirrel")
Split = Literal["per_class", "half", "thirds", "public"]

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
    """The graph of ``task`` with its three masks, and each node's id before shuffling as ``n_id``.

    A graph and the variants that keep its nodes get the same ids and split from the same seed.
    """
    name, *variants = check_task(task).split("/")
    check_split(task, split)
    data = _load(name)
    data = shuffle_nodes(Data(**data.to_dict(), n_id=torch.arange(data.num_nodes)), seed)
    for variant in variants:
        data = VARIANTS[variant](data, seed)
    if split == "public":
        return data

    order = torch.from_numpy(np.random.default_rng([seed, _SPLIT_STREAM]).permutation(len(data.y)))
    train, num_val = _training_nodes_and_validation_size(order, data.y, split)
    rest = order[~torch.isin(order, train)]
    for key, nodes in {"train": train, "val": rest[:num_val], "test": rest[num_val:]}.items():
        data[f"{key}_mask"] = torch.isin(torch.arange(len(order)), nodes)
    return data


def _training_nodes_and_validation_size(order: Tensor, y: Tensor, split: str) -> tuple[Tensor, int]:
    if split == "half":
        return order[: len(order) // 2], len(order) // 4
    if split == "thirds":
        return order[: len(order) // 3], len(order) // 3
    if split != "per_class":
        raise ExperimentError(f"unknown split {split!r}")
    classes = [order[y[order] == label] for label in y.unique()]
    train = torch.cat(
        [nodes[: min(LABELS_PER_CLASS, max(1, len(nodes) // 3))] for nodes in classes]
    )
    return train, min(VALIDATION_NODES, (len(order) - len(train)) // 3)
