"""The figure of a comparison: the change in accuracy, with a panel for each graph."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from experiments.report import words
from experiments.report.tables import half_width

_MOST_COLUMNS = 4


def draw_changes(table: pd.DataFrame, across: str, ticks: dict, label: str) -> Figure:
    """One model's mean ``change`` for each of ``edges``, at the ``ticks`` of a column."""
    settings, graphs = table.edges.unique(), table.graph.nunique()
    rows, columns = -(-graphs // _MOST_COLUMNS), min(graphs, _MOST_COLUMNS)
    figure = Figure(figsize=(5 + 1.25 * columns, 2 + 1.8 * rows), layout="constrained")
    for panel, (graph, runs) in enumerate(table.groupby("graph", sort=False), 1):
        axes = figure.add_subplot(rows, columns, panel, title=graph, xlabel=label)
        for place, setting in enumerate(settings):
            changes = runs[runs.edges == setting].groupby(across).change
            mean, margin = changes.agg(["mean", half_width]).reindex(list(ticks)).to_numpy().T
            x = np.arange(len(ticks)) + 0.2 * ((place + 0.5) / len(settings) - 0.5)
            axes.errorbar(x, mean, margin, fmt="os^Dv"[place % 5] + "-", ms=4, label=setting)
        axes.axhline(0, color="0.2", linewidth=0.8)
        axes.set_xticks(range(len(ticks)), list(ticks.values()))
    figure.suptitle(f"{words.MODELS[table.model.iloc[0]]}: change in accuracy, with 95% intervals")
    figure.supylabel("points against no added edges", fontsize="medium")
    legend = figure.axes[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside lower center", ncols=3, frameon=False)
    return figure
