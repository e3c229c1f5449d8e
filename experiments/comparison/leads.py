"""The tables of methods side by side, with the lead of the first over each other."""

import pandas as pd

from experiments.report import words
from experiments.report.tables import grid, markdown, mean_and_interval, points

_OF_PROBABILITIES = ["accuracy", "confidence", "calibration_error", "surest_half", "other_half"]


def describe_table(runs: pd.DataFrame) -> str:
    """Accuracies on every graph, their means, and the first column's probabilities."""
    runs = runs.assign(graph=runs.graph.map(words.graph))
    by_graph = grid(runs, "graph", "column", lambda cell: mean_and_interval(cell.accuracy))
    return "\n\n".join(filter(None, [by_graph, _means(runs), _probabilities(runs)]))


def _means(runs: pd.DataFrame) -> str:
    """For each column, the mean over the graphs, with its interval over the splits."""
    runs = runs.set_index(["graph", "seed"])
    first = runs[runs.column == runs.column.iloc[0]]
    lines: list[dict[str, object]] = []
    for name, own in runs.groupby("column", sort=False):
        line: dict[str, object] = {
            "mean over the graphs": name,
            "accuracy": mean_and_interval(own.accuracy.groupby("seed").mean()),
            "macro-F1": points(own.macro_f1.mean(), ""),
            "classes found": points(own.classes_found.mean(), ""),
        }
        if lines:
            leads = first.accuracy - own.accuracy
            by_graph = leads.groupby("graph").mean()
            line["lead"] = mean_and_interval(leads.groupby("seed").mean(), "+")
            line["least lead"] = f"{points(by_graph.min())} ({by_graph.idxmin()})"
        lines.append(line)
    return markdown(lines)


def _probabilities(runs: pd.DataFrame) -> str:
    """How far those of the first column can be trusted, if it has any."""
    first = runs[runs.column == runs.column.iloc[0]]
    if "confidence" not in first or first.confidence.isna().all():
        return ""
    means = first.groupby("graph", sort=False)[_OF_PROBABILITIES].mean()
    means.loc["mean"] = means.mean()
    return markdown(
        [
            {"the first column's probabilities": graph}
            | {name.replace("_", " "): points(value, "") for name, value in row.items()}
            for graph, row in means.iterrows()
        ]
    )
