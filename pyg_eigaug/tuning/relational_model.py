"""The linear model for several node types, which like a GNN has weights for each relation."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import scipy.sparse as sp

from pyg_eigaug.labels.classes import Labels
from pyg_eigaug.similarity.matrix import Matrix, scale_rows
from pyg_eigaug.similarity.reduction import unit_rows
from pyg_eigaug.similarity.views import reduced_features
from pyg_eigaug.support.products import sparse_times
from pyg_eigaug.support.threads import single_threaded_products
from pyg_eigaug.tuning.linear_model import (
    Adjacency,
    Scores,
    held_out_ridge,
    score_outputs,
)

#: Of each type's features. A node's row holds them once for each way in which they reach it.
_COLUMNS = 128


class RelationalModel:
    """Ridge regression on a node's own features and, side by side, what each relation brings it.

    A relation brings the mean features of its sources, and the mean of what those sources receive
    themselves. So a type without features passes on those of its neighbours, as in two GNN layers.

    Args:
        features: Those of each type that has any.
        node_type: The type whose nodes are classified.
        labels: The nodes to score. The model learns from the training ones.
    """

    @single_threaded_products()
    def __init__(
        self, features: Mapping[str | None, Matrix], node_type: str, labels: Labels
    ) -> None:
        prepared = {name: reduced_features(x, _COLUMNS) for name, x in features.items()}
        self._x = {name: x - x.mean(axis=0) for name, x in prepared.items()}
        self._node_type, self._labels = node_type, labels

    @single_threaded_products()
    def score(self, relations: Sequence[Adjacency]) -> Scores:
        rows = np.hstack([unit_rows(block) for block in self._blocks(_with_reverses(relations))])
        _, classes, is_training = self._labels
        # A node that is held out leaves its class a label short. With two labels per class and so
        # many columns, a fitted intercept would get nearly every node wrong for that reason alone.
        outputs = held_out_ridge(rows, classes, is_training, fit_intercept=False)
        return score_outputs(outputs, self._labels)

    def _blocks(self, relations: Sequence[Adjacency]) -> Iterator[np.ndarray]:
        """Columns for the labelled nodes: their own, then each relation's at one and two hops."""
        nodes = self._labels.nodes
        yield self._x[self._node_type][nodes]
        means = [each._replace(matrix=_row_means(each.matrix)) for each in relations]
        means = [each for each in means if each.matrix.nnz]
        for source, target, matrix in means:
            if target != self._node_type:
                continue
            if source in self._x:
                yield sparse_times(matrix[nodes], self._x[source])
            for origin, x in self._x.items():
                first_hops = [
                    m.matrix for m in means if (m.source_type, m.target_type) == (origin, source)
                ]
                if first_hops:
                    received = sparse_times(sum(first_hops[1:], first_hops[0]), x)
                    yield sparse_times(matrix[nodes], received)


def _with_reverses(relations: Sequence[Adjacency]) -> list[Adjacency]:
    """Where two types are related in one direction only, a GNN needs ``T.ToUndirected`` too."""
    directions = {(each.source_type, each.target_type) for each in relations}
    reverses = [
        Adjacency(target, source, sp.csr_array(matrix.T))
        for source, target, matrix in relations
        if (target, source) not in directions
    ]
    return [*relations, *reverses]


def _row_means(matrix: sp.csr_array) -> sp.csr_array:
    """Scale each row to a sum of 1, unless it is zero."""
    sums = matrix.sum(axis=1)
    return scale_rows(matrix, 1 / np.where(sums > 0, sums, 1))
