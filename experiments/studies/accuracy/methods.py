"""The ways from a graph and some labels to predictions."""

import copy
import warnings
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import torch_geometric.transforms as T
from torch import Tensor
from torch_geometric.data import Data

from experiments.comparison.runs import prepare
from experiments.comparison.settings import IGNORE_WEIGHTS, NO_EDGES, Setting
from experiments.data.node_types import AnyData, node_type_argument, nodes_of
from experiments.models import MODELS
from experiments.models.linear import LinearRivals
from pyg_eigaug import classify
from pyg_eigaug.method.graph import Graph

_TUNED, _LEVEL = Setting(method="tune"), Setting(level=16)
_FIXED = Setting(level=16, added_weight=0.25)


class Shuffled:
    """One shuffle of a graph, and what its methods share.

    Each method takes that graph with a split, and returns classes or probabilities ``[N, C]``.
    """

    def __init__(self, data: AnyData, seed: int) -> None:
        self.data, self.seed, self.rivals = data, seed, LinearRivals(data)
        self._predictions: dict[tuple, Tensor] = {}

    def network(self, task: AnyData, model: str, setting: Setting = NO_EDGES) -> Tensor:
        """Edges are chosen on the features as they came. The model gets their gaps filled."""
        graph, facts = prepare(task, setting, 0, weighted=model not in IGNORE_WEIGHTS)
        edges = facts["chosen"] or setting.words
        key = model, edges if facts["added"] else None, nodes_of(task).train_mask.numpy().tobytes()
        if key not in self._predictions:  # What tune chose may have been trained on already.
            graph = copy.copy(graph)
            nodes_of(graph).x = self._filled_x
            self._predictions[key] = MODELS[model](graph, self.seed)
        return self._predictions[key]

    def classify(self, task: AnyData) -> Tensor:
        return classify(task, **node_type_argument(task))

    def classify_without_features(self, task: Data) -> Tensor:
        bare = Data(edge_index=task.edge_index, y=task.y, num_nodes=task.num_nodes)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*no path to a labelled node")
            return classify(bare, train=task.train_mask)

    def classify_without_edges(self, task: Data) -> Tensor:
        """No argument takes the added edges out, so this reaches inside the package."""
        no_edges = Graph(np.empty((2, 0), int), task.num_nodes)
        with patch("pyg_eigaug.labels.linear_classifier.added_edges", return_value=no_edges):
            return classify(task)

    @cached_property
    def _filled_x(self) -> Tensor:
        x = nodes_of(self.data).x
        is_missing = x.isnan()
        if not is_missing.any():
            return x
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sparse")  # Torch calls its sparse products a beta.
            return T.FeaturePropagation(is_missing)(self.data).x.clamp(min=0)


class Method(NamedTuple):
    words: str
    predict: Callable[[Shuffled, AnyData], Tensor]
    takes_types: bool = False
    takes_gaps: bool = False


def _network(words: str, model: str, setting: Setting = NO_EDGES) -> Method:
    return Method(
        words,
        lambda on, task: on.network(task, model, setting),
        takes_types="sage" in model,
        takes_gaps=True,
    )


METHODS = {
    "classify": Method("`classify`", Shuffled.classify, takes_types=True, takes_gaps=True),
    "classify_without_edges": Method("`classify`, no added edges", Shuffled.classify_without_edges),
    "classify_without_features": Method(
        "`classify`, no features", Shuffled.classify_without_features
    ),
    "ridge": Method("ridge", lambda on, task: on.rivals.ridge(task.train_mask, False)),
    "self_trained_ridge": Method(
        "self-trained ridge", lambda on, task: on.rivals.ridge(task.train_mask, True)
    ),
    "correct_and_smooth": Method(
        "Correct and Smooth", lambda on, task: on.rivals.correct_and_smooth(task.train_mask)
    ),
    "label_propagation": Method(
        "label propagation", lambda on, task: MODELS["label_propagation"](task, on.seed)
    ),
    "gcn": _network("GCN", "gcn64"),
    "gcn_tuned": _network("GCN with `tune`", "gcn64", _TUNED),
    "gcn_fixed": _network("GCN with `level=16`", "gcn64", _FIXED),
    "mlp": _network("MLP", "mlp64"),
    "sage": _network("GraphSAGE", "sage64"),
    "sage_relation": _network("GraphSAGE with our relation", "sage64", _LEVEL),
    "sage_metapaths": _network("GraphSAGE with metapaths", "sage64", Setting(method="metapaths")),
    "textbook_sage_relation": _network("GraphSAGE of 16 units with our relation", "sage", _LEVEL),
}
