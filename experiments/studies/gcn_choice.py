"""Which feature scaling and weight decay suit the GCN of 64 units, or GraphSAGE on typed graphs?"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Literal

import pandas as pd
from pydantic import PositiveFloat, PositiveInt

from experiments.comparison.protocols import ComparisonConfig
from experiments.comparison.protocols import plan as plan
from experiments.config import Distinct, Section
from experiments.data.measures import percent
from experiments.data.node_types import nodes_of
from experiments.data.tasks import TYPED_GRAPHS, make_task
from experiments.models.training import ARCHITECTURES
from experiments.report.tables import grid
from experiments.runner.store import Row


class Candidate(Section):
    scaling: Literal["textbook", "tfidf", "largest"]
    weight_decay: PositiveFloat
    epochs: PositiveInt = 100


class Config(ComparisonConfig):
    candidates: Distinct[Candidate]
    splits: PositiveInt

    def cases(self) -> Iterator[tuple[Row, list[str], int]]:
        return (({"graph": graph}, [], self.splits) for graph in self.graphs)


def run(config: Config, graph: str, seed: int) -> list[Row]:
    """With 20 labels per class. The validation nodes only score the last epoch."""
    data = make_task(graph, seed)
    nodes, network = nodes_of(data), ARCHITECTURES["sage64" if graph in TYPED_GRAPHS else "gcn64"]
    validation, rows = nodes.pop("val_mask"), []
    for candidate in config.candidates:
        predicted = replace(network, **candidate.model_dump())(data, seed)
        name = f"{candidate.scaling}, {candidate.weight_decay:g}, {candidate.epochs}"
        score = percent((predicted == nodes.y)[validation])
        rows.append({"graph": graph, "seed": seed, "candidate": name, "validation": score})
    return rows


def report(config: Config, table: pd.DataFrame, out: Path) -> str:
    table = pd.concat([table, table.assign(graph="mean")])
    cells = grid(table, "graph", "candidate", lambda runs: f"{runs.validation.mean():.1f}")
    return f"# Validation accuracy, by scaling, weight decay and epochs\n\n{cells}"
