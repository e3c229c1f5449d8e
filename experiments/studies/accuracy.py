"""How accurate is each way from labels to predictions: ours, simple rivals, and GNNs?"""

import copy
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import torch
from pydantic import Field, PositiveInt, field_validator, model_validator
from torch_geometric.utils import index_to_mask

from experiments.comparison.constants import find_constant, replaced
from experiments.comparison.leads import describe_table
from experiments.comparison.methods import METHODS, NODES, Trial, kind_of
from experiments.comparison.protocols import ComparisonConfig
from experiments.comparison.protocols import plan as plan
from experiments.comparison.scores import scores_of
from experiments.config import Distinct, Section
from experiments.data.measures import ignoring
from experiments.data.node_types import AnyData, node_type_argument, nodes_of
from experiments.data.tasks import Split, Task, check_split, make_task, validation_mask
from experiments.models.linear import LinearRivals
from experiments.report import words
from experiments.report.tables import save_page, sections
from experiments.runner.store import Row
from pyg_eigaug import nodes_to_label


class Column(Section):
    """A method, and the nodes whose labels it gets."""

    method: str
    nodes: Literal["split", "random", "tenfold", "chosen", "k_means"] = "split"
    #: Module constants to replace, such as ``{ "labels.blend.PULL" = 3 }``.
    constants: dict[str, Any] = Field(default_factory=dict)
    #: What the report calls the method.
    name: str | None = None

    @field_validator("method")
    @classmethod
    def _is_known(cls, method: str) -> str:
        if method not in METHODS:
            raise ValueError(f"expected one of {', '.join(METHODS)}")
        return method

    @field_validator("constants")
    @classmethod
    def _constants_exist(cls, constants: dict[str, Any]) -> dict[str, Any]:
        for name in constants:
            find_constant(name)
        return constants

    @property
    def words(self) -> str:
        changes = [f"{name.rpartition('.')[2]} = {value}" for name, value in self.constants.items()]
        method = [self.name] if self.name else [METHODS[self.method].words, *changes]
        return ", ".join(filter(None, [*method, NODES[self.nodes]]))


class Table(Section):
    """Methods that are compared on one kind of ``split``, or under a ``budget`` of labels."""

    split: Split | None = None
    #: The number of labels, divided by the number of classes.
    budget: PositiveInt | None = None
    #: How many times the budget is spent. ``nodes_to_label`` is told of the earlier rounds.
    rounds: PositiveInt = 1
    #: The first is compared with each other. A bare name is a method on the split's nodes.
    columns: Distinct[Column]
    #: Default: those of the study.
    graphs: Distinct[Task] | None = None
    splits: PositiveInt | None = None
    #: Added to its heading, and needed where two tables have the same labels.
    name: str | None = None

    @field_validator("columns", mode="before")
    @classmethod
    def _names_are_methods(cls, columns: object) -> object:
        if not isinstance(columns, list):
            return columns
        return [{"method": each} if isinstance(each, str) else each for each in columns]

    @model_validator(mode="after")
    def _has_one_source_of_labels(self) -> "Table":
        if (self.split is None) == (self.budget is None):
            raise ValueError("give a split or a budget, and not both")
        if any((column.nodes == "split") != (self.budget is None) for column in self.columns):
            raise ValueError("a column names its nodes under a budget, and only then")
        if len({column.words for column in self.columns}) < len(self.columns):
            raise ValueError("two columns have the same name")
        return self

    @property
    def title(self) -> str:
        labels = words.SPLITS[self.split] if self.split else f"a budget of {self.budget} per class"
        rounds = f"spent {self.rounds} times" if self.budget and self.rounds > 1 else None
        return ", ".join(filter(None, [labels, rounds, self.name]))


