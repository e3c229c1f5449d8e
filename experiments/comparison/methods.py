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
from experiments.data.graphs import WITHOUT_CLASSES
from experiments.data.measures import ignoring
from experiments.data.node_types import AnyData, node_type_argument, nodes_of, relations_of
from experiments.data.tasks import SCORED_BY_AUC, TYPED_GRAPHS
from experiments.models import MODELS
from experiments.models.linear import LinearRivals
from experiments.models.plain import PlainRivals
from experiments.models.training import ARCHITECTURES
from experiments.runner.store import Row
from pyg_eigaug import classify, regress
from pyg_eigaug.method.graph import Graph

#: Which nodes are labelled. All but the split's own spend the table's budget.
NODES = {
    "split": "",
    "random": "random nodes",
    "tenfold": "ten times as many random nodes",
    "chosen": "`nodes_to_label`",
    "k_means": "k-means on its rows",
}
_TUNED, _LEVEL = Setting(method="tune"), Setting(level=16)
_FIXED = Setting(level=16, added_weight=0.25)


class Trial:
    """A graph with one split. Its methods share their added edges and their trainings.

    ``edge_seed`` is by default that of the transform, so that a choice of ``tune`` has the very
    edges of the same setting here.
    """

    def __init__(self, data: AnyData, seed: int, edge_seed: int = 0) -> None:
        self.data, self.seed, self._edge_seed = data, seed, edge_seed
        self.rivals = LinearRivals(data)
        self._graphs: dict[tuple, tuple[AnyData, Row]] = {}
        self._predictions: dict[tuple, Tensor] = {}

    @cached_property
    def plain(self) -> PlainRivals:
        return PlainRivals(self.data, self.seed)

    @property
    def by_auc(self) -> bool:
        return self.data.graph_name.split("/")[0] in SCORED_BY_AUC

    def compare(
        self, settings: list[Setting], models: list[str], masks: Mapping[str, Tensor]
    ) -> Iterator[Row]:
        """Each model under each setting that suits it, scored on the nodes under ``masks``."""
        for setting in settings:
            for model in filter(setting.suits, models):
                scores = accuracies(self.network(model, setting), nodes_of(self.data).y, masks)
                facts = self._graph(model, setting)[1]
                yield {"model": model, "edges": setting.words} | facts | scores

    def network(self, model: str, setting: Setting = NO_EDGES, soft: bool = False) -> Tensor:
        """Edges are chosen on the features as they came. The model gets their gaps filled.

        With ``soft``, it returns probabilities in place of classes.
        """
        graph = copy.copy(self._graph(model, setting)[0])
        model, options = "mlp" if setting.method == "no_graph" else model, {}
        if setting.method == "fresh":
            sampler = elevation(setting, temperature=setting.temperature, seed=None)
            options["resample"] = partial(sampler, self.data)
        changed = [graph[key] for key in ("edge_weight", "embedding") if key in graph.to_dict()]
        changed += relations_of(graph).values()
        key = model, soft, setting.temperature, *(tensor.numpy().tobytes() for tensor in changed)
        if key not in self._predictions:
            if (x := nodes_of(graph).x).isnan().any():  # A virtual node keeps its own row.
                nodes_of(graph).x = torch.cat([self._filled_x, x[self.data.num_nodes :]])
            train = (MODELS | legacy.ARCHITECTURES)[model]
            train = ARCHITECTURES[model].probabilities if soft else train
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


def _regress(on: Trial) -> Tensor:
    return regress(on.data)


def _without_features(on: Trial) -> Tensor:
    bare = Data(edge_index=on.data.edge_index, y=on.data.y, num_nodes=on.data.num_nodes)
    with ignoring("no path to a labelled node"):
        return classify(bare, train=on.data.train_mask)


def _without_edges(on: Trial) -> Tensor:
    """No argument takes the added edges out, so this reaches inside the package."""
    no_edges = Graph(np.empty((2, 0), int), on.data.num_nodes)
    with patch("pyg_eigaug.labels.learning.added_edges", return_value=no_edges):
        return classify(on.data)


class Method(NamedTuple):
    """``predict`` returns classes, probabilities ``[N, C]`` or numbers."""

    words: str
    predict: Callable[[Trial], Tensor]
    #: The kinds of graph that it can run on. See ``kind_of``.
    takes: tuple[str, ...] = ("classes",)


def kind_of(graph: str) -> str:
    if graph in TYPED_GRAPHS:
        return "types"
    return "gaps" if "/missing" in graph else WITHOUT_CLASSES.get(graph.split("/")[0], "classes")


def _network(words: str, model: str, setting: Setting = NO_EDGES) -> Method:
    takes = ("classes", "gaps", "types") if "sage" in model else ("classes", "gaps")
    return Method(words, lambda on: on.network(model, setting, soft=on.by_auc), takes)


def _mlp(on: Trial) -> Tensor:
    has_classes = not nodes_of(on.data).y.is_floating_point()
    return on.network("mlp64", soft=on.by_auc) if has_classes else on.plain.mlp()


_ANY_TARGET = ("classes", "numbers", "tags")
#: A table also compares its first column with the best of these on each graph.
PLAIN_RIVALS = {
    "label_spreading": Method(
        "label spreading", lambda on: on.plain.label_spreading(), _ANY_TARGET
    ),
    "linear": Method("linear model", lambda on: on.plain.linear(), _ANY_TARGET),
    "forest": Method("random forest", lambda on: on.plain.forest(), _ANY_TARGET),
}
METHODS = {
    "classify": Method("`classify`", _classify, ("classes", "tags", "gaps", "types")),
    "regress": Method("`regress`", _regress, ("numbers",)),
    "classify_without_edges": Method("`classify`, no added edges", _without_edges),
    "classify_without_features": Method("`classify`, no features", _without_features),
    **PLAIN_RIVALS,
    "ridge": Method("ridge", lambda on: on.rivals.ridge(self_training=False)),
    "self_trained_ridge": Method("self-trained ridge", lambda on: on.rivals.ridge(True)),
    "correct_and_smooth": Method("Correct and Smooth", lambda on: on.rivals.correct_and_smooth()),
    "label_propagation": Method("label propagation", lambda on: on.network("label_propagation")),
    "gcn": _network("GCN", "gcn64"),
    "gcn_tuned": _network("GCN with `tune`", "gcn64", _TUNED),
    "gcn_fixed": _network("GCN with `level=16`", "gcn64", _FIXED),
    "mlp": Method("MLP", _mlp, (*_ANY_TARGET, "gaps", "types")),
    "sage": _network("GraphSAGE", "sage64"),
    "sage_relation": _network("GraphSAGE with our relation", "sage64", _LEVEL),
    "sage_metapaths": _network("GraphSAGE with metapaths", "sage64", Setting(method="metapaths")),
    "textbook_sage_relation": _network("GraphSAGE of 16 units with our relation", "sage", _LEVEL),
}
