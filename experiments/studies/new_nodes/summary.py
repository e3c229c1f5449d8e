"""The tables of the study of new nodes. Every change is paired by split with no added edges."""

from pathlib import Path

import pandas as pd

from experiments.comparison.changes import (
    by_model_and_split,
    grid,
    legend_for,
    over_graphs,
    per_graph,
    with_changes,
)
from experiments.report import words
from experiments.report.tables import mean_and_interval, save_page, sections
from experiments.studies.new_nodes.config import Config, Remedy

_ARRIVALS = {"none": "no edge", "one": "one edge", "all": "all their edges"}
_DISTILLED = Remedy(method="distilled").words


def report(config: Config, table: pd.DataFrame, out: Path) -> str:
    legend, parts = legend_for(config.score), {}
    details: dict[str, str] = {}
    for arrival, runs in table.groupby("arrival", sort=False):
        runs, case = with_changes(runs, config.score), f"New nodes with {_ARRIVALS[arrival]}"
        for split, alike in runs.groupby("split", sort=False):
            parts[f"{case}, {words.SPLITS[split]}"] = over_graphs(alike, "edges", "model")
        details |= _titled(f"{case}: ", by_model_and_split(runs, per_graph))
        if arrival == "none" and _DISTILLED in set(runs.edges):
            leads = by_model_and_split(runs, _leads_over_distilled)
            details |= _titled(f"{case}, against {_DISTILLED}: ", leads)
    tuned = table[table.chosen.notna() & (table.arrival == config.arrivals[0])]
    tuned = tuned.assign(graph=tuned.graph.map(words.graph))
    choices = by_model_and_split(tuned, lambda runs: grid(runs, "graph", "edges", _choices))
    page = f"{legend}\n\n{sections(details | _titled('The choices of tune: ', choices))}"
    parts["More tables"] = save_page(config, out / "new-nodes.md", "Every graph", page)
    return f"# Nodes that arrive after training\n\n{legend}\n\n{sections(parts)}"


def _titled(prefix: str, parts: dict[str, str]) -> dict[str, str]:
    return {prefix + title: text for title, text in parts.items()}


def _leads_over_distilled(runs: pd.DataFrame) -> str:
    distilled = runs[runs.edges == _DISTILLED].set_index(["graph", "seed"]).accuracy.rename("rival")
    others = runs[runs.edges != _DISTILLED].join(distilled, on=["graph", "seed"])
    return grid(
        others, "graph", "edges", lambda cell: mean_and_interval(cell.accuracy - cell.rival, "+")
    )


def _choices(runs: pd.DataFrame) -> str:
    return "; ".join(f"{name} ({count})" for name, count in runs.chosen.value_counts().items())
