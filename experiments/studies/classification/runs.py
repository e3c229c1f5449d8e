"""One run: a graph, a split and a way of adding edges, under each model."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch_geometric.data import Data

from experiments.comparison.baselines import augment, describe_new_edges
from experiments.comparison.edges import MATCHINGS, Edges
from experiments.comparison.protocols import accuracies
from experiments.data.measures import component_labels
from experiments.data.tasks import make_task
from experiments.models import MODELS, gcn
from experiments.runner.store import Row
from experiments.studies.classification.config import Config
from pyg_eigaug import EigenElevation


def plan(config: Config) -> list[Row]:
    """Every run, once: the curve and the fresh edges share what the main table has."""
    cells: dict[tuple[tuple[str, Any], ...], dict[str, None]] = {}

    def add(
        graph: str, method: str, *models: str, split: str = "per_class", **arguments: Any
    ) -> None:
        # Stored runs are found by these keys, so only w is there when it has its default.
        cell = {"graph": graph, "split": split, "method": method, "w": "mean_degree"} | arguments
        cells.setdefault(tuple(cell.items()), {}).update(dict.fromkeys(models))

    for check in config.checks or []:
        add(check.graph, "none", check.model, split=check.split)
    for graph in config.graphs:
        add(graph, "none", *config.models, "mlp")
        for edges in config.edges:
            add(graph, edges.method, *config.models, **edges.arguments)
    if config.curve:
        add(config.curve.graph, "none", "gcn")
        for method in MATCHINGS:
            for w in config.curve.w:
                add(config.curve.graph, method, "gcn", w=w)
    if config.fresh:
        for kind in ("similarity", "fresh"):
            add(config.fresh.graph, kind, "gcn", w=config.fresh.w)
    return [
        {**dict(cell), "seed": seed, "models": [*models]}
        for seed in config.seeds(config.splits)
        for cell, models in cells.items()
    ]


def run(
    config: Config,
    graph: str,
    split: str,
    method: Any,
    w: Any,
    seed: int,
    models: list[str],
    **arguments: Any,
) -> list[Row]:
    """A row for each model, with accuracies in per cent."""
    data = make_task(graph, seed, split)
    edges = Edges(method="similarity" if method == "fresh" else method, w=w, **arguments)
    augmented = augment(data, edges, seed)
    cell: Row = {"graph": graph, "split": split, "method": method, "seed": seed}
    cell |= {"w": w if isinstance(w, str) else f"{w:g}", **arguments}
    cell |= describe_new_edges(data, augmented)

    rows, masks = [], node_sets(data)
    for model in models:
        if method == "fresh" and config.fresh:
            sampler: Callable = EigenElevation(w=w, temperature=config.fresh.temperature, seed=None)
            predicted = gcn(augmented, seed, resample=partial(sampler, data))
        else:
            predicted = MODELS[model](augmented, seed)
        rows.append(cell | {"model": model} | accuracies(predicted, data.y, masks))
    return rows


def node_sets(data: Data) -> dict[str, Tensor]:
    """The nodes to score, by the components of the graph before any edge is added."""
    labels = component_labels(data)
    outside = torch.from_numpy(labels != np.bincount(labels).argmax())
    unlabelled = torch.from_numpy(~np.isin(labels, labels[data.train_mask.numpy()]))
    return {
        "validation": data.val_mask,
        "test": data.test_mask,
        "test_outside": data.test_mask & outside,
        "test_unlabelled": data.test_mask & unlabelled,
    }
