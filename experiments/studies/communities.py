"""The paper's Table 1: cut real graphs into communities, then add edges with w = N."""

from itertools import product
from pathlib import Path
from typing import Literal

import pandas as pd
from matplotlib.figure import Figure
from pydantic import PositiveInt, field_validator

from experiments.config import Distinct, Section, StudyConfig
from experiments.data.graphs import load
from experiments.data.measures import Basis, chance_inter_fraction, elevate_past_bound
from experiments.data.partitions import Method, communities_apart
from experiments.report import words
from experiments.report.tables import markdown, mean_and_span, save_page, span
from experiments.runner.store import Row

CELL = ["graph", "method", "h"]
MEASURES = ["components", "rho", "epsilon"]
_MEASURE_WORDS = dict(zip(MEASURES, ["components", "ρ", "ε"], strict=True))
_LEGEND = (
    "A cell gives the components left / the share ρ of the new edges that join communities / the "
    "share ε of the hidden edges found: the paper's, and under it ours. It is marked ✓ where all "
    "of the paper's numbers lie inside our range."
)


class Graph(Section):
    name: Literal["davis", "karate", "dolphins", "tvshow"]
    bases: Distinct[Basis]


class Config(StudyConfig):
    graphs: Distinct[Graph]
    methods: Distinct[Method]
    seeds: PositiveInt

    @field_validator("graphs")
    @classmethod
    def _each_graph_once(cls, graphs: list[Graph]) -> list[Graph]:
        if len({graph.name for graph in graphs}) < len(graphs):
            raise ValueError("a graph is listed twice")
        return graphs


def published() -> pd.DataFrame:
    """Table 1 with one row per cell: its text as ``paper``, and its numbers as ``paper_*``."""
    table = pd.read_csv(Path(__file__).with_name("table1.csv"), comment="#")
    cells = table.melt(["graph", "h"], var_name="method", value_name="paper")
    numbers = cells.paper.str.split("/", expand=True).apply(pd.to_numeric, errors="coerce")
    return cells.join(numbers.set_axis([f"paper_{name}" for name in MEASURES], axis=1))


def plan(config: Config) -> list[Row]:
    """Besides the seeds, Girvan-Newman runs once with ``seed=None``: in the original node order."""
    return [
        {"graph": graph.name, "method": method, "seed": seed}
        for graph, method in product(config.graphs, config.methods)
        for seed in [*([None] if method == "girvan_newman" else []), *range(config.seeds)]
    ]


def run(config: Config, graph: str, method: str, seed: int | None) -> list[Row]:
    cells = published().query("graph == @graph")
    data, hidden = communities_apart(load(graph), method, seed or 0, shuffle=seed is not None)
    bases: list[Basis] = ["indicator"]
    if seed is not None:
        bases = next(entry.bases for entry in config.graphs if entry.name == graph)

    chance_rho = chance_inter_fraction(data)
    rows = []
    for basis, h in product(bases, cells.h.unique().tolist()):
        result = elevate_past_bound(
            data, h=h, w="num_nodes", matching="paper", basis=basis, seed=seed or 0
        )
        rows.append(
            {
                "graph": graph,
                "method": method,
                "shuffled": seed is not None,
                "seed": seed or 0,
                "basis": basis,
                "h": h,
                "hidden": hidden.size(1),
                "added": result.added.size(1),
                "components": result.components_after,
                "rho": result.inter_fraction,
                "epsilon": result.recovery(hidden),
                "chance_rho": chance_rho,
            }
        )
    return rows


def compare(table: pd.DataFrame) -> pd.DataFrame:
    """Per basis and cell: our range as ``ours``, and whether the paper's numbers lie inside it."""
    rows = []
    for (basis, *cell), runs in table.merge(published(), on=CELL).groupby(["basis", *CELL]):
        row = {"basis": basis, **dict(zip(CELL, cell, strict=True)), "paper": runs.paper.iloc[0]}
        for name in MEASURES:
            # The paper prints two decimals, and so may be off by half of the last.
            gap = runs[name] - runs[f"paper_{name}"]
            row[name] = gap.min() <= 0.005 + 1e-9 and gap.max() >= -0.005 - 1e-9
        spans = [span(runs.components, 0), span(runs.rho), span(runs.epsilon)]
        if row["h"] == 0:
            row |= {"ours": spans[0], "inside": row["components"]}
        else:
            row |= {"ours": " / ".join(spans), "inside": all(row[name] for name in MEASURES)}
        rows.append(row)
    return pd.DataFrame(rows)


