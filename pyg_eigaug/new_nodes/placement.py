"""Where a new node lies among the points of the known ones."""

from typing import NamedTuple

import numpy as np

from pyg_eigaug.new_nodes.ridge import fit_ridge
from pyg_eigaug.new_nodes.row_sizes import RowSizes
from pyg_eigaug.similarity.columns import compact, is_mostly_zero, select_columns
from pyg_eigaug.similarity.matrix import Matrix, held_as, scale_rows, with_unit_rows
from pyg_eigaug.similarity.points import Points, raw_points
from pyg_eigaug.similarity.scaling import Scaling, scale
from pyg_eigaug.similarity.views import Smoother, centred_lengths, embed_scaled


class Placement(NamedTuple):
    """What was learnt from the known nodes' features."""

    #: The columns in which a known node has a value. The others say nothing about those nodes.
    columns: np.ndarray
    #: How these columns are held from here on, so that the user's storage changes no digit.
    is_dense: bool
    #: Whether a row that is zero in all of them is no information, as an empty bag of words is.
    zero_is_blank: bool
    scaling: Scaling
    #: The map from scaled features to the embedding. "euclidean" and "cosine" have none.
    slopes: np.ndarray | None = None
    intercept: np.ndarray | None = None
    #: Whether the points are compared by distance, and not by cosine.
    by_distance: bool = False
    #: Whether a node's own vector is averaged with its neighbours'. It is false only in pickles
    #: of release 0.3.0 under "euclidean" or "cosine".
    uses_neighbours: bool = True
    #: For a warning about rows on another scale, if there is to be one.
    row_sizes: RowSizes | None = None

    def place(self, x: Matrix, neighbours: Matrix) -> tuple[Matrix, np.ndarray]:
        """The vectors of new nodes, and which of those nodes have blank features.

        A node lies halfway between where its features and its neighbours put it.

        Args:
            x: Their features.
            neighbours: For each, the mean of its known neighbours' vectors, or zeros.
        """
        if self.row_sizes:
            self.row_sizes.warn_if_other_scale(x)
        x = held_as(select_columns(x, self.columns), self.is_dense)
        is_blank = self.zero_is_blank & _is_zero(x)
        own = self.scaling.apply(x)
        if self.slopes is not None:
            own = with_unit_rows(own @ self.slopes + self.intercept)
        own = scale_rows(own, ~is_blank)
        if not self.uses_neighbours:
            return own + scale_rows(neighbours, is_blank), is_blank
        if self.by_distance:
            has_both = ~is_blank & ~_is_zero(neighbours)
            return scale_rows(own + neighbours, np.where(has_both, 0.5, 1)), is_blank
        return with_unit_rows(own + with_unit_rows(neighbours)), is_blank


def learn_placement(graph: Smoother, features: Matrix, metric: str) -> tuple[Points, Placement]:
    """The points of the known nodes, as for joining them, and how to place others among them."""
    x, columns, _ = compact(features)
    is_dense, is_bag = isinstance(x, np.ndarray), is_mostly_zero(x)
    if metric == "cosine":  # It sees no scale, and no direction in a row of zeros.
        points, scaling = raw_points(x, metric)
        return points, Placement(columns, is_dense, True, scaling)

    row_sizes = RowSizes.of(x)
    if metric == "euclidean":
        points, scaling = raw_points(x, metric)
        return points, Placement(
            columns, is_dense, is_bag, scaling, by_distance=True, row_sizes=row_sizes
        )

    x, scaling = scale(x)
    vectors = embed_scaled(graph, x)
    # Normalising is not linear. So the targets get their rows' lengths, which ``place`` takes off.
    slopes, intercept = fit_ridge(x, scale_rows(vectors, centred_lengths(x)))
    placement = Placement(columns, is_dense, is_bag, scaling, slopes, intercept)
    return Points(vectors), placement._replace(row_sizes=row_sizes)


def _is_zero(x: Matrix) -> np.ndarray:
    return np.asarray((x != 0).sum(axis=1) == 0)
