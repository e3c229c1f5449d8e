"""The model by which ``tune`` scores edges: ridge regression on features smoothed as in a GCN."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.special import softmax

from pyg_eigaug.method.embedding.features import Matrix
from pyg_eigaug.method.embedding.reduction import sketch, unit_rows
from pyg_eigaug.method.embedding.weighing import NARROW, weigh
from pyg_eigaug.method.support.products import sparse_times
from pyg_eigaug.method.support.threads import single_threaded_products
from pyg_eigaug.tuning.labels import Labels

_COLUMNS = 256
#: The ridge penalty, in units of the mean squared length of a training row.
_PENALTY = 1.0
#: The temperature of the votes, as a share of the usual lead of the first class.
_SOFTNESS = 0.15


class Scores(NamedTuple):
    """How well a model did on each of some examples."""

    values: np.ndarray
    #: The mean score of the same predictions, if they were shuffled among the examples.
    by_guessing: float = -np.inf
    #: Which examples are for validation, if not all.
    is_validation: np.ndarray | None = None
    #: The AUC of the rare classes, with a value for each of their nodes, if there are any.
    rare: "Scores | None" = None


class LinearModel:
    """Scores sets of edges by how well the labelled nodes are classified.

    Args:
        features: A row for every node of the graph.
        labels: The nodes to score. The model learns from the training ones.
    """

    @single_threaded_products()
    def __init__(self, features: Matrix, labels: Labels) -> None:
        x, _ = weigh(features, idf=False)
        self._x = sketch(x, _COLUMNS) if x.shape[1] > NARROW else x
        self._nodes, self._classes, self._is_training = labels
        self._rare_classes = labels.rare_classes

    @single_threaded_products()
    def score(self, edges: np.ndarray, weights: np.ndarray) -> Scores:
        """Each labelled node's share of the vote for its own class, from 0 to 1.

        Their mean is close to the accuracy, but does not jump when a near tie tips over.
        """
        smoothing = _gcn_matrix(edges, weights, len(self._x))
        rows = unit_rows(sparse_times(smoothing[self._nodes], sparse_times(smoothing, self._x)))
        outputs = _held_out_ridge(rows, self._classes, self._is_training)
        outputs += self._residuals_of_neighbours(smoothing, outputs)
        usual_lead = np.mean(outputs.max(axis=1) - outputs.mean(axis=1))
        votes = softmax(outputs / max(_SOFTNESS * usual_lead, 1e-12), axis=1)
        right = votes[np.arange(len(votes)), self._classes].astype(float)
        by_guessing = votes.mean(axis=0)[self._classes].mean()
        return Scores(right, by_guessing, ~self._is_training, self._score_rare_classes(outputs))

    def _score_rare_classes(self, outputs: np.ndarray) -> Scores | None:
        """A rare class seldom wins the vote, so ask how well its nodes are ranked."""
        if not len(self._rare_classes):
            return None
        values = np.zeros(len(outputs))
        for rare in self._rare_classes:
            is_member = self._classes == rare
            values[is_member] = _share_outranked(
                outputs[is_member, rare], outputs[~is_member, rare]
            )
        is_rare = np.isin(self._classes, self._rare_classes)
        return Scores(values[is_rare], by_guessing=0.5, is_validation=~self._is_training[is_rare])

    def _residuals_of_neighbours(self, smoothing: sp.csr_array, outputs: np.ndarray) -> np.ndarray:
        """What the ridge missed on the training nodes within two hops of each labelled node.

        A GCN fits its training nodes closely, and so passes their labels on to their neighbours.
        Without that, the linear model overrates new edges where features are noisy and labels many.
        """
        errors = np.zeros((len(self._x), outputs.shape[1]), outputs.dtype)
        errors[self._nodes] = -outputs
        errors[self._nodes, self._classes] += 1
        errors[self._nodes[~self._is_training]] = 0
        return _from_others(smoothing, errors)[self._nodes]


def _share_outranked(members: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each member, the share of ``others`` below it. A tie counts half. The mean is the AUC."""
    others = np.sort(others)
    below, not_above = (np.searchsorted(others, members, side) for side in ("left", "right"))
    return (below + not_above) / (2 * len(others))


def _from_others(smoothing: sp.csr_array, values: np.ndarray) -> np.ndarray:
    """Each node's weighted mean of ``values`` over two hops, with its own counted as zero."""
    there_and_back = (smoothing * smoothing.T).sum(axis=1)
    sums = (
        sparse_times(smoothing, sparse_times(smoothing, values)) - there_and_back[:, None] * values
    )
    return sums / (smoothing @ smoothing.sum(axis=1))[:, None]


def _gcn_matrix(edges: np.ndarray, weights: np.ndarray, num_nodes: int) -> sp.csr_array:
    """D^-1/2 (A + I) D^-1/2, with a row for each receiving node. A self-loop keeps its weight."""
    source, target = edges.astype(np.int32) if num_nodes < 2**31 else edges
    adjacency = sp.csr_array((weights, (target, source)), (num_nodes, num_nodes), np.float32)
    missing_loops = (adjacency.diagonal() == 0).astype(np.float32)
    adjacency = adjacency + sp.diags_array(missing_loops)
    scale = adjacency.sum(axis=1) ** -0.5
    adjacency.data *= scale.repeat(np.diff(adjacency.indptr)) * scale[adjacency.indices]
    return adjacency


def _held_out_ridge(rows: np.ndarray, classes: np.ndarray, is_training: np.ndarray) -> np.ndarray:
    """Regress the one-hot classes on the training rows, and predict each row without its label."""
    train = rows[is_training]
    targets = np.eye(classes.max() + 1, dtype=rows.dtype)[classes[is_training]]
    centre = train.mean(axis=0, dtype=float).astype(rows.dtype)
    train -= centre
    gram = (train.T @ train).astype(float)
    penalty = max(_PENALTY * gram.trace() / len(train), 1e-6)
    projection = train @ np.linalg.inv(gram + penalty * np.eye(len(gram))).astype(rows.dtype)
    slopes = projection.T @ targets
    outputs = rows @ slopes + (targets.mean(axis=0) - centre @ slopes)

    # Leaving a training row out has a closed form, by its leverage: its pull on its own output.
    leverage = (np.einsum("ij,ij->i", train, projection) + 1 / len(train))[:, None]
    outputs[is_training] = (outputs[is_training] - leverage * targets) / (1 - leverage)
    return outputs