def report(config: Config, table: pd.DataFrame, out: Path) -> str:
    shuffled = table[table.shuffled]
    _figure(config, shuffled).savefig(out / "communities.png", dpi=90)
    cells = compare(shuffled)
    sections = [
        "# Communities of real graphs",
        _LEGEND,
    ]
    if not table.shuffled.all():
        original = compare(table[~table.shuffled]).query("h > 0")
        sections += [
            "## Girvan-Newman, original node order, indicator basis",
            _side_by_side(config, original),
        ]
    sections += [
        f"## The paper's cells (h > 0) inside our range over {config.seeds} seeds",
        _counts(cells[cells.h > 0]),
        "## Partitions on which some step up in h leaves more components",
        _setbacks(shuffled),
        "## Mean ρ of the cells with h > 0",
        "Ours is the mean (lowest-highest) over seeds, on the graphs run with that basis.",
        _rho_by_method(config, shuffled[shuffled.h > 0]),
        "![The paper's rho against our range](communities.png)",
        "## The whole table",
    ]
    for basis, rows in cells.groupby("basis"):
        title, grid = f"Table 1 on the {basis} basis", _side_by_side(config, rows)
        link = save_page(config, out / f"communities-{basis}.md", title, f"{_LEGEND}\n\n{grid}")
        sections.append(f"- {link}")
    return "\n\n".join(sections)


def _side_by_side(config: Config, cells: pd.DataFrame) -> str:
    rows: list[Row] = []
    for graph in config.graphs:
        for h, line in cells[cells.graph == graph.name].groupby("h"):
            text = {
                cell.method: f"{cell.paper}{' ✓' if cell.inside else ''}<br>{cell.ours}"
                for cell in line.itertuples()
            }
            by_method: Row = {
                words.PARTITIONS[method]: text[method]
                for method in config.methods
                if method in text
            }
            rows.append({"graph": words.graph(graph.name), "h": h, **by_method})
    return markdown(rows)


def _counts(cells: pd.DataFrame) -> str:
    return markdown(
        [
            {"basis": basis, "cells": len(rows)}
            | {word: rows[name].sum() for name, word in _MEASURE_WORDS.items()}
            | {"all three": rows.inside.sum()}
            | {
                f"all three, {words.graph(graph)}": f"{inside.sum()} of {len(inside)}"
                for graph, inside in rows.groupby("graph").inside
            }
            for basis, rows in cells.groupby("basis")
        ]
    )


def _setbacks(table: pd.DataFrame) -> str:
    runs = table.sort_values("h").groupby(["basis", "graph", "method", "seed"]).components
    setbacks = ~runs.is_monotonic_decreasing
    return markdown(
        [
            {"basis": basis, "partitions": f"{rises.sum()} of {len(rises)}"}
            for basis, rises in setbacks.groupby("basis")
        ]
    )


def _rho_by_method(config: Config, table: pd.DataFrame) -> str:
    def line(source: str, runs: pd.DataFrame, column: str) -> Row:
        rho = runs[column]
        means = rho.groupby([runs.method, runs.seed]).mean()
        return (
            {"source": source}
            | {words.PARTITIONS[method]: mean_and_span(means[method]) for method in config.methods}
            | {"ρ > 0.5, %": mean_and_span(100 * (rho > 0.5).groupby(runs.seed).mean(), 0)}
        )

    once = table.drop_duplicates([*CELL, "seed"]).merge(published(), on=CELL)
    ours = [line(f"ours, {basis} basis", runs, "rho") for basis, runs in table.groupby("basis")]
    return markdown(
        [line("paper", once, "paper_rho"), *ours, line("edges at random", once, "chance_rho")]
    )


def _figure(config: Config, table: pd.DataFrame) -> Figure:
    shape = len(config.graphs), len(config.methods)
    figure = Figure(figsize=(2 + 1.8 * shape[1], 1 + 1.6 * shape[0]), layout="constrained")
    panels = figure.subplots(*shape, squeeze=False, sharey=True)
    table = table[table.h > 0].merge(published(), on=CELL)
    colours = {"indicator": "C0", "random": "C1", "dense": "C2"}
    legend = {}
    for (graph, method), axes in zip(
        product(config.graphs, config.methods), panels.flat, strict=True
    ):
        runs = table[(table.graph == graph.name) & (table.method == method)]
        for position, basis in enumerate(graph.bases):
            rho = runs[runs.basis == basis].groupby("h").rho.agg(["min", "max"])
            h = rho.index + 0.2 * (position - (len(graph.bases) - 1) / 2)
            style = {"width": 0.08, "fc": colours[basis], "ec": colours[basis], "lw": 2}
            bars = axes.bar(h, rho["max"] - rho["min"], bottom=rho["min"], **style)
            legend[f"our range, {basis} basis"] = bars
        paper = runs.groupby("h").paper_rho.first()
        (marks,) = axes.plot(paper.index, paper, "kx", markersize=6)
        axes.set(xticks=paper.index, ylim=(-0.05, 1.05))
    for axes, method in zip(panels[0], config.methods, strict=True):
        axes.set_title(words.PARTITIONS[method], fontsize="medium")
    for axes, graph in zip(panels[:, 0], config.graphs, strict=True):
        axes.set_ylabel(f"{words.graph(graph.name)}\n" + r"$\rho$")
    for axes in panels[-1]:
        axes.set_xlabel("h")
    figure.legend(
        [marks, *legend.values()], ["paper", *legend], loc="outside lower center", ncols=4
    )
    return figure
