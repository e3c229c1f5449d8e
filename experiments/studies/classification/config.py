"""What a classification config may say."""

from typing import Literal

from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from experiments.comparison.edges import Edges
from experiments.comparison.protocols import ComparisonConfig
from experiments.config import Distinct, Section
from experiments.data.tasks import Split, Task, check_split

Model = Literal["gcn", "dcnn", "label_propagation"]


class Check(Section):
    """A model on a split that has a published accuracy."""

    model: Model
    graph: Task
    split: Split
    at_least: float

    @model_validator(mode="after")
    def _graph_has_the_split(self) -> "Check":
        check_split(self.graph, self.split)
        return self


class Curve(Section):
    """The GCN's accuracy against w, for each matching."""

    graph: Task
    w: Distinct[PositiveFloat]


class Fresh(Section):
    """A GCN that trains on new edges in every epoch."""

    graph: Task
    w: PositiveFloat
    temperature: NonNegativeFloat


class Config(ComparisonConfig):
    models: Distinct[Model]
    splits: PositiveInt
    #: Compared with no added edges, which always run.
    edges: Distinct[Edges]
    checks: Distinct[Check] | None = None
    curve: Curve | None = None
    fresh: Fresh | None = None
