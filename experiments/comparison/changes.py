"""Changes in accuracy against no added edges, paired by split, and their tables."""

from collections.abc import Callable

import pandas as pd

from experiments.comparison.edges import Edges
from experiments.report import words
from experiments.report.tables import half_width, markdown, mean_and_interval, points

NO_EDGES = Edges(method="none").words


def legend_for(score: str) -> str:
    return (
        f"With no added edges, a cell is the {score} accuracy in per cent. The others are "
        "changes in points, paired over n seeds; ± is half of a 95% Student-t interval."
    )


def with_changes(table: pd.DataFrame, score: str) -> pd.DataFrame:
    """``table`` with each run's ``accuracy`` and ``change``, and its graph in words."""
    table = table.assign(accuracy=table[score].astype(float), graph=table.graph.map(words.graph))
    pair = ["graph", "split", "seed", "model"]
    before = table[table.edges == NO_EDGES].set_index(pair).accuracy.rename("before")
    return table.assign(change=table.accuracy - table.join(before, on=pair).before)


def accuracy_cell(runs: pd.DataFrame) -> str:
    if runs.edges.iloc[0] == NO_EDGES:
        return mean_and_interval(runs.accuracy)
    return mean_and_interval(runs.change, "+")


def grid(table: pd.DataFrame, down: str, across: str, cell: Callable[[pd.DataFrame], str]) -> str:
    """A table with a row for each value of the column ``down``, in the order of ``table``."""
    return markdown(
        [
            {down: name} | {column: cell(runs) for column, runs in line.groupby(across, sort=False)}
            for name, line in table.groupby(down, sort=False)
        ]
    )


def by_model_and_split(table: pd.DataFrame, text: Callable[[pd.DataFrame], str]) -> dict[str, str]:
    return {
        f"{words.MODELS[model]}, {words.SPLITS[split]} (n = {runs.seed.nunique()})": text(runs)
        for (split, model), runs in table.groupby(["split", "model"], sort=False)
    }


def per_graph(table: pd.DataFrame) -> str:
    return grid(table, "graph", "edges", accuracy_cell)


def over_graphs(table: pd.DataFrame, down: str, across: str) -> str:
    def cell(runs: pd.DataFrame) -> str:
        changes = runs.groupby("graph").change
        means, margins = changes.mean(), changes.agg(half_width)
        gains, losses = (means > margins).sum(), (means < -margins).sum()
        return f"{points(means.median())} ({points(means.min())}), {gains}↑ {losses}↓"

    changed = table[table.edges != NO_EDGES].assign(model=table.model.map(words.MODELS))
    return (
        f"The median of the {table.graph.nunique()} graphs' changes, the worst in brackets, and on "
        "how many graphs the whole interval lies above (↑) or below (↓) zero.\n\n"
        + grid(changed, down, across, cell)
    )
