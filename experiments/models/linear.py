"""The linear rivals of ``classify``, which add no edge, and PyG's Correct and Smooth."""

from functools import cached_property

import numpy as np
import torch
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import pairwise_distances_argmin
from sklearn.preprocessing import normalize, scale
from torch import Tensor
from torch_geometric.data import Data
from torch_geometric.nn import CorrectAndSmooth

from experiments.models.networks import STEPS, TELEPORT
from experiments.models.sparse import nonzeros, symmetric_adjacency
from pyg_eigaug.labels.linear_classifier import self_trained
from pyg_eigaug.labels.regression import one_hot

COMPONENTS = 64
#: Features with a smaller share of non-zeros are counts, and get tf-idf.
_COUNTS_BELOW = 0.5
#: Of Correct and Smooth: the layers and alpha of both stages, and the base model's inverse penalty.
_LAYERS, _ALPHA, _INVERSE_PENALTY = 50, 0.8, 10


class LinearRivals:
    """What they compute once for a graph, whichever nodes are labelled."""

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
        for _ in range(STEPS):
            z = (1 - TELEPORT) * (adjacency @ z) + TELEPORT * self.components
        return normalize(z - z.mean(axis=0)).astype(np.float32)

    def choose(self, count: int, among: Tensor, seed: int) -> Tensor:
        """The node nearest each centre of k-means on ``rows``."""
        rows = self.rows[among.numpy()]
        centres = KMeans(count, n_init=3, random_state=seed).fit(rows).cluster_centers_
        return among.nonzero().flatten()[pairwise_distances_argmin(centres, rows)]

    def ridge(self, train_mask: Tensor, self_training: bool) -> Tensor:
        """Predicted classes, by the very regression and self-training that ``classify`` uses."""
        present, classes = self._data.y[train_mask].unique(return_inverse=True)
        is_labelled, targets = train_mask.numpy(), one_hot(classes.numpy(), len(present))
        guessed = self.rows[~is_labelled] if self_training else self.rows[:0]
        ridge, _ = self_trained(self.rows[is_labelled], targets, guessed)
        return present[ridge.predict(self.rows).argmax(axis=1)]

    def correct_and_smooth(self, train_mask: Tensor) -> Tensor:
        """Predicted classes, from a logistic regression on ``components`` as the base model."""
        present, classes = self._data.y[train_mask].unique(return_inverse=True)
        rows, edge_index = normalize(self.components), self._data.edge_index
        base = LogisticRegression(C=_INVERSE_PENALTY, max_iter=500).fit(rows[train_mask], classes)
        shares = torch.from_numpy(base.predict_proba(rows)).float()
        stages = CorrectAndSmooth(_LAYERS, _ALPHA, _LAYERS, _ALPHA)
        shares = stages.correct(shares, classes, train_mask, edge_index)
        return present[stages.smooth(shares, classes, train_mask, edge_index).argmax(dim=1)]
