"""What every learner is given, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from pyg_eigaug.labels.folds import Folds
from pyg_eigaug.labels.kinds import Classes, Kind
from pyg_eigaug.method.graph import Graph
from pyg_eigaug.similarity.groups import Groups, roles
from pyg_eigaug.similarity.matrix import Matrix, scale_rows
from pyg_eigaug.similarity.views import ScaledFeatures
from pyg_eigaug.support.lazy import lazy_property

#: With fewer labels for each class, or in all, held-out scores are noise and are not made.
_FEWEST_PER_CLASS, _FEWEST_LABELS = 3, 15
#: A smaller spread is not magnified, or rounding would become a feature.
_LEAST_SPREAD = 0.01

#: From a mask of the labels that may be read, and some nodes, to those nodes' scores.
Scorer = Callable[[np.ndarray, np.ndarray | slice], np.ndarray]


class Scores(NamedTuple):
    """A learner's guesses at the targets, less their mean. A row of zeros says nothing."""

    #: For each label, the guess from the labels of the other folds. ``None`` with few labels.
    held_out: np.ndarray | None
    #: Gives the guesses for all nodes, from all labels.
    predict: Callable[[], np.ndarray]


class Features(NamedTuple):
    #: As the embedding reads them, and the edges that it adds.
    scaled: ScaledFeatures
    added: Graph
    #: Column by column, for the ridge regression and the trees.
    columns: Matrix


@dataclass
class Task:
    graph: Graph
    #: The real edges of all relations, with their weights. Nodes of other types come last.
    adjacency: sp.csr_array
    features: Features | None
    #: If there are any, a node is judged by where it stands in its own group.
    groups: Groups | None
    #: The labelled nodes, their labels and their folds.
    nodes: np.ndarray
    kind: Kind
    folds: Folds

    @property
    def has_few_labels(self) -> bool:
        num_labels, num_columns = self.kind.targets.shape
        num_classes = num_columns if isinstance(self.kind, Classes) else 1
        return num_labels < max(_FEWEST_LABELS, _FEWEST_PER_CLASS * num_classes)

    @property
    def is_other_network(self) -> bool:
        """Whether the nodes to predict lie outside the one labelled network, with no groups."""
        return self.folds.is_misleading and not self.groups

    @lazy_property
    def has_label_in_component(self) -> np.ndarray:
        return np.isin(self.graph.component_of, self.graph.component_of[self.nodes])

    @lazy_property
    def relative_degree(self) -> np.ndarray:
        """A standardised column: how a node's degree compares with those around it.

        It is what a GCN makes of constant features.
        """
        sums = self.graph.smooth(np.ones((self.graph.num_nodes, 1), np.float32))
        return (sums - sums.mean()) / max(sums.std(), _LEAST_SPREAD)

    @lazy_property
    def ranks_in_group(self) -> np.ndarray:
        """By degree and by clustering. Whether hubs join hubs differs too much between networks."""
        assert self.groups is not None
        return roles(self.graph, self.groups)[:, [0, -1]]

    @lazy_property
    def neighbours_mean(self) -> sp.csr_array:
        """The matrix that gives each node the weighted mean of its neighbours' rows."""
        degree = self.adjacency.sum(axis=1)
        return scale_rows(self.adjacency, 1 / np.where(degree > 0, degree, 1))

    def padded(self, rows: np.ndarray, nodes: np.ndarray | None = None) -> np.ndarray:
        """The ``rows`` of all or some nodes, among zeros for the other nodes of any type."""
        padded = np.zeros((self.adjacency.shape[0], rows.shape[1]), np.float32)
        padded[slice(len(rows)) if nodes is None else nodes] = rows
        return padded

    def centred(self, rows: np.ndarray) -> np.ndarray:
        """A row for each node, less its group's mean if there are groups. It works in place."""
        return rows if self.groups is None else self.groups.centre(rows)

    def held_out(self, scorer: Scorer) -> np.ndarray:
        """Each label's scores, from the labels of the other folds."""
        scores = np.zeros_like(self.kind.targets)
        for is_held_out in self.folds.masks():
            scores[is_held_out] = scorer(~is_held_out, self.nodes[is_held_out])
        return scores

    def scores(self, scorer: Scorer) -> Scores:
        all_labels, all_nodes = np.ones(len(self.nodes), bool), slice(self.graph.num_nodes)
        held_out = None if self.has_few_labels else self.held_out(scorer)
        return Scores(held_out, lambda: scorer(all_labels, all_nodes))