class Config(ComparisonConfig):
    splits: PositiveInt
    tables: Distinct[Table]
    #: The nodes that are scored.
    score: Literal["test", "validation"] = "test"
    #: Whether the report pairs each table's first column with the others.
    leads: bool = True

    def cases(self) -> Iterator[tuple[Row, list[str], int]]:
        for table in self.tables:
            for graph in table.graphs or self.graphs:
                yield {"table": table.title, "graph": graph}, [], table.splits or self.splits

    @model_validator(mode="after")
    def _tables_can_be_run(self) -> "Config":
        if len({table.title for table in self.tables}) < len(self.tables):
            raise ValueError("tables: two have the same labels; give one a name")
        for table in self.tables:
            for graph in table.graphs or self.graphs:
                check_split(graph, table.split or "per_class")
                for column in table.columns:
                    _check_column(column, graph)
        return self


def _check_column(column: Column, graph: str) -> None:
    takes = ("classes",) if column.nodes == "k_means" else METHODS[column.method].takes
    if kind_of(graph) not in takes:
        raise ValueError(f"{column.words} cannot run on {graph}")


def run(config: Config, table: str, graph: str, seed: int) -> list[Row]:
    """A row for each of the table's columns, on one shuffle of one graph."""
    (found,) = (each for each in config.tables if each.title == table)
    data = make_task(graph, seed, found.split or "per_class")
    trials, case = {}, {"table": table, "graph": graph, "seed": seed}
    with ignoring("nothing is known of", "are guesses", "constant guess"):  # All are scored.
        for nodes in dict.fromkeys(column.nodes for column in found.columns):
            spent = found.budget and spend_budget(data, seed, found.budget, found.rounds, nodes)
            trials[nodes] = Trial(spent or data, seed)
        return [
            case | {"column": column.words} | score(trials[column.nodes], column, config.score)
            for column in found.columns
        ]


def spend_budget(data: AnyData, seed: int, per_class: int, rounds: int, how: str) -> AnyData:
    """The graph with some nodes for training, none for validation, and all others for testing."""
    task = copy.copy(data)
    nodes = nodes_of(task)
    has_class, count = nodes.y >= 0, per_class * (int(nodes.y.max()) + 1)
    if how == "chosen":
        arguments = {"among": has_class, "seed": seed} | node_type_argument(task)
        labelled = torch.empty(0, dtype=torch.long)
        for _ in range(rounds):
            further = nodes_to_label(task, count, labelled=labelled, **arguments)
            labelled = torch.cat([labelled, further])
    elif how == "k_means":
        labelled = LinearRivals(data).choose(rounds * count, has_class, seed)
    else:  # The nodes are shuffled already.
        labelled = has_class.nonzero().flatten()[: rounds * count * (10 if how == "tenfold" else 1)]
    nodes.train_mask = index_to_mask(labelled, len(has_class))
    nodes.spare_mask = nodes.pop("val_mask") & ~nodes.train_mask
    nodes.test_mask = has_class & ~nodes.train_mask
    return task


def score(trial: Trial, column: Column, scored: str) -> Row:
    """The column's scores on the ``"test"`` or the ``"validation"`` nodes."""
    nodes = nodes_of(trial.data)
    y, mask = nodes.y, nodes.test_mask if scored == "test" else validation_mask(nodes)
    found = y[nodes.train_mask].unique()
    if len(found) == 1:  # All that any method could say.
        predicted = torch.full_like(y, found.item())
    else:
        with replaced(column.constants):
            predicted = METHODS[column.method].predict(trial)
    scores = scores_of(predicted[mask], y[mask], trial.by_auc)
    if y.is_floating_point():
        return scores
    return scores | {"classes_found": 100 * len(found) / len(y[y >= 0].unique())}


def report(config: Config, table: pd.DataFrame, out: Path) -> str:
    parts = {}
    for title, runs in table.groupby("table", sort=False):
        heading = f"{title[0].upper()}{title[1:]} (n = {runs.seed.nunique()})"
        parts[heading] = describe_table(runs, config.leads)
    legend = (
        f"Scores on the {config.score} nodes, in per cent: accuracy, unless another is named "
        "beside the graph. ± is half of a 95% Student-t interval over n splits."
    )
    if config.leads:
        legend += " A lead is that of the first column, in points, paired by split."
    text = f"{legend}\n\n{sections(parts)}"
    save_page(config, out / "accuracy.md", "Accuracy", text)
    return f"# Accuracy\n\n{text}"
