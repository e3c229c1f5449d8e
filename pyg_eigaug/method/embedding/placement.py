"""Where a new node lies among the points of the known ones."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from pyg_eigaug.method.embedding.features import (
    Matrix,
    held_as,
    nonzeros,
    scale_rows,
    with_unit_rows,
)
from pyg_eigaug.method.embedding.points import Points, as_they_are
from pyg_eigaug.method.embedding.ridge import fit_ridge
from pyg_eigaug.method.embedding.views import Smoother, pair_up, two_views
from pyg_eigaug.method.embedding.weighing import NARROW, Weighing, is_mostly_zero, weigh


class Placement(NamedTuple):
    """What was learnt from the known nodes' features."""

    #: The columns in which a known node has a value. The others say nothing about those nodes.
    columns: np.ndarray
    #: How these columns are held from here on, so that the user's storage changes no digit.
    is_dense: bool
    #: Whether a row that is zero in all of them is no information, as an empty bag of words is.
    zero_is_blank: bool
    weighing: Weighing
    #: The map from weighed features to the embedding. A plain metric has none.
    slopes: np.ndarray | None = None
    intercept: np.ndarray | None = None

    def place(self, x: Matrix, neighbours: Matrix) -> tuple[Matrix, np.ndarray]:
        """The vectors of new nodes, and which of those nodes have blank features.

        Args:
            x: Their features.
            neighbours: For each, the mean of its known neighbours' vectors, or zeros.
        """
        x = held_as(_select(x, self.columns), self.is_dense)
        is_blank = self.zero_is_blank & np.asarray((x != 0).sum(axis=1) == 0)
        own = self.weighing.apply(x)
        if self.slopes is None:
            return scale_rows(own, ~is_blank) + scale_rows(neighbours, is_blank), is_blank
        own = scale_rows(with_unit_rows(own @ self.slopes + self.intercept), ~is_blank)
        return with_unit_rows(own + with_unit_rows(neighbours)), is_blank


def learn_placement(graph: Smoother, features: Matrix, metric: str) -> tuple[Points, Placement]:
    """The points of the known nodes, as for joining them, and how to place others among them."""
    if isinstance(features, np.ndarray):
        columns = np.flatnonzero((features != 0).any(axis=0))
    else:
        columns = np.unique(features.indices).astype(np.int64)
    x = _select(features, columns)
    is_bag = is_mostly_zero(x)
    is_dense = not is_bag or len(columns) <= NARROW
    x = held_as(x, is_dense)
    if metric != "auto":
        points, weighing = as_they_are(x, metric)
        return points, Placement(columns, is_dense, is_bag or metric == "cosine", weighing)

    x, weighing = weigh(x)
    vectors = pair_up(two_views(graph, x.copy()))
    return Points(vectors), Placement(columns, is_dense, is_bag, weighing, *fit_ridge(x, vectors))


def _select(x: Matrix, columns: np.ndarray) -> Matrix:
    """``x[:, columns]``, for which SciPy would take memory for each of billions of hashed words."""
    if len(columns) == x.shape[1]:
        return x
    if isinstance(x, np.ndarray):
        return x.take(columns, axis=1)
    rows, old, values = nonzeros(x)
    new = columns.searchsorted(old)
    kept = columns.take(new, mode="clip") == old
    return sp.csr_array((values[kept], (rows[kept], new[kept])), (x.shape[0], len(columns)))
