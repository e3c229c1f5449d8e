"""The paper's Figure 3: hide a block model's inter-block edges, then add edges."""

from itertools import product
from pathlib import Path
from typing import Annotated

import networkx as nx
import numpy as np
import pandas as pd
import torch
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from pydantic import Field, PositiveInt, model_validator

from experiments.config import Distinct, StudyConfig, every
from experiments.data.graphs import from_networkx, shuffle_nodes
from experiments.data.measures import Basis, chance_inter_fraction, elevate_past_bound, inter_pairs
from experiments.data.partitions import cut
from experiments.errors import ExperimentError
from experiments.report.grids import Axis, heat_map, mean_grid
from experiments.report.tables import markdown, mean_and_span
from experiments.runner.store import Row

Probability = Annotated[float, Field(gt=0, le=1)]


class Config(StudyConfig):
    blocks: Annotated[int, Field(ge=2)]
    block_size: PositiveInt
    p_in: Probability
    p_out: Probability
    graphs: PositiveInt
    h: Axis
    w: Axis
    table_w: PositiveInt
    bases: Distinct[Basis]

    @model_validator(mode="after")
    def _table_w_is_on_the_grid(self) -> "Config":
        if self.table_w not in self.w.values:
            raise ValueError(f"table_w: {self.table_w} is not one of the values of w")
        return self


def plan(config: Config) -> list[Row]:
    return every(basis=config.bases, seed=range(config.graphs))


def run(config: Config, basis: str, seed: int) -> list[Row]:
    probabilities = np.where(np.eye(config.blocks), config.p_in, config.p_out).tolist()
    sizes = [config.block_size] * config.blocks
    graph = nx.stochastic_block_model(sizes, probabilities, seed=seed)
    whole = from_networkx(graph)
    whole.y = torch.tensor([block for _, block in graph.nodes(data="block")])
    whole = shuffle_nodes(whole, seed)
    data, hidden = cut(whole, whole.y)
    if hidden.size(1) == 0:
        raise ExperimentError(f"p_out: graph {seed} has no inter-block edge to hide")

    chance_rho, candidates = chance_inter_fraction(data), inter_pairs(data)
    rows = []
    for h, w in product(config.h.values, config.w.values):
        result = elevate_past_bound(data, h=h, w=w, matching="paper", basis=basis, seed=seed)
        added = result.added.size(1)
        rows.append(
            {
                "basis": basis,
                "seed": seed,
                "h": h,
                "w": w,
                "added": added,
                "components_after": result.components_after,
                "realizable": result.realizable,
                "rho": result.inter_fraction,
                "epsilon": result.recovery(hidden),
                "chance_rho": chance_rho,
                # What as many inter-block edges, placed at random, would find.
                "chance_epsilon": added * result.inter_fraction / candidates,
            }
        )
    return rows


def report(config: Config, table: pd.DataFrame, out: Path) -> str:
    _figure(config, table).savefig(out / "sbm.png", dpi=90)
    by_h = [
        {"h": h}
        | {
            f"ρ, {basis} basis": mean_and_span(rows.rho[rows.basis == basis])
            for basis in config.bases
        }
        for h, rows in table[table.w == config.table_w].groupby("h")
    ]
    by_basis = [
        {"basis": basis, **_summary(rows, config.blocks * config.block_size)}
        for basis, rows in table[table.added > 0].groupby("basis", sort=False)
    ]
    return (
        "# Stochastic block model\n\n"
        "ρ is the share of the new edges that join blocks, and ε that of the hidden edges found. "
        f"Mean (lowest-highest) over {config.graphs} graphs, at w = {config.table_w}. Edges placed "
        f"at random would have ρ = {table.chance_rho.mean():.2f}.\n\n{markdown(by_h)}\n\n"
        f"Over the whole grid:\n\n{markdown(by_basis)}\n\n![Rho and epsilon over w and h](sbm.png)"
    )


def _summary(rows: pd.DataFrame, nodes: int) -> Row:
    rho = mean_grid(rows, "rho")
    totals = rows.groupby("seed")[["epsilon", "chance_epsilon"]].sum()
    return {
        "range of ρ along w, mean over h": f"{(rho.max(axis=1) - rho.min(axis=1)).mean():.2f}",
        "range of ρ along h, mean over w": f"{(rho.max(axis=0) - rho.min(axis=0)).mean():.2f}",
        "highest ε, w <= N": f"{rows.epsilon[rows.w <= nodes].max():.3f}",
        "highest ε": f"{rows.epsilon.max():.3f}",
        "ε / chance": mean_and_span(totals.epsilon / totals.chance_epsilon),
    }


def _figure(config: Config, table: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(1.6 + 3.1 * len(config.bases), 6), layout="constrained")
    panels = figure.subplots(2, len(config.bases), squeeze=False)
    table = table.assign(rho=table.rho.where(table.added > 0))
    measures = [
        ("rho", "share of new edges between blocks", 1),
        ("epsilon", "share of hidden edges found", table.epsilon.max()),
    ]
    for (column, label, high), strip in zip(measures, panels, strict=True):
        for basis, axes in zip(config.bases, strip, strict=True):
            rows = table[table.basis == basis]
            mesh = heat_map(axes, mean_grid(rows, column), vmin=0, vmax=high)
            axes.set_title(rf"$\{column}$, {basis} basis", fontsize="medium")
            axes.yaxis.set_major_locator(MaxNLocator(integer=True))
            axes.axvline(config.blocks * config.block_size, color="red")
            _draw_boundary(axes, mean_grid(rows, "realizable"))
        figure.colorbar(mesh, ax=list(strip), label=label)
    lines = [
        Line2D([], [], color="red", label="bound w = N"),
        Line2D([], [], color="white", linestyle="--", label="realizable below and to the left"),
    ]
    figure.legend(handles=lines, loc="outside lower center", ncols=2, facecolor="0.6")
    return figure


def _draw_boundary(axes: Axes, realizable: pd.DataFrame) -> None:
    if realizable.min(axis=None) < 0.5 < realizable.max(axis=None):
        axes.contour(
            realizable.columns,
            realizable.index,
            realizable.to_numpy(),
            [0.5],
            colors="white",
            linewidths=2,
            linestyles="--",
        )
