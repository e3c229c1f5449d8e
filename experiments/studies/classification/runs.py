"""The config of the classification study, and its runs, each of which has one setting."""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
import torch
from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt, model_validator
from torch import Tensor
from torch_geometric.data import Data

from experiments.comparison.protocols import ComparisonConfig
from experiments.comparison.runs import compare
from experiments.comparison.settings import COUNTED, MATCHINGS, NO_EDGES, Model, Setting
from experiments.config import Distinct, Section
from experiments.data.measures import component_labels
from experiments.data.tasks import Split, Task, make_task
from experiments.runner.store import Row


class Check(Section):
    """A model on a split that has a published accuracy."""

    model: Model
    graph: Task
    split: Split
    at_least: float


class Curve(Section):
    """The GCN's accuracy against w, for each matching."""

    graph: Task
    w: Distinct[PositiveFloat]


class Fresh(Section):
    """A GCN that trains on new edges in every epoch."""

    graph: Task
    w: PositiveFloat
    temperature: NonNegativeFloat


class Config(ComparisonConfig):
    methods: ClassVar[set[str]] = {"none", *MATCHINGS, *COUNTED, "virtual_node", "gdc", "k_edge"}

    models: Distinct[Model]
    splits: PositiveInt
    checks: Distinct[Check] | None = None
    curve: Curve | None = None
    fresh: Fresh | None = None

    def cases(self) -> Iterator[tuple[Row, list[str], int]]:
        def case(graph: str, setting: Setting, *models: str, split: str = "per_class") -> Any:
            # Stored runs are found by these keys, so only w is there when it has its default.
            keys = {"graph": graph, "split": split, "method": setting.method, "w": setting.w}
            return keys | setting.arguments, [*models], self.splits

        for check in self.checks or []:
            yield case(check.graph, NO_EDGES, check.model, split=check.split)
        for graph in self.graphs:
            yield case(graph, NO_EDGES, *self.models, "mlp")
            yield from (case(graph, setting, *self.models) for setting in self.edges)
        if self.curve:
            settings = [Setting(method=method, w=w) for method in MATCHINGS for w in self.curve.w]
            yield from (case(self.curve.graph, each, "gcn") for each in [NO_EDGES, *settings])
        if self.fresh:
            for method in "similarity", "fresh":
                yield case(self.fresh.graph, Setting(method=method, w=self.fresh.w), "gcn")

    @model_validator(mode="after")
    def _settings_are_plain(self) -> "Config":
        if any(setting.name or setting.models for setting in self.edges):
            raise ValueError("edges: in this study, a row takes no name and no models")
        return self


def run(
    config: Config, graph: str, split: str, seed: int, models: list[str], **keys: Any
) -> list[Row]:
    """A row for each model, with accuracies in per cent. ``keys`` are those of the setting."""
    data, setting = make_task(graph, seed, split), Setting(**keys)
    if config.fresh and setting.method == "fresh":
        setting = Setting(**keys, temperature=config.fresh.temperature)
    rows = compare(data, [setting], models, node_sets(data), seed, edge_seed=seed)
    w = setting.w if isinstance(setting.w, str) else f"{setting.w:g}"
    return [{"graph": graph, "split": split, "seed": seed} | keys | {"w": w} | row for row in rows]


def node_sets(data: Data) -> dict[str, Tensor]:
    """The nodes to score, by the components of the graph before any edge is added."""
    component = component_labels(data)
    outside = torch.from_numpy(component != np.bincount(component).argmax())
    unlabelled = torch.from_numpy(~np.isin(component, component[data.train_mask.numpy()]))
    return {
        "validation": data.val_mask,
        "test": data.test_mask,
        "test_outside": data.test_mask & outside,
        "test_unlabelled": data.test_mask & unlabelled,
    }
