"""The paper's closing question: do its edges help a classifier once a graph is cut apart?"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import torch
from matplotlib.figure import Figure
from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt, model_validator
from torch import Tensor
from torch_geometric.data import Data

from experiments.comparison.changes import accuracy_cell, legend_for, with_changes
from experiments.comparison.figure import draw_changes
from experiments.comparison.methods import Trial
from experiments.comparison.protocols import EdgesConfig
from experiments.comparison.protocols import plan as plan
from experiments.comparison.settings import COUNTED, MATCHINGS, NO_EDGES, Model, Setting
from experiments.config import Distinct, Section
from experiments.data.measures import component_labels
from experiments.data.tasks import Split, Task, make_task
from experiments.report import words
from experiments.report.tables import count_and_share, grid, save_page, sections
from experiments.runner.store import Row

_MLP, _CHOSEN = Setting(method="no_graph").words, "the best of ours on validation"
_SUBSETS = {
    "test_outside": "test nodes outside the largest component",
    "test_unlabelled": "test nodes whose component has no training label",
}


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


class Config(EdgesConfig):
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
    rows = Trial(data, seed, edge_seed=seed).compare([setting], models, node_sets(data))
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


def report(config: Config, table: pd.DataFrame, out: Path) -> str:
    table = table.assign(edges=list(map(_words, table.to_dict("records"))))
    main, legend = _main_runs(config, table), legend_for("test")
    parts = {"Soundness": _checks(config, table)} if config.checks else {}
    parts |= _by_model(config, main, "test")
    if config.fresh:
        fixed, fresh = (Setting(method=each, w=config.fresh.w) for each in ("similarity", "fresh"))
        runs = table[table.edges.isin([fixed.words, fresh.words]) & (table.model == "gcn")]
        runs = with_changes(runs[runs.graph == config.fresh.graph], "test", baseline=fixed.words)
        parts["Fresh edges each epoch, against fixed"] = grid(runs, "edges", "graph", accuracy_cell)
    if config.curve:
        _draw_curve(table, config.curve).savefig(out / "classification-curve.png", dpi=130)
        parts["Accuracy against w"] = "![Accuracy against w](classification-curve.png)"

    details: dict[str, str] = {}
    for score, nodes in _SUBSETS.items():
        details |= _by_model(config, main, score, suffix=f", {nodes}")
    added = with_changes(main[(main.added > 0) & (main.edges != _CHOSEN)], "test")
    details["Added edges (per cent within a class)"] = grid(
        added, "edges", "graph", count_and_share
    )
    title, page = "Poorly connected nodes, and the added edges", f"{legend}\n\n{sections(details)}"
    parts["More tables"] = save_page(config, out / "classification-details.md", title, page)
    return f"# Do the added edges help classify nodes?\n\n{legend}\n\n{sections(parts)}"


def _words(row: Row) -> str:
    """What a run's setting is called. Runs of earlier releases hold only its keys."""
    given = {key: row[key] for key in Setting.model_fields if pd.notna(row.get(key))}
    return Setting.model_validate(given, strict=False).words


def _main_runs(config: Config, table: pd.DataFrame) -> pd.DataFrame:
    """Those of the config's graphs and edges, the best of ours, and the MLP as a row of the GCN."""
    runs = table[table.graph.isin(config.graphs) & (table.split == "per_class")]
    runs = runs[runs.edges.isin([setting.words for setting in config.settings])]
    ours = runs[runs.method == "similarity"]
    best = ours.loc[ours.groupby(["graph", "model", "seed"]).validation.idxmax()]
    chosen = [best.assign(edges=_CHOSEN)] if ours.edges.nunique() > 1 else []
    return pd.concat([runs, *chosen, runs[runs.model == "mlp"].assign(model="gcn", edges=_MLP)])


def _by_model(config: Config, main: pd.DataFrame, score: str, suffix: str = "") -> dict[str, str]:
    runs = with_changes(main.reset_index(), score)
    return {
        words.MODELS[model] + suffix: grid(
            runs[runs.model == model], "edges", "graph", accuracy_cell
        )
        for model in config.models
    }


def _checks(config: Config, table: pd.DataFrame) -> str:
    lines = []
    for check in config.checks or []:
        case = check.model_dump(exclude={"at_least"}) | {"method": "none"}
        runs = with_changes(table.merge(pd.DataFrame([case])), "test")
        verdict = "meets" if runs.accuracy.mean() >= check.at_least else "MISSES"
        name = f"{words.MODELS[check.model]}, {runs.graph[0]}, {words.SPLITS[check.split]}"
        lines.append(f"- {name}: {accuracy_cell(runs)} {verdict} the expected {check.at_least:g}.")
    return "\n".join(lines)


def _draw_curve(table: pd.DataFrame, curve: Curve) -> Figure:
    is_drawn = (table.graph == curve.graph) & (table.model == "gcn") & (table.split == "per_class")
    runs, ticks = with_changes(table[is_drawn], "test"), [f"{w:g}" for w in sorted(curve.w)]
    lines = {Setting(method=m, w=w).words: MATCHINGS[m].words for m in MATCHINGS for w in curve.w}
    runs = runs.assign(edges=runs.edges.map(lines)).dropna(subset="edges")
    return draw_changes(runs, "w", {w: w for w in ticks}, "amplitude w")
