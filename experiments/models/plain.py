"""Three plain rivals of ``classify`` and ``regress``, for classes, numbers and tags."""

import warnings
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp
import torch
from sklearn.compose import TransformedTargetRegressor
from sklearn.decomposition import TruncatedSVD
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.linear_model import LogisticRegression, RidgeCV
from sklearn.multiclass import OneVsRestClassifier
from sklearn.neural_network import MLPClassifier, MLPRegressor
from sklearn.preprocessing import StandardScaler, scale
from torch import Tensor
from torch_geometric.data import Data

from experiments.models.sparse import mean_adjacency, nonzeros, symmetric_adjacency

# These three were chosen on validation nodes, by configs/choosing-rivals.toml.
#: Label spreading's share of each step that comes from the neighbours.
ALPHA = 0.5
INVERSE_PENALTY = 10.0
#: The forest's smallest leaf, with fewer than ``_MANY_LABELS`` and with more.
LEAF_SIZES = (1, 3)

_STEPS, _TREES, _HIDDEN, _MANY_LABELS = 50, 100, 64, 400
#: Wider features are words. They stay sparse, and only so many components of them are smoothed.
_MOST_COLUMNS = 128


class PlainRivals:
    """Each returns probabilities ``[N, C]`` of classes or tags, or a number for each node."""

    def __init__(self, data: Data, seed: int) -> None:
        self._data, self._seed, self._train = data, seed, data.train_mask.numpy()
        self._y = data.y[data.train_mask].numpy()
        self._has_classes = not data.y.is_floating_point()
        self._has_tags = data.y.dim() == 2

    def label_spreading(self) -> Tensor:
        """Zhou et al. (2004). A node that no label reaches gets the labels' mean."""
        step = ALPHA * symmetric_adjacency(self._data, self_loops=False)
        reached = self._known
        for _ in range(_STEPS):
            reached = step @ reached + self._known
        return torch.from_numpy(self._means(reached)).squeeze(1)

    def linear(self) -> Tensor:
        """Logistic regression, or ridge for numbers, on the features and their smoothed copy."""
        step = symmetric_adjacency(self._data, self_loops=True)
        rows = self._beside(self._scaled, _of_unit_variance(step @ (step @ self._reduced)))
        logistic = LogisticRegression(C=INVERSE_PENALTY, max_iter=300)
        classifier = OneVsRestClassifier(logistic) if self._has_tags else logistic
        return self._predict(rows, classifier, RidgeCV(np.logspace(-3, 3, 13)))

    def forest(self) -> Tensor:
        """On the features, their neighbours' means and the neighbours' labels.

        The graphs have no self-loops, so no row holds its own label.
        """
        mean = mean_adjacency(self._data.edge_index, (self._data.num_nodes,) * 2)
        labels = mean @ self._known
        rows = self._beside(self._scaled, mean @ self._reduced, self._means(labels), labels[:, -1:])
        leaf_size = LEAF_SIZES[len(self._y) >= _MANY_LABELS]
        options = {"min_samples_leaf": leaf_size, "random_state": self._seed}
        share = "sqrt" if self._has_tags else 1 / 3  # As Breiman advises.
        regressor = RandomForestRegressor(_TREES, max_features=share, **options)
        classifier = None if self._has_tags else RandomForestClassifier(_TREES, **options)
        return self._predict(rows, classifier, regressor)

    def mlp(self) -> Tensor:
        """For numbers and tags, which the networks of ``training.py`` do not take."""
        options = {"hidden_layer_sizes": [_HIDDEN], "alpha": 0.1, "random_state": self._seed}
        regressor = MLPRegressor(solver="lbfgs", **options)
        regressor = TransformedTargetRegressor(regressor, transformer=StandardScaler())
        return self._predict(self._scaled, MLPClassifier(**options), regressor)

    @cached_property
    def _known(self) -> np.ndarray:
        """A labelled node's targets and then a 1. The other rows are zeros."""
        targets = np.eye(int(self._y.max()) + 1)[self._y] if self._has_classes else self._y
        targets = np.column_stack([targets, np.ones(len(targets))])
        known = np.zeros((len(self._train), targets.shape[1]))
        known[self._train] = targets
        return known

    def _means(self, sums: np.ndarray) -> np.ndarray:
        """Weighted sums of the rows of ``_known``, as weighted means of their targets."""
        sums = np.where(sums[:, -1:] > 0, sums, self._known.sum(axis=0))
        return sums[:, :-1] / sums[:, -1:]

    @cached_property
    def _scaled(self) -> Any:
        """Tf-idf, or standardised columns. Either way, rows have a length of about 1."""
        x = self._data.x
        if x.size(1) > _MOST_COLUMNS:
            return TfidfTransformer().fit_transform(nonzeros(x))
        is_flag = ((x == 0) | (x == 1)).all(dim=0).numpy()
        return _of_unit_variance(np.where(is_flag, x.numpy(), scale(x.double().numpy())))

    @cached_property
    def _reduced(self) -> np.ndarray:
        if not sp.issparse(self._scaled):
            return self._scaled
        return TruncatedSVD(_MOST_COLUMNS, n_iter=3, random_state=0).fit_transform(self._scaled)

    def _beside(self, *blocks: Any) -> Any:
        if not sp.issparse(blocks[0]):
            return np.hstack(blocks)
        return sp.hstack([sp.csr_matrix(block) for block in blocks], format="csr")

    def _predict(self, rows: Any, classifier: Any, regressor: Any) -> Tensor:
        is_number = not (self._has_classes or self._has_tags)
        model = regressor if is_number or classifier is None else classifier
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            model.fit(rows[self._train], self._y)
        if model is regressor:
            return torch.from_numpy(model.predict(rows))
        shares = np.zeros_like(self._known[:, :-1])
        shares[:, model.classes_] = model.predict_proba(rows)
        return torch.from_numpy(shares)


def _of_unit_variance(rows: np.ndarray) -> np.ndarray:
    """Summed over the columns. Smoothing shrinks the rows, and the penalty would then mute them."""
    return rows / np.sqrt(rows.var(axis=0).sum())
