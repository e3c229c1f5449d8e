"""Does the report of ``classify`` tell the true accuracy, also when the labels mean nothing?"""

import warnings
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import torch
from pydantic import PositiveInt

from experiments.comparison.protocols import ComparisonConfig
from experiments.comparison.protocols import plan as plan
from experiments.comparison.scores import scores_of
from experiments.data.node_types import node_type_argument, nodes_of
from experiments.data.tasks import make_task
from experiments.errors import ExperimentError
from experiments.report import words
from experiments.report.tables import markdown, mean_and_interval, points, save_page, sections
from experiments.runner.store import Row
from pyg_eigaug import classify
from pyg_eigaug.labels.cautions import NoBetterThanBaseline

_SPLIT = "300_labels"
_LEGEND = (
    f"With {words.SPLITS[_SPLIT]}. The truth is the accuracy on all other nodes, in per cent. The "
    "error is the mean distance of `report.score` from it, and the bias the mean difference, with "
    "half of its 95% interval. The last two columns count the runs in which `report.interval` "
    "covers the truth, and in which `classify` warns that it is no better than the baseline."
)


class Config(ComparisonConfig):
    splits: PositiveInt

    def cases(self) -> Iterator[tuple[Row, list[str], int]]:
        for labels in "true", "shuffled":
            for graph in self.graphs:
                yield {"graph": graph, "labels": labels}, [], self.splits


def run(config: Config, graph: str, labels: str, seed: int) -> list[Row]:
    data = make_task(graph, seed, _SPLIT)
    nodes = nodes_of(data)
    has_class = nodes.y >= 0
    if labels == "shuffled":
        order = torch.randperm(int(has_class.sum()), generator=torch.Generator().manual_seed(seed))
        nodes.y = nodes.y.masked_scatter(has_class, nodes.y[has_class][order])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        probabilities, told = classify(data, return_report=True, **node_type_argument(data))
    others = has_class & ~nodes.train_mask
    scores = scores_of(probabilities[others], nodes.y[others])
    if told.score is None or told.interval is None:
        raise ExperimentError(f"{graph} has too few labels per class for a score")
    scores["reported"] = 100 * told.score
    scores["low"], scores["high"] = (100 * end for end in told.interval)
    scores["warned"] = any(each.category is NoBetterThanBaseline for each in caught)
    return [{"graph": graph, "labels": labels, "seed": seed} | scores]


def report(config: Config, table: pd.DataFrame, out: Path) -> str:
    parts = {}
    for labels, runs in table.groupby("labels", sort=False):
        lines = [_line(words.graph(name), own) for name, own in runs.groupby("graph", sort=False)]
        parts[f"With the {labels} labels"] = markdown([*lines, _line("all", runs)])
    text = f"{_LEGEND}\n\n{sections(parts)}"
    save_page(config, out / "reported.md", "The reported accuracy", text)
    return f"# The reported accuracy\n\n{text}"


def _line(graph: str, runs: pd.DataFrame) -> Row:
    differences = runs.reported - runs.accuracy
    return {
        "graph": graph,
        "truth": points(runs.accuracy.mean(), ""),
        "error": points(differences.abs().mean(), ""),
        "bias": mean_and_interval(differences, "+"),
        "calibration error": points(runs.calibration_error.mean(), ""),
        "covered": f"{runs.accuracy.between(runs.low, runs.high).sum()} of {len(runs)}",
        "warned": f"{runs.warned.sum()} of {len(runs)}",
    }
