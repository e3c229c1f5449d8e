"""The linear model for several node types, which like a GNN has weights for each relation."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from pyg_eigaug.labels.regression import held_out_ridge
from pyg_eigaug.labels.targets import Labels
from pyg_eigaug.method.typed_graph import sum_of
from pyg_eigaug.similarity.matrix import scale_rows
from pyg_eigaug.similarity.reduction import unit_rows
from pyg_eigaug.support.products import sparse_times
from pyg_eigaug.support.threads import single_threaded_products
from pyg_eigaug.tuning.linear_model import Adjacency, Scores, score_outputs

#: With more relations into the type than this, the regression gets at most ``_MOST_COLUMNS``, as
#: its time grows with their cube. That many take about a second.
_FEW_RELATIONS, _MOST_COLUMNS = 12, 2048


class _Block(NamedTuple):
    """The columns that one path of relations fills, for the labelled nodes that it reaches."""

    places: np.ndarray
    rows: np.ndarray


class RelationalModel:
    """Ridge regression on a node's own features and, side by side, what each relation brings it.

    A relation brings the mean features of its sources, and the mean of what those sources receive
    themselves. So a type without features passes on those of its neighbours, as in two GNN layers.

    Args:
        features: The reduced ones of each type that has any.
        node_type: The type whose nodes are classified.
        labels: The nodes to score. The model learns from the training ones.
    """

    #: Of each type's features. A node's row holds them once for each way in which they reach it.
    COLUMNS = 128

    def __init__(
        self, features: Mapping[str | None, np.ndarray], node_type: str, labels: Labels
    ) -> None:
        self._x = {name: x - x.mean(axis=0) for name, x in features.items()}
        self._node_type, self._labels = node_type, labels

    @single_threaded_products()
    def score(self, relations: Sequence[Adjacency]) -> Scores:
        relations = _with_reverses(relations)
        blocks = list(self._blocks(relations))
        nodes, classes, is_training = self._labels
        width = sum(block.rows.shape[1] for block in blocks)
        if sum(each.target_type == self._node_type for each in relations) <= _FEW_RELATIONS:
            rows = _side_by_side(blocks, len(nodes), width)
        else:
            rows = _side_by_side(blocks, len(nodes), min(width, _MOST_COLUMNS))
            rows = _within_span(rows, rows[is_training])
        # A node that is held out leaves its class a label short. With two labels per class and so
        # many columns, a fitted intercept would get nearly every node wrong for that reason alone.
        outputs = held_out_ridge(rows, classes, is_training, fit_intercept=False)
        return score_outputs(outputs, self._labels)

    def _blocks(self, relations: Sequence[Adjacency]) -> Iterator[_Block]:
        """The labelled nodes' own features, then each relation's at one and two hops."""
        nodes = self._labels.nodes
        yield _Block(np.arange(len(nodes)), self._x[self._node_type][nodes])
        means = [each._replace(matrix=_row_means(each.matrix)) for each in relations]
        means = [each for each in means if each.matrix.nnz]
        brought: dict[str | None, list[np.ndarray]] = {}
        for source, target, matrix in means:
            if target != self._node_type:
                continue
            if source not in brought:
                brought[source] = self._held_by(source, means)
            places = np.flatnonzero(np.diff(matrix.indptr)[nodes])
            for x in brought[source]:
                yield _Block(places, sparse_times(matrix[nodes[places]], x))

    def _held_by(self, node_type: str | None, means: Sequence[Adjacency]) -> list[np.ndarray]:
        """A type's own features, if any, and those that it receives from each type."""
        by_source = defaultdict(list)
        for source, target, matrix in means:
            if target == node_type:
                by_source[source].append(matrix)
        own = [self._x[node_type]] if node_type in self._x else []
        origins = [name for name in self._x if name in by_source]
        return own + [sparse_times(sum_of(by_source[name]), self._x[name]) for name in origins]


def _side_by_side(blocks: Sequence[_Block], num_rows: int, width: int) -> np.ndarray:
    """The blocks, each with unit rows. Those that do not fit are added onto the earlier ones.

    Their columns then get random signs, which keeps the rows' inner products on average. This is
    the hashing trick. It costs little here, since a node is in few of many relations.
    """
    joined = np.zeros((num_rows, width), np.result_type(*{block.rows.dtype for block in blocks}))
    rng, start, is_full = np.random.default_rng(0), 0, False
    for places, rows in blocks:
        if start + rows.shape[1] > width:
            start, is_full = 0, True
        signs = rng.choice([-1, 1], rows.shape[1]) if is_full else 1
        joined[places, start : start + rows.shape[1]] += unit_rows(rows) * signs
        start += rows.shape[1]
    return joined


def _within_span(rows: np.ndarray, training_rows: np.ndarray) -> np.ndarray:
    """The rows in a basis of the training rows. A ridge regression reads nothing else of them."""
    if len(training_rows) >= rows.shape[1]:
        return rows
    return rows @ np.linalg.qr(training_rows.T)[0]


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
