"""The graphs and seeds of a comparison, and how a run is scored."""

from collections.abc import Mapping
from typing import Literal

from pydantic import NonNegativeInt, PositiveInt, model_validator
from torch import Tensor

from experiments.config import Distinct, Section, StudyConfig
from experiments.data.measures import percent
from experiments.data.tasks import SCARCE, Split, Task, check_split
from experiments.runner.store import Row

Model = Literal["gcn", "wide_gcn", "appnp", "sage", "dcnn", "label_propagation"]
IGNORE_WEIGHTS = {"sage"}


class ComparisonConfig(StudyConfig):
    graphs: Distinct[Task]
    #: Seeds are ``first_seed`` onwards, one for each split.
    first_seed: NonNegativeInt = 0

    def seeds(self, splits: int) -> range:
        return range(self.first_seed, self.first_seed + splits)


class Protocol(Section):
    """Some models on a number of splits of one kind."""

    split: Split
    splits: PositiveInt
    models: Distinct[Model]
    #: Default: the study's graphs.
    graphs: Distinct[Task] | None = None


class ProtocolsConfig(ComparisonConfig):
    #: The first model of the first protocol is the one in the figure.
    protocols: Distinct[Protocol]
    #: The accuracy that the report shows. Both are recorded.
    score: Literal["test", "validation"] = "test"

    @model_validator(mode="after")
    def _can_be_run(self) -> "ProtocolsConfig":
        for protocol in self.protocols:
            if "dcnn" in protocol.models and protocol.split in SCARCE:
                raise ValueError(f"dcnn stops by a validation set, which {protocol.split} lacks")
            for graph in protocol.graphs or self.graphs:
                check_split(graph, protocol.split)
        return self


def plan(config: ProtocolsConfig) -> list[Row]:
    """Seed by seed, so that an interrupted study has covered every graph alike."""
    cells: dict[tuple[int, str, str], dict[str, None]] = {}
    for protocol in config.protocols:
        for seed in config.seeds(protocol.splits):
            for graph in protocol.graphs or config.graphs:
                models = cells.setdefault((seed, protocol.split, graph), {})
                models.update(dict.fromkeys(protocol.models))
    runs: list[Row] = [
        {"graph": graph, "split": split, "seed": seed, "models": [*models]}
        for (seed, split, graph), models in cells.items()
    ]
    return sorted(runs, key=lambda planned: planned["seed"])


def accuracies(predicted: Tensor, y: Tensor, masks: Mapping[str, Tensor]) -> dict:
    """In per cent, under each mask. A virtual node's prediction is left out."""
    return {name: percent((predicted[: len(y)] == y)[mask]) for name, mask in masks.items()}
