"""The GCN, the DCNN and label propagation, for a test in networks that have no label.

Each returns a score for every node and class. They learn from ``train_mask`` and ``val_mask``.
With ``centred``, each network's mean is first taken from its nodes' features.
"""

import copy

import numpy as np
import torch
import torch_geometric.transforms as T
from sklearn.metrics import roc_auc_score
from sklearn.preprocessing import scale
from torch import Tensor
from torch_geometric.data import Data
from torch_geometric.utils import scatter

from experiments.models.dcnn import dcnn_scores
from experiments.models.networks import Gcn
from experiments.models.propagation import label_scores
from experiments.models.sparse import Sparse
from experiments.models.training import Architecture, Trained

#: Wider features are words. The DCNN holds them dense, so it gets only this many, the commonest.
_MOST_COLUMNS, _DCNN_WORDS = 128, 500
#: Of the GCN.
_HIDDEN, EPOCHS = 32, 100


def with_inputs(data: Data) -> Data:
    """A copy whose table is in standardised logarithms. Without features, that of the degrees."""
    out = T.LocalDegreeProfile()(data) if data.x is None else copy.copy(data)
    if out.num_features <= _MOST_COLUMNS:
        out.x = torch.from_numpy(scale(out.x.double().log1p())).float()
    return out


def quality(scores: Tensor, y: Tensor) -> float:
    """In per cent: the AUC for two classes, and else the accuracy.

    >>> quality(torch.tensor([[0.9, 0.1], [0.8, 0.2], [0.7, 0.3]]), torch.tensor([0, 1, 1]))
    100.0
    """
    if scores.size(1) == 2:
        return 100 * float(roc_auc_score(y, scores[:, 1].double() - scores[:, 0].double()))
    return 100 * float((scores.argmax(dim=1) == y).double().mean())


def with_all_labels(data: Data) -> Data:
    """A copy that trains on the validation nodes too."""
    out = copy.copy(data)
    out.train_mask, out.val_mask = data.train_mask | data.val_mask, None
    return out


def gcn(data: Data, seed: int, centred: bool = False) -> Tensor:
    """At its last epoch, since with a rare class the best accuracy is that of ignoring it."""
    scaling = "tfidf" if data.num_features > _MOST_COLUMNS else "none"
    architecture = Architecture(Gcn, _HIDDEN, scaling, epochs=EPOCHS)
    training = _TrainedOnCentred if centred else Trained
    return training(architecture, with_all_labels(data), seed).scores(data)


def dcnn(data: Data, seed: int, centred: bool = False) -> Tensor:
    """At the epoch of best validation ``quality``."""
    data = copy.copy(data)
    commonest = (data.x != 0).sum(dim=0).argsort(descending=True, stable=True)[:_DCNN_WORDS]
    data.x = _centred(data.x[:, commonest], data.network) if centred else data.x[:, commonest]
    return dcnn_scores(data, seed, quality)


def label_propagation(data: Data, seed: int) -> Tensor:
    """Each class's share of the labels that reach a node, or random shares if none does."""
    scores = label_scores(with_all_labels(data))
    guesses = torch.from_numpy(np.random.default_rng(seed).random(scores.shape, np.float32))
    scores = torch.where(scores.amax(dim=1, keepdim=True) > 0, scores, guesses)
    return scores / scores.sum(dim=1, keepdim=True)


def _centred(rows: Tensor, network: Tensor) -> Tensor:
    return rows - scatter(rows, network, reduce="mean")[network]


class _CentredRows(Sparse):
    """A matrix less each network's mean row. Centring its products instead keeps it sparse."""

    network: Tensor

    def __matmul__(self, dense: Tensor) -> Tensor:
        return _centred(super().__matmul__(dense), self.network)


class _TrainedOnCentred(Trained):
    def _inputs(self, data: Data) -> Tensor | Sparse:
        x = super()._inputs(data)
        if isinstance(x, Tensor):
            return _centred(x, data.network)
        centred = _CentredRows.__new__(_CentredRows)
        vars(centred).update(vars(x), network=data.network)
        return centred
