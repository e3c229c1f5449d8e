"""The study's tables: accuracies on every graph, and their means."""

from pathlib import Path

import pandas as pd

from experiments.report import words
from experiments.report.tables import grid, markdown, mean_and_interval, points, save_page, sections
from experiments.studies.accuracy.config import Config

_LEGEND = (
    "Per cent of the test nodes; ± is half of a 95% Student-t interval over {} splits. A lead is "
    "that of the first column in accuracy, in points, paired by split."
)
_OF_PROBABILITIES = ["accuracy", "confidence", "calibration_error", "surest_half", "other_half"]


def report(config: Config, table: pd.DataFrame, out: Path) -> str:
    table = table.assign(graph=table.graph.map(words.graph))
    parts = {}
    for title, runs in table.groupby("table", sort=False):
        by_graph = grid(runs, "graph", "column", lambda cell: mean_and_interval(cell.accuracy))
        texts = [by_graph, _means(runs), _probabilities(runs)]
        parts[title[0].upper() + title[1:]] = "\n\n".join(filter(None, texts))
    text = f"{_LEGEND.format(config.splits)}\n\n{sections(parts)}"
    save_page(config, out / "accuracy.md", "Accuracy", text)
    return f"# Accuracy\n\n{text}"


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
