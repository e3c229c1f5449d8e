"""One run: a graph and a split, with each model given the new nodes in each way."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import torch
from torch import Tensor
from torch_geometric.data import Data

from experiments.comparison.protocols import IGNORE_WEIGHTS, accuracies
from experiments.data.arrivals import known_part, on_arrival
from experiments.data.tasks import make_task, with_split
from experiments.models.gcn import ARCHITECTURES, Trained, mlp
from experiments.runner.store import Row
from experiments.studies.new_nodes.config import Config, Remedy
from pyg_eigaug import AttachNodes, tune

#: The student has many more labels to learn from than the GCN had.
STUDENT = replace(mlp, hidden=64)


def run(config: Config, graph: str, split: str, seed: int, models: list[str]) -> list[Row]:
    """A row for each model, remedy and arrival, with the new nodes' accuracy in per cent."""
    data = make_task(graph, seed, split)
    if config.score == "validation":  # The test nodes never come, and others play their part.
        data = known_part(data)
    known = with_split(known_part(data), seed, split)
    is_scored = (torch.arange(data.num_nodes) >= known.num_nodes) & (data.y >= 0)
    later = {each: on_arrival(data, known.num_nodes, each, seed) for each in config.arrivals}

    rows, remedies = [], Remedies(known, seed)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "a new node has no edge")  # It is scored as it is.
        for model in models:
            for remedy in (each for each in config.remedies if each.suits(model)):
                network, transform = remedies.prepare(remedy, model)
                cell = {"graph": graph, "split": split, "seed": seed, "model": model}
                cell |= {"edges": remedy.words, "chosen": _choice(remedy, transform)}
                for arrival, arrived in later.items():
                    predicted = network.scores(transform(arrived)).argmax(dim=1)
                    scores = accuracies(predicted, data.y, {config.score: is_scored})
                    rows.append(cell | {"arrival": arrival} | scores)
    return rows


class Remedies:
    """What can be done for new nodes, from the ``known`` graph alone. Each model trains once."""

    def __init__(self, known: Data, seed: int) -> None:
        self._known, self._seed = known, seed
        self._trained = cache(self._train)

    def prepare(self, remedy: Remedy, model: str) -> tuple[Trained, Callable]:
        """The network that predicts, and what is first done to the graph."""
        if remedy.method in ("mlp", "distilled"):
            return self._trained(remedy.method), _unchanged
        network = self._trained(model)
        if remedy.method == "attach":
            return network, AttachNodes(self._known, **remedy.arguments)
        if remedy.method == "tune":
            hits, weighted = partial(self._hits, network), model not in IGNORE_WEIGHTS
            return network, tune(
                self._known, weighted=weighted, score=hits, new_nodes=True
            ).transform
        return network, self._with_self_loops if remedy.method == "self_loop" else _unchanged

    def _train(self, model: str) -> Trained:
        if model != "distilled":
            return Trained(ARCHITECTURES[model], self._known, self._seed)
        teacher = self._trained("gcn").scores(self._known).softmax(dim=1)
        return Trained(STUDENT, self._known, self._seed, teacher=teacher)

    def _hits(self, network: Trained, graph: Data) -> Tensor:
        return (network.scores(graph).argmax(dim=1) == graph.y)[graph.val_mask]

    def _with_self_loops(self, later: Data) -> Data:
        loops = torch.arange(self._known.num_nodes, later.num_nodes).repeat(2, 1)
        return Data(later.x, torch.cat([later.edge_index, loops], dim=1))


def _unchanged(later: Data) -> Data:
    return later


def _choice(remedy: Remedy, transform: Callable) -> str | None:
    if remedy.method != "tune" or not isinstance(transform, AttachNodes):
        return None
    if not transform.level:
        return "nothing"
    keys = ("level", "added_weight", "metric")
    return Remedy(**{key: getattr(transform, key) for key in keys}).words
