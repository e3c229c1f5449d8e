"""The gain against the number of labels: the wider study's runs, drawn as curves."""

from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.comparison.changes import (
    NO_EDGES,
    by_model_and_split,
    grid,
    legend_for,
    over_graphs,
    per_graph,
    with_changes,
)
from experiments.comparison.protocols import plan
from experiments.data.tasks import SCARCE
from experiments.report import words
from experiments.report.tables import half_width, points, save_page, sections
from experiments.studies.wider import Config, run

__all__ = ["Config", "plan", "report", "run"]

#: The curves' steps. Five and five is left out, since it has as many labels as ten.
_STEPS = {split: str(train) for split, (train, val) in SCARCE.items() if not val}
_STEPS |= {"per_class": "20", "half": "half"}
_COLUMNS = 4


def report(config: Config, table: pd.DataFrame, out: Path) -> str:
    table, legend = with_changes(table, config.score), legend_for(config.score)
    changed = table[table.edges != NO_EDGES]
    model = config.protocols[0].models[0]
    parts = {}
    if not (drawn := changed[(changed.model == model) & changed.split.isin(_STEPS)]).empty:
        title = f"{words.MODELS[model]}: change in {config.score} accuracy, with 95% intervals"
        _draw(drawn, title).savefig(out / "labels.png", dpi=100)
        parts["Changes"] = "![The change in accuracy against the number of labels](labels.png)"
    for model, runs in changed.groupby("model", sort=False):
        runs = runs.assign(labels=runs.split.map(words.SPLITS))
        means = grid(runs, "labels", "edges", lambda cell: points(cell.change.mean()))
        parts[f"{words.MODELS[model]}, the mean over all graphs"] = means
        parts[f"{words.MODELS[model]}, over all graphs"] = over_graphs(runs, "labels", "edges")
    page = f"{legend}\n\n{sections(by_model_and_split(table, per_graph))}"
    parts["More tables"] = save_page(config, out / "labels.md", "Every graph", page)
    return f"# The gain against the number of labels\n\n{legend}\n\n{sections(parts)}"


def _draw(table: pd.DataFrame, title: str) -> Figure:
    """A panel for each graph, after one for their mean."""
    means = table.groupby(["edges", "split", "seed"], sort=False).change.mean().reset_index()
    panels = {"mean of all graphs": means} | dict(list(table.groupby("graph", sort=False)))
    rows = -(-len(panels) // _COLUMNS)
    figure = Figure(figsize=(10, 1 + 1.9 * rows), layout="constrained")
    for place, (name, runs) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(rows, _COLUMNS, place)
        _draw_curves(axes, runs)
        axes.set_title(name, fontsize="medium", fontweight="bold" if place == 1 else "normal")
    figure.suptitle(title)
    figure.supylabel("points against no added edges", fontsize="medium")
    legend = figure.axes[0].get_legend_handles_labels()
    across = "Across: training labels a class, and half of the nodes"
    figure.legend(*legend, title=across, loc="outside lower center", ncols=4, frameon=False)
    return figure


def _draw_curves(axes: Axes, runs: pd.DataFrame) -> None:
    steps = [split for split in _STEPS if split in set(runs.split)]
    for place, (edges, line) in enumerate(runs.groupby("edges", sort=False)):
        changes = line.groupby("split").change
        mean, margin = changes.agg(["mean", half_width]).reindex(steps).to_numpy().T
        labels = [_STEPS[split] for split in steps]
        (curve,) = axes.plot(labels, mean, "os^Dv"[place % 5] + "-", markersize=4, label=edges)
        axes.fill_between(labels, mean - margin, mean + margin, color=curve.get_color(), alpha=0.12)
    axes.axhline(0, color="0.2", linewidth=0.8)
    axes.spines[["top", "right"]].set_visible(False)
