"""The tables of the study of separate networks."""

from pathlib import Path

import numpy as np
import pandas as pd

from experiments.config import StudyConfig
from experiments.report.tables import grid, markdown, mean_and_interval, save_page, sections

#: The "model" of the methods that are not trained on each set of edges.
OTHERS = "other methods"
_MEAN = "mean"
_LEGEND = (
    "Per cent AUC for two classes and accuracy for more, in the networks without labels, with 95% "
    "intervals over the splits. Only the villages are dealt anew for each split. Elsewhere the "
    "interval shows the models' and the edges' own randomness, and not that of the data."
)


def report(config: StudyConfig, table: pd.DataFrame, out: Path) -> str:
    means = table.groupby(["model", "setting", "seed"], sort=False, as_index=False).score.mean()
    with_means = pd.concat([table, means.assign(task=_MEAN)])
    parts = {
        str(model): grid(runs, "task", "setting", _scores)
        for model, runs in with_means.groupby("model", sort=False)
    }
    summary = {
        f"Means over the tasks: {name}": grid(runs, "model", "setting", _scores)
        for name, runs in means.groupby(np.where(means.model == OTHERS, OTHERS, "added edges"))
    }
    if "added" in table:
        summary["What across adds to level"] = _gains(table)
        edges = table[(table.model == "GCN") & (table.added > 0)]
        parts["Added edges"] = (
            "How many were added, how many of those cross, and the per cent of these that lie "
            "within one class.\n\n" + grid(edges, "task", "setting", _counts)
        )
    text = f"{_LEGEND}\n\n{sections(parts)}"
    link = save_page(config, out / "networks.md", "Separate networks", text)
    return f"# Separate networks\n\n{_LEGEND} Each task is in {link}.\n\n{sections(summary)}"


def _scores(runs: pd.DataFrame) -> str:
    return mean_and_interval(runs.score)


def _counts(runs: pd.DataFrame) -> str:
    share = f" ({runs.same_class.mean():.0f})" if runs.same_class.notna().any() else ""
    return f"{runs.added.mean():,.0f} / {runs.crossing.mean():,.0f}{share}"


def _gains(table: pd.DataFrame) -> str:
    """For each family of networks, the mean difference on the same splits."""
    scores = table.pivot(index=["model", "task", "seed"], columns="setting", values="score")
    gains = (scores["level, across"] - scores["level"]).dropna().rename("gain").reset_index()
    families = gains.assign(family=gains.task.str.split("/").str[0])
    rows = []
    for model, runs in pd.concat([families, gains.assign(family=_MEAN)]).groupby("model"):
        cells = {
            family: mean_and_interval(each.groupby("seed").gain.mean(), sign="+")
            for family, each in runs.groupby("family", sort=False)
        }
        rows.append({"model": model} | cells)
    return markdown(rows)
