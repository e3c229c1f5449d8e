"""How well does a trained model classify nodes that arrive later, with and without our edges?"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Annotated, Any, ClassVar

import torch
from pydantic import Field, field_validator, model_validator
from torch import Tensor
from torch_geometric.data import Data

from experiments import legacy
from experiments.comparison.changes import report
from experiments.comparison.protocols import ProtocolsConfig, plan
from experiments.comparison.scores import accuracies
from experiments.comparison.settings import FOR_NEW_NODES, IGNORE_WEIGHTS, Setting, describe_choice
from experiments.config import Distinct
from experiments.data.arrivals import Arrival, known_part, on_arrival
from experiments.data.measures import ignoring
from experiments.data.node_types import AnyData, node_type_argument, nodes_of, with_nodes
from experiments.data.tasks import SCARCE, make_task, with_split
from experiments.models.training import ARCHITECTURES, Trained
from experiments.runner.store import Row
from pyg_eigaug import AttachNodes, tune

__all__ = ["Config", "plan", "report", "run"]

#: The distilled MLP has many more labels to learn from than its teacher had.
STUDENT = replace(ARCHITECTURES["mlp"], hidden=64)
_NETWORKS = ARCHITECTURES | legacy.ARCHITECTURES
_DEFAULT_LEVEL = 16


class Config(ProtocolsConfig):
    methods: ClassVar[set[str]] = {"none", "tune", *FOR_NEW_NODES}

    #: With which of their edges the new nodes come.
    arrivals: Distinct[Arrival]
    #: The share of the nodes that are there in training. By default, all but the new fifth.
    trained_on: Annotated[float, Field(gt=0, lt=0.8)] | None = None

    @field_validator("edges", mode="before")
    @classmethod
    def _attach_by_default(cls, edges: Any) -> Any:
        def completed(keys: dict[str, Any]) -> dict[str, Any]:
            if keys.get("method", "attach") == "attach":
                return {"method": "attach", "level": _DEFAULT_LEVEL} | keys
            # The folders of release 0.3.0 hold the default level under every method.
            return keys | {"level": None} if keys.get("level") == _DEFAULT_LEVEL else keys

        if not isinstance(edges, list):
            return edges
        return [completed(each) if isinstance(each, dict) else each for each in edges]

    @model_validator(mode="after")
    def _suits_new_nodes(self) -> "Config":
        for protocol in self.protocols:
            if not set(protocol.models) <= set(_NETWORKS):
                raise ValueError("dcnn and label_propagation cannot predict for new nodes here")
            if protocol.split in (*SCARCE, "public"):
                raise ValueError("new nodes need the split per_class, half or thirds")
        if any(setting.candidates for setting in self.edges):
            raise ValueError("edges: for new nodes, tune takes no candidates")
        return self


def run(config: Config, graph: str, split: str, seed: int, models: list[str]) -> list[Row]:
    """A row for each model, setting and arrival, with the new nodes' accuracy in per cent."""
    data = make_task(graph, seed, split)
    if config.score == "validation":  # The test nodes never come, and others play their part.
        data = known_part(data)
    study, case = _Run(config, data, split, seed), {"graph": graph, "split": split, "seed": seed}
    with ignoring("a new node has no edge"):  # It is scored as it is.
        return [
            case | {"model": model, "edges": setting.words} | row
            for model in models
            for setting in config.settings
            if setting.suits(model)
            for row in study.score(setting, model)
        ]


class _Run:
    """Scores the last fifth of the nodes of ``data``. What settings share is computed once."""

    def __init__(self, config: Config, data: AnyData, split: str, seed: int) -> None:
        self._config, self._data, self._seed = config, data, seed
        self._typed, self._renewed = node_type_argument(data), known_part(data)
        ids, known = torch.arange(nodes_of(data).num_nodes), self._renewed
        self._new = ids[nodes_of(known).num_nodes :]
        if config.trained_on:
            known = with_nodes(data, ids[: round(config.trained_on * len(ids))])
        self._known = with_split(known, seed, split)
        self._trained, self._later = cache(self._train), cache(self._arrive)
        self._attach, self._distil = cache(self._learn), cache(self._train_student)

    def score(self, setting: Setting, model: str) -> list[Row]:
        network = self._trained("mlp" if setting.method == "mlp" else model)
        if setting.method == "distilled":
            network = self._distil("gcn64" if model == "gcn64" else "gcn")
        transform = self._transform(setting, model)
        chosen = describe_choice(transform, "attach") if setting.method == "tune" else None
        y, rows = nodes_of(self._data).y[self._new], []
        for arrival in self._config.arrivals:
            graph = transform(self._later(arrival, setting.renewed))
            predicted = network.scores(graph).argmax(dim=1)[-len(y) :]
            scores = accuracies(predicted, y, {self._config.score: y >= 0})
            rows.append({"chosen": chosen, "arrival": arrival} | scores)
        return rows

    def _transform(self, setting: Setting, model: str) -> Callable[[AnyData], AnyData]:
        if setting.method == "attach":
            return self._attach(setting.renewed, **setting.arguments)
        if setting.method == "tune":
            hits, weighted = partial(_hits, self._trained(model)), model not in IGNORE_WEIGHTS
            tuning = tune(self._known, weighted=weighted, score=hits, new_nodes=True, **self._typed)
            return tuning.transform
        return self._with_self_loops if setting.method == "self_loop" else lambda later: later

    def _learn(self, renewed: bool, **arguments: Any) -> Any:
        return AttachNodes(self._graph(renewed), **arguments, **self._typed)

    def _graph(self, renewed: bool) -> AnyData:
        return self._renewed if renewed else self._known

    def _arrive(self, arrival: Arrival, renewed: bool) -> AnyData:
        num_known = nodes_of(self._graph(renewed)).num_nodes
        present = with_nodes(self._data, torch.cat([torch.arange(num_known), self._new]))
        return on_arrival(present, num_known, arrival, self._seed)

    def _train(self, model: str) -> Trained:
        return Trained(_NETWORKS[model], self._known, self._seed)

    def _train_student(self, model: str) -> Trained:
        """It scales the features as its teacher does."""
        teacher = self._trained("sage" if self._typed else model).scores(self._known)
        student = replace(STUDENT, scaling=ARCHITECTURES[model].scaling)
        return Trained(student, self._known, self._seed, teacher=teacher.softmax(dim=1))

    def _with_self_loops(self, later: Data) -> Data:
        loops = torch.arange(self._known.num_nodes, later.num_nodes).repeat(2, 1)
        return Data(later.x, torch.cat([later.edge_index, loops], dim=1))


def _hits(network: Trained, graph: AnyData) -> Tensor:
    nodes = nodes_of(graph)
    return (network.scores(graph).argmax(dim=1) == nodes.y)[nodes.val_mask]
