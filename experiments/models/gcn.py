"""The two-layer GCN of Kipf and Welling (2017) with their settings, and its relatives.

GraphSAGE (Hamilton et al. 2017), APPNP (Gasteiger et al. 2019) and the MLP have the same training.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
import torch
import torch.nn.functional as F
from sklearn.preprocessing import normalize
from torch import Tensor
from torch_geometric.data import Data

from experiments.models.network import (
    GcnLayer,
    Layer,
    Neighbourhoods,
    Network,
    PageRankLayer,
    SageLayer,
)
from experiments.models.sparse import Sparse, mean_adjacency, nonzeros, symmetric_adjacency

EPOCHS = 200
LEARNING_RATE = 0.01
#: For up to this many labels a class. With more it falls in proportion, as a prior's weight
#: does; held fixed, it under-fits by about two points once half of the nodes are labelled.
WEIGHT_DECAY, LABELS_PER_CLASS = 5e-4, 20

# Features with a smaller share of non-zeros are a bag of words.
_WORDS_BELOW = 0.25
# Fused Adam is quicker, but has no CPU kernel before this version.
_FUSED = torch.__version__ >= "2.4"


@dataclass(frozen=True)
class Architecture:
    """Two kinds of layer, the width between them, and the matrix that they read."""

    first: type[Layer]
    second: type[Layer]
    hidden: int
    adjacency_of: Callable[[Data], sp.csr_array]

    def __call__(self, data: Data, seed: int, resample: Callable[[], Data] | None = None) -> Tensor:
        """Train on ``data``, and predict its nodes' classes."""
        return Trained(self, data, seed, resample).scores(data).argmax(dim=1)


def _self_loops(data: Data) -> sp.csr_array:
    return sp.eye_array(data.num_nodes, dtype=np.float32).tocsr()


gcn = Architecture(GcnLayer, GcnLayer, 16, partial(symmetric_adjacency, self_loops=True))
wide_gcn = replace(gcn, hidden=256)
appnp = replace(gcn, first=Layer, second=PageRankLayer, hidden=64)
#: With the mean of all neighbours. Like ``SAGEConv``, it ignores edge weights.
sage = Architecture(SageLayer, SageLayer, 16, partial(mean_adjacency, weighted=False))
#: On self-loops alone, the GCN's layers are linear ones.
mlp = replace(gcn, adjacency_of=_self_loops)

ARCHITECTURES = {"gcn": gcn, "wide_gcn": wide_gcn, "appnp": appnp, "sage": sage, "mlp": mlp}


class Trained:
    """A network at its epoch of best validation accuracy or, with no ``val_mask``, at its last.

    With ``resample``, each epoch trains on the graph that it returns, and is scored on ``data``.
    With ``teacher``, it learns those shares of the classes for all nodes, in place of the labels.
    """

    def __init__(
        self,
        architecture: Architecture,
        data: Data,
        seed: int,
        resample: Callable[[], Data] | None = None,
        teacher: Tensor | None = None,
    ) -> None:
        torch.manual_seed(seed)
        self._adjacency_of, hidden = architecture.adjacency_of, architecture.hidden
        self._scale = _scaling_for(data.x)
        x, adjacency = self._inputs(data), self._adjacency_of(data)
        taught = data.train_mask if teacher is None else None
        targets = F.one_hot(data.y[taught]).float() if teacher is None else teacher
        first = architecture.first(x.shape[1], hidden)
        model = Network(first, architecture.second(hidden, targets.size(1)), seed)
        optimizer = _optimizer(model, *targets.shape)
        everyone, train = Neighbourhoods(adjacency), Neighbourhoods(adjacency, taught)
        val = Neighbourhoods(adjacency, data.val_mask) if "val_mask" in data else None

        self._model, seen, best_correct = model, everyone, -1
        for _ in range(EPOCHS):
            if resample:
                drawn = self._adjacency_of(resample())
                seen, train = Neighbourhoods(drawn), Neighbourhoods(drawn, taught)
            model.set_gradients(x, seen, train, targets)
            optimizer.step()
            if val:
                predicted = model.scores(model.hidden(x, everyone), val).argmax(dim=1)
                if (correct := int((predicted == data.y[val.nodes]).sum())) >= best_correct:
                    best_correct, self._model = correct, model.snapshot()

    def scores(self, data: Data) -> Tensor:
        """A score for each node and class, on any graph with features of the same kind."""
        everyone = Neighbourhoods(self._adjacency_of(data))
        return self._model.scores(self._model.hidden(self._inputs(data), everyone), everyone)

    def _inputs(self, data: Data) -> Sparse:
        x = self._scale(nonzeros(data.x))
        if "embedding" in data:
            x = sp.hstack([x, nonzeros(data.embedding)])
        return Sparse(sp.csr_array(x, dtype=np.float32))


def _scaling_for(x: Tensor) -> Callable[[sp.csr_array], sp.csr_array]:
    """Bags of words get rows that sum to 1; pixels are scaled into [0, 1]."""
    values = x.numpy()
    if np.count_nonzero(values != 0) < _WORDS_BELOW * values.size:
        return partial(normalize, norm="l1")
    highest = values.max()
    return lambda rows: rows / highest


def _optimizer(model: Network, num_labels: int, num_classes: int) -> torch.optim.Optimizer:
    decay = WEIGHT_DECAY * min(1, LABELS_PER_CLASS * num_classes / num_labels)
    layers: list[dict[str, Any]] = [
        {"params": [model.first.weight, model.first.bias], "weight_decay": decay},
        {"params": [model.second.weight, model.second.bias]},
    ]
    return torch.optim.Adam(layers, LEARNING_RATE, fused=_FUSED)
