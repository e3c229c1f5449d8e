"""The study that the paper proposes: labels in some networks, and the test in the others."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Literal

from pydantic import Field, PositiveInt
from torch import Tensor
from torch_geometric.data import Data

from experiments.comparison.constants import replaced
from experiments.config import Distinct, StudyConfig, every
from experiments.data.measures import agreement, ignoring
from experiments.data.networks import NetworksTask, make_networks_task
from experiments.models import transfer
from experiments.models.plain import PlainRivals
from experiments.runner.store import Row
from experiments.studies.networks.edges import added_edges, crossing, with_edges
from experiments.studies.networks.summary import OTHERS, report
from pyg_eigaug import classify

__all__ = ["Config", "plan", "report", "run"]

_FIRST_CHOOSING_SEED = 100
_EDGES = ("none", "paper, large w", "level", "level, groups", "level, across", "level, random")
_MODELS: dict[str, Callable[..., Tensor]] = {
    "GCN": transfer.gcn,
    "DCNN": transfer.dcnn,
    "label propagation": transfer.label_propagation,
}


class Config(StudyConfig):
    tasks: Distinct[NetworksTask]
    splits: PositiveInt
    #: "edges" trains the three models on each set of edges. "rivals" and "classify" add no edge.
    #: "constants" tries "level, across" under each of the ``constants``, on seeds of its own.
    parts: Distinct[Literal["edges", "rivals", "classify", "constants"]]
    #: By a name for each trial, the module constants that it replaces.
    constants: dict[str, dict[str, Any]] = Field(default_factory=dict)


def plan(config: Config) -> list[Row]:
    return every(part=config.parts, task=config.tasks, seed=range(config.splits))


def run(config: Config, part: str, task: str, seed: int) -> list[Row]:
    parts: dict[str, Callable[[Data, int], Iterator[tuple[Row, Tensor]]]] = {
        "edges": _on_each_set_of_edges,
        "rivals": _rivals,
        "classify": _classify,
        "constants": partial(_under_each, config.constants),
    }
    seed += _FIRST_CHOOSING_SEED * (part == "constants")
    data, results = make_networks_task(task, seed), parts[part]
    test = data.test_mask
    return [
        {"task": task, "seed": seed, **row, "score": transfer.quality(scores[test], data.y[test])}
        for row, scores in results(data, seed)
    ]


def _on_each_set_of_edges(data: Data, seed: int) -> Iterator[tuple[Row, Tensor]]:
    plain = transfer.with_inputs(data)
    for setting in _EDGES:
        added = added_edges(data, setting, seed)
        across = crossing(data, added)
        counts: Row = {"added": added.size(1), "crossing": across.size(1)}
        counts["same_class"] = agreement(across, data.y)
        for name, model in _MODELS.items():
            row = {"model": name, "setting": setting, **counts}
            yield row, model(with_edges(plain, added), seed)
    for name in "GCN", "DCNN":
        yield {"model": name, "setting": "centred"}, _MODELS[name](plain, seed, centred=True)


def _under_each(trials: dict[str, Row], data: Data, seed: int) -> Iterator[tuple[Row, Tensor]]:
    plain = transfer.with_inputs(data)
    for setting, constants in trials.items():
        with replaced(constants):
            joined = with_edges(plain, added_edges(data, "level, across", seed))
        for name in "GCN", "label propagation":
            yield {"model": name, "setting": setting}, _MODELS[name](joined, seed)


def _rivals(data: Data, seed: int) -> Iterator[tuple[Row, Tensor]]:
    rivals = PlainRivals(transfer.with_all_labels(transfer.with_inputs(data)), seed)
    yield {"model": OTHERS, "setting": "logistic regression"}, rivals.linear()
    yield {"model": OTHERS, "setting": "forest"}, rivals.forest()


def _classify(data: Data, seed: int) -> Iterator[tuple[Row, Tensor]]:
    for setting, groups in {"classify": None, "classify, groups": "network"}.items():
        with ignoring(""):  # It rightly warns of networks without labels, and of tasks that fail.
            shares = classify(data, train=data.train_mask | data.val_mask, groups=groups)
        yield {"model": OTHERS, "setting": setting}, shares
