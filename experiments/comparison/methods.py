"""The ways from a graph and some labels to predictions."""

import copy
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import torch
import torch_geometric.transforms as T
from torch import Tensor
from torch_geometric.data import Data

from experiments import legacy
from experiments.comparison.edges import elevation, prepare
from experiments.comparison.scores import accuracies
from experiments.comparison.settings import IGNORE_WEIGHTS, NO_EDGES, Setting
from experiments.data.measures import ignoring
from experiments.data.node_types import AnyData, node_type_argument, nodes_of, relations_of
from experiments.models import MODELS
from experiments.models.linear import LinearRivals
from experiments.runner.store import Row
from pyg_eigaug import classify
from pyg_eigaug.method.graph import Graph

_TUNED, _LEVEL = Setting(method="tune"), Setting(level=16)
_FIXED = Setting(level=16, added_weight=0.25)


class Trial:
    """A graph with one split. Its methods share their added edges and their trainings.

    ``edge_seed`` is by default that of the transform, so that a choice of ``tune`` has the very
    edges of the same setting here.
    """

    def __init__(self, data: AnyData, seed: int, edge_seed: int = 0) -> None:
        self.data, self.seed, self.rivals = data, seed, LinearRivals(data)
        self._edge_seed = edge_seed
        self._graphs: dict[tuple, tuple[AnyData, Row]] = {}
        self._predictions: dict[tuple, Tensor] = {}

    def compare(
        self, settings: list[Setting], models: list[str], masks: Mapping[str, Tensor]
    ) -> Iterator[Row]:
        """Each model under each setting that suits it, scored on the nodes under ``masks``."""
        for setting in settings:
            for model in filter(setting.suits, models):
                scores = accuracies(self.network(model, setting), nodes_of(self.data).y, masks)
                facts = self._graph(model, setting)[1]
                yield {"model": model, "edges": setting.words} | facts | scores

    def network(self, model: str, setting: Setting = NO_EDGES) -> Tensor:
        """Edges are chosen on the features as they came. The model gets their gaps filled."""
        graph = copy.copy(self._graph(model, setting)[0])
        model, options = "mlp" if setting.method == "no_graph" else model, {}
        if setting.method == "fresh":
            sampler = elevation(setting, temperature=setting.temperature, seed=None)
            options["resample"] = partial(sampler, self.data)
        changed = [graph[key] for key in ("edge_weight", "embedding") if key in graph.to_dict()]
        changed += relations_of(graph).values()
        key = model, setting.temperature, *(tensor.numpy().tobytes() for tensor in changed)
        if key not in self._predictions:
            if (x := nodes_of(graph).x).isnan().any():  # A virtual node keeps its own row.
                nodes_of(graph).x = torch.cat([self._filled_x, x[self.data.num_nodes :]])
            train = (MODELS | legacy.ARCHITECTURES)[model]
            self._predictions[key] = train(graph, self.seed, **options)
        return self._predictions[key]

    def _graph(self, model: str, setting: Setting) -> tuple[AnyData, Row]:
        weighted = setting.method == "tune" and model not in IGNORE_WEIGHTS
        if (key := (repr(setting), weighted)) not in self._graphs:
            self._graphs[key] = prepare(self.data, setting, self._edge_seed, weighted)
        return self._graphs[key]

    @cached_property
    def _filled_x(self) -> Tensor:
        with ignoring("Sparse"):
            return T.FeaturePropagation(self.data.x.isnan())(self.data).x.clamp(min=0)


def _classify(on: Trial) -> Tensor:
    return classify(on.data, **node_type_argument(on.data))


def _without_features(on: Trial) -> Tensor:
    bare = Data(edge_index=on.data.edge_index, y=on.data.y, num_nodes=on.data.num_nodes)
    with ignoring("no path to a labelled node"):
        return classify(bare, train=on.data.train_mask)


def _without_edges(on: Trial) -> Tensor:
    """No argument takes the added edges out, so this reaches inside the package."""
    no_edges = Graph(np.empty((2, 0), int), on.data.num_nodes)
    with patch("pyg_eigaug.labels.linear_classifier.added_edges", return_value=no_edges):
        return classify(on.data)


class Method(NamedTuple):
    """``predict`` returns classes, or probabilities ``[N, C]``."""

    words: str
    predict: Callable[[Trial], Tensor]
    takes_types: bool = False
    takes_gaps: bool = False


def _network(words: str, model: str, setting: Setting = NO_EDGES) -> Method:
    predict = partial(Trial.network, model=model, setting=setting)
    return Method(words, predict, takes_types="sage" in model, takes_gaps=True)


METHODS = {
    "classify": Method("`classify`", _classify, takes_types=True, takes_gaps=True),
    "classify_without_edges": Method("`classify`, no added edges", _without_edges),
    "classify_without_features": Method("`classify`, no features", _without_features),
    "ridge": Method("ridge", lambda on: on.rivals.ridge(self_training=False)),
    "self_trained_ridge": Method("self-trained ridge", lambda on: on.rivals.ridge(True)),
    "correct_and_smooth": Method("Correct and Smooth", lambda on: on.rivals.correct_and_smooth()),
    "label_propagation": Method("label propagation", lambda on: on.network("label_propagation")),
    "gcn": _network("GCN", "gcn64"),
    "gcn_tuned": _network("GCN with `tune`", "gcn64", _TUNED),
    "gcn_fixed": _network("GCN with `level=16`", "gcn64", _FIXED),
    "mlp": _network("MLP", "mlp64"),
    "sage": _network("GraphSAGE", "sage64"),
    "sage_relation": _network("GraphSAGE with our relation", "sage64", _LEVEL),
    "sage_metapaths": _network("GraphSAGE with metapaths", "sage64", Setting(method="metapaths")),
    "textbook_sage_relation": _network("GraphSAGE of 16 units with our relation", "sage", _LEVEL),
}
