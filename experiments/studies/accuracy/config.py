"""What the study's config says."""

from typing import Literal

from pydantic import NonNegativeInt, PositiveInt, field_validator, model_validator

from experiments.config import Distinct, Section, StudyConfig
from experiments.data.tasks import TYPED_GRAPHS, Split, Task, check_split
from experiments.report import words
from experiments.studies.accuracy.methods import METHODS

#: Which nodes are labelled. All but the split's own spend the table's budget.
NODES = {
    "split": "",
    "random": "random nodes",
    "tenfold": "ten times as many random nodes",
    "chosen": "`nodes_to_label`",
    "k_means": "k-means on its rows",
}


class Column(Section):
    """A method, and the nodes whose labels it gets."""

    method: str
    nodes: Literal["split", "random", "tenfold", "chosen", "k_means"] = "split"

    @field_validator("method")
    @classmethod
    def _is_known(cls, method: str) -> str:
        if method not in METHODS:
            raise ValueError(f"expected one of {', '.join(METHODS)}")
        return method

    @property
    def words(self) -> str:
        return ", ".join(filter(None, [METHODS[self.method].words, NODES[self.nodes]]))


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
        return self

    @property
    def title(self) -> str:
        labels = words.SPLITS[self.split] if self.split else f"a budget of {self.budget} per class"
        rounds = f"spent {self.rounds} times" if self.budget and self.rounds > 1 else None
        return ", ".join(filter(None, [labels, rounds, self.name]))


class Config(StudyConfig):
    graphs: Distinct[Task]
    splits: PositiveInt
    #: Seeds are ``first_seed`` onwards, one for each split.
    first_seed: NonNegativeInt = 0
    tables: Distinct[Table]

    def graphs_of(self, table: Table) -> list[str]:
        return table.graphs or self.graphs

    @model_validator(mode="after")
    def _tables_can_be_run(self) -> "Config":
        if len({table.title for table in self.tables}) < len(self.tables):
            raise ValueError("tables: two have the same labels; give one a name")
        for table in self.tables:
            for graph in self.graphs_of(table):
                check_split(graph, table.split or "per_class")
                for column in table.columns:
                    _check_column(column, graph)
        return self


def _check_column(column: Column, graph: str) -> None:
    method, is_ours = METHODS[column.method], column.nodes != "k_means"
    fails_on_types = graph in TYPED_GRAPHS and not (method.takes_types and is_ours)
    fails_on_gaps = "/missing" in graph and not (method.takes_gaps and is_ours)
    if fails_on_types or fails_on_gaps:
        raise ValueError(f"{column.words} cannot run on {graph}")
