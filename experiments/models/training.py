"""One training loop for all networks, with the settings of Kipf and Welling (2017)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
import torch
import torch.nn.functional as F
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.preprocessing import normalize
from torch import Tensor

from experiments.data.node_types import AnyData, nodes_of
from experiments.models.gcn_choices import CHOICES, USUAL_CHOICE
from experiments.models.networks import Gcn, Mlp, Sage
from experiments.models.sparse import Sparse, nonzeros

EPOCHS = 200
LEARNING_RATE = 0.01
#: For up to this many labels per class. With more it falls in proportion, as a prior's weight
#: does; held fixed, it under-fits by about two points once half of the nodes are labelled.
WEIGHT_DECAY, LABELS_PER_CLASS = 5e-4, 20

# Features with a smaller share of non-zeros are a bag of words.
_WORDS_BELOW = 0.25
# Fused Adam is quicker, but has no CPU kernel before this version.
_FUSED = torch.__version__ >= "2.4"


@dataclass(frozen=True)
class Architecture:
    """A kind of network, and how it is trained."""

    network: type[Mlp | Sage]
    hidden: int = 16
    #: One of ``SCALINGS``, or "chosen" for the scaling and the decay that suit the graph.
    scaling: str = "textbook"
    weight_decay: float = WEIGHT_DECAY
    #: In place of ``EPOCHS``.
    epochs: int | None = None

    def for_graph(self, data: AnyData) -> "Architecture":
        if self.scaling != "chosen":
            return self
        scaling, decay = CHOICES.get(getattr(data, "graph_name", ""), USUAL_CHOICE)
        return replace(self, scaling=scaling, weight_decay=decay)

    def __call__(self, data: AnyData, seed: int, **options: Any) -> Tensor:
        """Train on ``data``, and predict its nodes' classes."""
        return Trained(self, data, seed, **options).scores(data).argmax(dim=1)

    def probabilities(self, data: AnyData, seed: int) -> Tensor:
        return Trained(self, data, seed).scores(data).softmax(dim=1)


ARCHITECTURES = {
    "gcn": Architecture(Gcn),
    "gcn64": Architecture(Gcn, 64, "chosen", epochs=100),
    "sage": Architecture(Sage),
    "sage64": Architecture(Sage, 64, "chosen", epochs=100),
    "mlp": Architecture(Mlp),
    "mlp64": Architecture(Mlp, 64, "chosen", epochs=100),
}


class Trained:
    """A network at its epoch of best validation accuracy or, with no ``val_mask``, at its last.

    With ``resample``, each epoch trains on the graph that it returns, and is scored on ``data``.
    With ``teacher``, it learns those shares of the classes for all nodes, in place of the labels.
    """

    def __init__(
        self,
        architecture: Architecture,
        data: AnyData,
        seed: int,
        resample: Callable[[], AnyData] | None = None,
        teacher: Tensor | None = None,
    ) -> None:
        torch.manual_seed(seed)
        nodes, dropout = nodes_of(data), partial(drop_half, np.random.default_rng(seed))
        architecture = architecture.for_graph(data)
        self._scale = SCALINGS[architecture.scaling](nodes.x)
        self._may_be_dense = architecture.scaling != "textbook"
        x = self._inputs(data)
        if teacher is None:
            taught = nodes.train_mask.nonzero().flatten()
            targets = F.one_hot(nodes.y[taught]).float()
        else:
            taught, targets = torch.arange(len(teacher)), teacher
        network = architecture.network(data, x.shape[1], architecture.hidden, targets.size(1))
        optimizer = _optimizer(network, architecture.weight_decay, *targets.shape)
        train = network.read(data, taught)
        if has_validation := "val_mask" in nodes:
            val = network.read(data, nodes.val_mask.nonzero().flatten())
            val_labels = nodes.y[nodes.val_mask]

        best, best_correct = network.state_dict(), -1  # These tensors follow the training.
        for _ in range(architecture.epochs or EPOCHS):
            if resample:
                train = network.read(resample(), taught)
            optimizer.zero_grad()
            F.cross_entropy(network(x, train, dropout), targets).backward()
            optimizer.step()
            if has_validation:
                correct = int((_scores(network, x, val).argmax(dim=1) == val_labels).sum())
                if correct >= best_correct:
                    best = {name: value.clone() for name, value in network.state_dict().items()}
                    best_correct = correct
        network.load_state_dict(best)
        self._network = network

    def scores(self, data: AnyData) -> Tensor:
        """A score for each node and class, on any graph with features of the same kind."""
        x = self._inputs(data)
        return _scores(self._network, x, self._network.read(data, torch.arange(x.shape[0])))

    def _inputs(self, data: AnyData) -> Tensor | Sparse:
        x = self._scale(nonzeros(nodes_of(data).x))
        if "embedding" in data:
            x = sp.hstack([x, nonzeros(data.embedding)])
        if self._may_be_dense and x.nnz > _WORDS_BELOW * np.prod(x.shape):  # It is quicker so.
            return torch.from_numpy(x.toarray()).float()
        return Sparse(sp.csr_array(x, dtype=np.float32))


def drop_half(rng: np.random.Generator, values: Tensor | Sparse) -> Tensor | Sparse:
    """Dropout with one random bit per entry, where torch's would take most of an epoch."""
    count = len(values.values) if isinstance(values, Sparse) else values.numel()
    factors = 2 * np.unpackbits(np.frombuffer(rng.bytes(count // 8 + 1), np.uint8), count=count)
    if isinstance(values, Sparse):
        return values.scaled(factors)
    return values * torch.from_numpy(factors.astype(np.float32)).view_as(values)


@torch.no_grad()
def _scores(network: torch.nn.Module, x: Tensor | Sparse, graph: Any) -> Tensor:
    return network(x, graph, dropout=lambda values: values)


def _textbook_scaling(x: Tensor) -> Callable[[sp.csr_array], sp.csr_array]:
    """Sparse rows sum to 1, dense indicators get unit length, and pixels are scaled into [0, 1]."""
    values = x.numpy()[x.numpy() != 0]
    if len(values) < _WORDS_BELOW * x.numel():
        return partial(normalize, norm="l1")
    if (values == 1).all():
        return partial(normalize, norm="l2")
    return lambda rows: rows / values.max()


#: Each learns from the features, and returns a function that scales rows like them.
SCALINGS: dict[str, Callable[[Tensor], Callable[[sp.csr_array], sp.csr_array]]] = {
    "textbook": _textbook_scaling,
    "tfidf": lambda x: TfidfTransformer().fit(nonzeros(x)).transform,
    "none": lambda x: lambda rows: rows,
    "largest": lambda x: lambda rows: rows / float(x.abs().max()),
}


def _optimizer(
    network: Mlp | Sage, decay: float, num_labels: int, num_classes: int
) -> torch.optim.Optimizer:
    decay *= min(1, LABELS_PER_CLASS * num_classes / num_labels)
    first = list(network.first.parameters())
    others = [value for name, value in network.named_parameters() if not name.startswith("first.")]
    groups: list[dict[str, Any]] = [{"params": first, "weight_decay": decay}, {"params": others}]
    return torch.optim.Adam(groups, LEARNING_RATE, fused=_FUSED)
