"""The graphs and seeds of a comparison, and how a run is scored."""

from collections.abc import Mapping

from pydantic import NonNegativeInt
from torch import Tensor

from experiments.config import Distinct, StudyConfig
from experiments.data.measures import percent
from experiments.data.tasks import Task


class ComparisonConfig(StudyConfig):
    graphs: Distinct[Task]
    #: Seeds are ``first_seed`` onwards, one for each split.
    first_seed: NonNegativeInt = 0

    def seeds(self, splits: int) -> range:
        return range(self.first_seed, self.first_seed + splits)


def accuracies(predicted: Tensor, y: Tensor, masks: Mapping[str, Tensor]) -> dict:
    """In per cent, under each mask. A virtual node's prediction is left out."""
    return {name: percent((predicted[: len(y)] == y)[mask]) for name, mask in masks.items()}
