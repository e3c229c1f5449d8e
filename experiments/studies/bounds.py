"""The paper's Figure 2: do its bounds on w and theta hold on sparse random graphs?"""

from itertools import product
from pathlib import Path
from typing import Annotated, Literal

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pydantic import Field, PositiveInt

from experiments.config import Distinct, StudyConfig, every
from experiments.data.graphs import from_networkx, shuffle_nodes
from experiments.data.measures import Basis, elevate_past_bound
from experiments.errors import ExperimentError
from experiments.report.grids import Axis, heat_map, mean_grid
from experiments.report.tables import markdown, mean_and_span
from experiments.runner.store import Row
from pyg_eigaug import max_amplitude, max_density


class Config(StudyConfig):
    num_nodes: Annotated[int, Field(ge=2)]
    edge_probability: Annotated[float, Field(gt=0, le=1)]
    graphs: PositiveInt
    h: Axis
    w: Axis
    bases: Distinct[Basis]
    roundings: Distinct[Literal["nearest", "floor"]]


def plan(config: Config) -> list[Row]:
    return every(basis=config.bases, rounding=config.roundings, seed=range(config.graphs))


def run(config: Config, basis: str, rounding: str, seed: int) -> list[Row]:
    graph = nx.gnp_random_graph(config.num_nodes, config.edge_probability, seed=seed)
    nodes, edges = len(graph), graph.number_of_edges()
    if edges == 0:
        raise ExperimentError(f"edge_probability: graph {seed} has no edge, so theta is undefined")
    components = nx.number_connected_components(graph)
    data = shuffle_nodes(from_networkx(graph), seed)
    settings = {"basis": basis, "rounding": rounding, "seed": seed}
    rows = []
    for h, w in product(config.h.values, config.w.values):
        elevated = min(h, nodes - 1)
        result = elevate_past_bound(data, h=elevated, w=w, matching="paper", **settings)
        rows.append(
            {
                **settings,
                "h": h,
                "w": w,
                "edges": edges,
                "components_before": components,
                "components_after": result.components_after,
                "realizable": result.realizable,
                "theta": result.density,
                "phi": result.realization,
                "w_bound": max_amplitude(nodes, components, elevated),
                "theta_bound": max_density(nodes, edges, components, elevated),
            }
        )
    return rows


def report(config: Config, table: pd.DataFrame, out: Path) -> str:
    drawn = table[table.rounding == config.roundings[0]]
    _figure(config, drawn).savefig(out / "bounds.png", dpi=90)
    graphs = table.drop_duplicates("seed")
    elevated = table[(table.h > 0) & (table.w > 0)]
    summary = [
        {"basis": basis, "rounding": rounding, **_summary(rows)}
        for (basis, rounding), rows in elevated.groupby(["basis", "rounding"], sort=False)
    ]
    return (
        "# Bounds on the amplitude w and the density θ\n\n"
        f"{config.graphs} graphs with {mean_and_span(graphs.components_before, 0)} components and "
        f"{mean_and_span(graphs.edges, 0)} edges. Cells give the mean (lowest-highest) over the "
        "graphs, for h > 0 and w > 0. The columns on θ cover the w within its own bound.\n\n"
        f"{markdown(summary)}\n\n![Realizability, theta and phi over w and h](bounds.png)"
    )


def _summary(rows: pd.DataFrame) -> Row:
    def per_graph(values: pd.Series, digits: int) -> str:
        return mean_and_span(values.groupby(rows.seed).mean(), digits)

    within, above = rows[rows.w <= rows.w_bound], rows[rows.w > rows.w_bound]
    excess = within.theta / within.theta_bound
    return {
        "realizable within the bound on w, %": per_graph(100 * within.realizable, 0),
        "realizable above it, %": per_graph(100 * above.realizable, 0),
        "density θ over its bound, %": per_graph(100 * (excess > 1 + 1e-9), 1),
        "highest θ / its bound": f"{excess.max():.3f}",
        "realization φ where realizable": per_graph(rows.phi[rows.realizable], 2),
    }


def _figure(config: Config, table: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(11, 1.4 + 2.6 * len(config.bases)), layout="constrained")
    panels = figure.subplots(len(config.bases), 3, squeeze=False)
    table = table.assign(phi=table.phi.where((table.h > 0) & (table.w > 0)))
    columns = [
        ("realizable", "share of graphs realizable", 0, 1),
        ("theta", "edge density θ", 1, mean_grid(table, "theta").max(axis=None)),
        ("phi", "realization ratio φ", 0, max(1, mean_grid(table, "phi").max(axis=None))),
    ]
    for (column, title, low, high), stack in zip(columns, panels.T, strict=True):
        for basis, axes in zip(config.bases, stack, strict=True):
            rows = table[table.basis == basis]
            mesh = heat_map(axes, mean_grid(rows, column), vmin=low, vmax=high)
            axes.set_title(f"{basis} basis", fontsize="medium")
            _draw_bounds(axes, config.num_nodes, rows)
        figure.colorbar(mesh, ax=list(stack), location="top", label=title)
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _draw_bounds(axes: Axes, nodes: int, rows: pd.DataFrame) -> None:
    """Both branches of eq. 9, at the graphs' mean number of components."""
    components = rows.components_before.mean()
    h = np.linspace(1, max(1, components - 1), 100)
    curve = nodes * (nodes - components + h) / (2 * h)
    axes.axvline(nodes, color="red", label="bound w = N")
    axes.plot(curve, h, "r--", label="bound w = N(N - M + h) / 2h, for h < M - 1")
    axes.axhline(components - 1, color="black", linestyle=":", label="h = M - 1")
