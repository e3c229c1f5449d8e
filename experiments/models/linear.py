"""The linear rivals of ``classify``, which add no edge, and PyG's Correct and Smooth."""

from functools import cached_property

import numpy as np
import pandas as pd
import torch
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import pairwise_distances_argmin
from sklearn.preprocessing import normalize, scale
from torch import Tensor
from torch_geometric.data import Data
from torch_geometric.nn import CorrectAndSmooth

from experiments.models.sparse import nonzeros, symmetric_adjacency

COMPONENTS = 64
#: Features with a smaller share of non-zeros are counts, and get tf-idf.
_COUNTS_BELOW = 0.5
#: Of Correct and Smooth: the layers and alpha of both stages, and the base model's inverse penalty.
_LAYERS, _ALPHA, _INVERSE_PENALTY = 50, 0.8, 10
#: Of personalised PageRank.
_STEPS, _TELEPORT = 10, 0.1
#: Self-training: its rounds, the surest share of each predicted class that it takes, and how many
#: labels per class those weigh.
_ROUNDS, _SUREST_SHARE, _WORTH = 2, 0.8, 6
#: A class weighs as if it had this many more labels, since the shares of a few are chance.
_EXTRA_LABELS = 4


class LinearRivals:
    """They share what they compute from the features."""

    def __init__(self, data: Data) -> None:
        self._data = data

    @cached_property
    def components(self) -> np.ndarray:
        """The leading principal components of the tf-idf or standardised features."""
        x = nonzeros(self._data.x)
        are_counts = x.nnz < _COUNTS_BELOW * np.prod(x.shape) and x.min() >= 0
        scaled = (
            TfidfTransformer().fit_transform(x) if are_counts else scale(x.toarray().astype(float))
        )
        if min(scaled.shape) <= COMPONENTS:
            return scale(scaled.toarray() if are_counts else scaled, with_std=False)
        return PCA(COMPONENTS, svd_solver="arpack", random_state=0).fit_transform(scaled)

    @cached_property
    def rows(self) -> np.ndarray:
        """Those, after personalised PageRank on the graph as it came, as centred unit rows."""
        adjacency, z = symmetric_adjacency(self._data, self_loops=True), self.components
        for _ in range(_STEPS):
            z = (1 - _TELEPORT) * (adjacency @ z) + _TELEPORT * self.components
        return normalize(z - z.mean(axis=0)).astype(np.float32)

    def choose(self, count: int, among: Tensor, seed: int) -> Tensor:
        """The node nearest each centre of k-means on ``rows``."""
        rows = self.rows[among.numpy()]
        centres = KMeans(count, n_init=3, random_state=seed).fit(rows).cluster_centers_
        return among.nonzero().flatten()[pairwise_distances_argmin(centres, rows)]

    def ridge(self, self_training: bool) -> Tensor:
        """Predicted classes, by a ridge regression on ``rows`` that may learn from its guesses."""
        train_mask = self._data.train_mask
        present, classes = self._data.y[train_mask].unique(return_inverse=True)
        counts = np.bincount(classes)
        shares = (counts + _EXTRA_LABELS) / (counts + _EXTRA_LABELS).sum()
        taught = labels = pd.DataFrame({"node": np.flatnonzero(train_mask), "y": classes})
        labels["weight"] = (len(labels) * shares / counts)[labels.y]
        for _ in range(1 + _ROUNDS * self_training):
            targets = np.eye(len(present))[taught.y]
            scores = Ridge().fit(self.rows[taught.node], targets, taught.weight).predict(self.rows)
            guesses = _surest_guesses(scores, np.flatnonzero(~train_mask))
            guesses["weight"] *= _WORTH * len(present) * shares[guesses.y]
            taught = pd.concat([labels, guesses])
        return present[scores.argmax(axis=1)]

    def correct_and_smooth(self) -> Tensor:
        """Predicted classes, from a logistic regression on ``components`` as the base model."""
        train_mask, edge_index = self._data.train_mask, self._data.edge_index
        present, classes = self._data.y[train_mask].unique(return_inverse=True)
        rows = normalize(self.components)
        base = LogisticRegression(C=_INVERSE_PENALTY, max_iter=500).fit(rows[train_mask], classes)
        shares = torch.from_numpy(base.predict_proba(rows)).float()
        stages = CorrectAndSmooth(_LAYERS, _ALPHA, _LAYERS, _ALPHA)
        shares = stages.correct(shares, classes, train_mask, edge_index)
        return present[stages.smooth(shares, classes, train_mask, edge_index).argmax(dim=1)]


def _surest_guesses(scores: np.ndarray, nodes: np.ndarray) -> pd.DataFrame:
    """In each predicted class, those ``nodes`` whose best score leads the second by most."""
    second, best = np.sort(scores[nodes])[:, -2:].T
    guesses = pd.DataFrame({"node": nodes, "y": scores[nodes].argmax(axis=1), "gap": best - second})
    surest = guesses[guesses.groupby("y").gap.rank(pct=True) > 1 - _SUREST_SHARE]
    return surest.assign(weight=1 / surest.groupby("y").y.transform("size"))
