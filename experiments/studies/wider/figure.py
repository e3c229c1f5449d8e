"""The wider study's figure: a panel for each amount of labels, and a band for each graph."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.report import words
from experiments.report.tables import half_width

#: The axis is linear within this many points of zero, so that one large gain hides no small loss.
LINEAR_WITHIN = 5
_TICKS = [-80, -40, -20, -10, -5, -2.5, 0, 2.5, 5, 10, 20, 40, 80]
_MARKERS = "os^Dv<>PX*"


def draw_changes(table: pd.DataFrame, title: str) -> Figure:
    """The mean of ``change`` with its 95% interval, by ``split``, ``graph`` and ``edges``."""
    graphs, settings = list(table.graph.unique()), list(table.edges.unique())
    height = 1.5 + len(graphs) * (0.1 + 0.11 * len(settings))
    figure = Figure(figsize=(10, height), layout="constrained")
    (panels,) = figure.subplots(1, table.split.nunique(), sharex=True, sharey=True, squeeze=False)
    for axes, (split, runs) in zip(panels, table.groupby("split", sort=False), strict=True):
        for position, setting in enumerate(settings):
            changes = runs[runs.edges == setting].groupby("graph").change
            offset = 0.8 * ((position + 0.5) / len(settings) - 0.5)
            axes.errorbar(
                changes.mean().reindex(graphs),
                np.arange(len(graphs)) + offset,
                xerr=changes.agg(half_width).reindex(graphs).fillna(0),
                fmt=_MARKERS[position % len(_MARKERS)],
                color=colormaps["tab10"](position % 10),
                markersize=4.5,
                linewidth=1.3,
                label=setting,
            )
        axes.set_title(words.SPLITS[split], fontsize="medium")
    _scale(panels[0])
    for axes in panels:
        _frame(axes, graphs)
    figure.suptitle(f"{title}, with 95% intervals")
    legend = panels[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside lower center", ncols=4, frameon=False)
    return figure


def _scale(axes: Axes) -> None:
    axes.set_xscale("symlog", linthresh=LINEAR_WITHIN, linscale=0.8)
    axes.autoscale_view()
    low, high = axes.get_xlim()
    ticks = [tick for tick in _TICKS if min(low, -2.5) <= tick <= max(high, 2.5)]
    axes.set_xticks(ticks, [f"{tick:+g}" if tick else "0" for tick in ticks])
    axes.minorticks_off()


def _frame(axes: Axes, graphs: list[str]) -> None:
    for band in range(0, len(graphs), 2):
        axes.axhspan(band - 0.5, band + 0.5, color="0.95", zorder=0)
    axes.axvline(0, color="0.2", linewidth=1, zorder=1.9)
    axes.grid(axis="x", color="0.85", linewidth=0.6)
    axes.set_yticks(range(len(graphs)), graphs)
    axes.tick_params(axis="y", length=0)
    axes.set_ylim(len(graphs) - 0.5, -0.5)
    axes.set_xlabel(f"points against no added edges (logarithmic beyond ±{LINEAR_WITHIN})")
