"""The figure of a comparison: a panel for each graph, with the number of labels across."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from experiments.report import words
from experiments.report.tables import half_width

_COLUMNS = 4
#: Where the split's own name, less "_per_class", would not do.
_TICKS = {"per_class": "20", "5_and_5": "5+5", "thirds": "a third"}


def draw_changes(table: pd.DataFrame, score: str) -> Figure:
    """One model's mean ``change`` with its 95% interval, by ``graph``, ``split`` and ``edges``."""
    splits = [split for split in words.SPLITS if split in set(table.split)]
    ticks = [_TICKS.get(split, split.removesuffix("_per_class")) for split in splits]
    settings, rows = table.edges.unique(), -(-table.graph.nunique() // _COLUMNS)
    figure = Figure(figsize=(10, 1.2 + 1.8 * rows), layout="constrained")
    for panel, (graph, runs) in enumerate(table.groupby("graph", sort=False), 1):
        axes = figure.add_subplot(rows, _COLUMNS, panel)
        for place, setting in enumerate(settings):
            changes = runs[runs.edges == setting].groupby("split").change
            mean, margin = changes.agg(["mean", half_width]).reindex(splits).to_numpy().T
            across = np.arange(len(splits)) + 0.4 * ((place + 0.5) / len(settings) - 0.5)
            axes.errorbar(across, mean, margin, fmt="os^Dv"[place % 5] + "-", ms=4, label=setting)
        axes.axhline(0, color="0.2", linewidth=0.8)
        axes.set_xticks(range(len(splits)), ticks)
        axes.set_title(graph, fontsize="medium")
        axes.spines[["top", "right"]].set_visible(False)
    model = words.MODELS[table.model.iloc[0]]
    figure.suptitle(f"{model}: change in {score} accuracy, with 95% intervals")
    figure.supylabel("points against no added edges", fontsize="medium")
    legend = figure.axes[0].get_legend_handles_labels()
    title = "Across: training labels per class, or the share of the nodes that have one"
    figure.legend(*legend, title=title, loc="outside lower center", ncols=4, frameon=False)
    return figure
