"""Node classification tasks: a graph, whole or made harder, shuffled and split by one seed."""

import copy
from functools import cache
from typing import Annotated, Any, Literal

import numpy as np
import torch
from pydantic import AfterValidator
from torch import Tensor
from torch_geometric.utils import index_to_mask

from experiments.data.graphs import WITHOUT_CLASSES, load, shuffle_nodes
from experiments.data.node_types import AnyData, nodes_of
from experiments.data.variants import VARIANTS
from experiments.errors import ExperimentError

GRAPHS = (
    *("cora", "citeseer", "acm", "digits", "imdb", "attacks", "webkb", "actor", "squirrel"),
    *("photo", "blogcatalog", "minesweeper", "amherst"),
    *("acmv9", "wiki", "m10", "tolokers"),  # Held out: choose no setting on these.
)
#: With several node types. They have no variants. DBLP is held out.
TYPED_GRAPHS = ("imdb_typed", "acm_typed", "dblp_typed")
#: One of their two classes is rare, so they are scored by AUC. They have ten public splits.
SCORED_BY_AUC = ("minesweeper", "tolokers")
Split = Literal[
    "1_per_class",
    "2_per_class",
    "5_per_class",
    "10_per_class",
    "5_and_5",
    "per_class",
    "half",
    "thirds",
    "30_percent",
    "300_labels",
    "public",
]

#: The splits with few labels: how many per class are for training, and how many for validation.
SCARCE = {f"{count}_per_class": (count, 0) for count in (1, 2, 5, 10)} | {"5_and_5": (5, 5)}
LABELS_PER_CLASS = 20
VALIDATION_NODES = 500

_SPLIT_STREAM = 3
_load = cache(load)


def check_task(task: str) -> str:
    """``task``, if it is a graph followed by any variants, such as ``"cora/small/noisy"``."""
    name, *variants = task.split("/")
    is_plain = name in GRAPHS and set(variants) <= set(VARIANTS)
    lacks_classes = task.removesuffix("/skewed") in WITHOUT_CLASSES
    if not (is_plain or lacks_classes or task in TYPED_GRAPHS):
        raise ExperimentError(
            f"expected one of {', '.join(GRAPHS)}, followed by any of /{', /'.join(VARIANTS)}; "
            f"or one of {', '.join([*TYPED_GRAPHS, *WITHOUT_CLASSES])}"
        )
    return task


def check_split(task: str, split: str) -> None:
    """Refuse a split that the graph cannot have."""
    name, *variants = task.split("/")
    keeps_all_nodes = {"small", "lopsided"}.isdisjoint(variants)
    if split == "public" and not (name in ("cora", "citeseer", *SCORED_BY_AUC) and keeps_all_nodes):
        raise ExperimentError(f"{task} has no public split")
    if name in WITHOUT_CLASSES and split in (*SCARCE, "per_class"):
        raise ExperimentError(f"{task} has no classes to count labels by")


Task = Annotated[str, AfterValidator(check_task)]


def make_task(task: str, seed: int, split: str = "per_class") -> AnyData:
    """The graph of ``task`` with its masks, its ``graph_name``, and the unshuffled ids as ``n_id``.

    A graph and the variants that keep its nodes get the same ids and split from the same seed.
    """
    name, *variants = check_task(task).split("/")
    check_split(task, split)
    data = copy.copy(_load(name))
    nodes_of(data).n_id = torch.arange(nodes_of(data).num_nodes)
    data.graph_name = task
    data = shuffle_nodes(data, seed)
    for variant in variants:
        data = VARIANTS[variant](data, seed)
    if split != "public":
        return with_split(data, seed, split)
    if name in SCORED_BY_AUC:
        for key in "train_mask", "val_mask", "test_mask":
            data[key] = data[key][:, seed % data[key].size(1)]
    return data


def with_split(data: AnyData, seed: int, split: str) -> AnyData:
    """``data`` with new masks, which leave out the nodes whose class is -1.

    A split with few labels also has a ``spare_mask``: nodes that neither ``tune`` nor a model
    sees, on which a study may choose its settings. It may have no ``val_mask``.
    """
    y = nodes_of(data).y
    order = torch.from_numpy(np.random.default_rng([seed, _SPLIT_STREAM]).permutation(len(y)))
    order = order if y.is_floating_point() else order[y[order] >= 0]
    sets = _labelled_sets(order, y, split)
    rest = order[~torch.isin(order, torch.cat(list(sets.values())))]
    shares = {"half": len(order) // 4, "thirds": len(order) // 3}
    size = shares.get(split, min(VALIDATION_NODES, len(rest) // 3))
    sets |= {"spare" if split in SCARCE else "val": rest[:size], "test": rest[size:]}
    nodes_of(data).val_mask = None
    for key, nodes in sets.items():
        nodes_of(data)[f"{key}_mask"] = index_to_mask(nodes, len(y))
    return data


def validation_mask(nodes: Any) -> Tensor:
    """The nodes on which a study may choose its settings."""
    return nodes.spare_mask if "spare_mask" in nodes else nodes.val_mask


def _labelled_sets(order: Tensor, y: Tensor, split: str) -> dict[str, Tensor]:
    """The training nodes, and the validation nodes if those are counted by class too."""
    count = len(order)
    sizes = {"half": count // 2, "thirds": count // 3, "30_percent": 3 * count // 10}
    if size := (sizes | {"300_labels": min(300, count // 2)}).get(split):
        return {"train": order[:size]}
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
