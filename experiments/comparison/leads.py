"""The tables of methods side by side, with the lead of the first over each other."""

import pandas as pd

from experiments.comparison.methods import NODES, PLAIN_RIVALS
from experiments.comparison.scores import MAIN_SCORES
from experiments.report import words
from experiments.report.tables import markdown, mean_and_interval, points

_BEST_RIVAL = "the best plain rival"
_OF_CLASSES = {"macro_f1": "macro-F1", "classes_found": "classes found"}
_OF_PROBABILITIES = ["accuracy", "confidence", "calibration_error", "surest_half", "other_half"]


def describe_table(runs: pd.DataFrame, leads: bool = True) -> str:
    """Scores on every graph, their means, and the first column's probabilities."""
    scores = runs.filter(MAIN_SCORES).astype(float)
    names = scores.notna().idxmax(axis=1).map(MAIN_SCORES)
    graphs = runs.graph.map(words.graph) + names.where(names == "", " (" + names + ")")
    runs = runs.assign(graph=graphs, score=scores.bfill(axis=1).iloc[:, 0])
    runs = runs.set_index(["graph", "seed"])
    first = runs[runs.column == runs.column.iloc[0]]
    runs = pd.concat([runs, *_best_rivals(runs[runs.column != runs.column.iloc[0]])])
    runs["lead"] = first.score.reindex(runs.index).to_numpy() - runs.score.to_numpy()
    return "\n\n".join(filter(None, [_by_graph(runs), _means(runs, leads), _probabilities(first)]))


def _best_rivals(runs: pd.DataFrame) -> list[pd.DataFrame]:
    """For each graph, the runs of the plain rival whose mean is highest there."""
    names = [
        ", ".join(filter(None, [method.words, nodes]))
        for method in PLAIN_RIVALS.values()
        for nodes in NODES.values()
    ]
    return [
        own[own.column == own.groupby("column").score.mean().idxmax()].assign(column=_BEST_RIVAL)
        for _, own in runs[runs.column.isin(names)].groupby("graph", sort=False)
        if own.column.nunique() > 1
    ]


def _by_graph(runs: pd.DataFrame) -> str:
    lines = []
    for graph, own in runs.groupby("graph", sort=False):
        line = {"graph": graph}
        for name, cell in own.groupby("column", sort=False):
            if name == _BEST_RIVAL:
                line[f"lead over {name}"] = mean_and_interval(cell.lead, "+")
            else:
                line[name] = mean_and_interval(cell.score)
        lines.append(line)
    return markdown(lines)


def _means(runs: pd.DataFrame, leads: bool) -> str:
    """For each column, the mean over the graphs, with its interval over the splits."""
    lines: list[dict[str, object]] = []
    for name, own in runs.groupby("column", sort=False):
        line: dict[str, object] = {
            "mean over the graphs": name,
            "score": mean_and_interval(own.score.groupby("seed").mean()),
        }
        for key, mean in own.filter(_OF_CLASSES).astype(float).mean().dropna().items():
            line[_OF_CLASSES[key]] = points(mean, "")
        if lines and leads:
            by_graph = own.lead.groupby("graph").mean()
            line["lead"] = mean_and_interval(own.lead.groupby("seed").mean(), "+")
            line["least lead"] = f"{points(by_graph.min())} on {by_graph.idxmin()}"
        lines.append(line)
    return markdown(lines)


def _probabilities(first: pd.DataFrame) -> str:
    """How far those of the first column can be trusted, if it has any."""
    if "confidence" not in first or first.confidence.isna().all():
        return ""
    means = first.dropna(subset="confidence").groupby("graph", sort=False)[_OF_PROBABILITIES].mean()
    means.loc["mean"] = means.mean()
    return markdown(
        [
            {"the first column's probabilities": graph}
            | {name.replace("_", " "): points(value, "") for name, value in row.items()}
            for graph, row in means.iterrows()
        ]
    )
