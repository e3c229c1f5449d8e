"""Where a new node lies among the points of the known ones."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from pyg_eigaug.new_nodes.ridge import fit_ridge
from pyg_eigaug.new_nodes.row_sizes import RowSizes
from pyg_eigaug.similarity.columns import (
    compact,
    is_mostly_zero,
    medians,
    sample_rows,
    select_columns,
)
from pyg_eigaug.similarity.gaps import FeaturesWithGaps, WholeFeatures
from pyg_eigaug.similarity.matrix import (
    Matrix,
    has_nan,
    held_as,
    is_all_nan,
    scale_rows,
    with_unit_rows,
)
from pyg_eigaug.similarity.points import Points, raw_points
from pyg_eigaug.similarity.scaling import Scaling
from pyg_eigaug.similarity.views import centred_lengths, embed_scaled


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
    #: What stands for a new node's unknown values, unless that is the scaling's origin.
    medians: np.ndarray | None = None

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
        is_blank = np.zeros(x.shape[0], dtype=bool)
        if has_nan(x):
            is_blank, x = is_all_nan(x), self._with_medians(x)
        if self.zero_is_blank:
            is_blank |= _is_zero(x)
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

    def _with_medians(self, x: Matrix) -> Matrix:
        row = self.scaling.origin(x.shape[1]) if self.medians is None else self.medians
        if isinstance(x, np.ndarray):
            return np.where(np.isnan(x), row, x)
        values = np.where(np.isnan(x.data), row[x.indices], x.data)
        return sp.csr_array((values, x.indices, x.indptr), x.shape)


def learn_placement(features: WholeFeatures, metric: str) -> tuple[Points, Placement]:
    """The points of the known nodes, as for joining them, and how to place others among them."""
    x, columns, _ = compact(features.at_medians())
    is_dense, is_bag = isinstance(x, np.ndarray), is_mostly_zero(x)
    has_gaps = isinstance(features, FeaturesWithGaps)
    # Cosine sees no scale, and no direction in a row of zeros.
    row_sizes = None if metric == "cosine" else RowSizes.of(features.x if has_gaps else x)
    if metric != "auto":
        sample = sample_rows(x)
        row = medians(sample, 2 * (sample != 0).sum(axis=0) >= sample.shape[0])
        points, scaling = raw_points(
            select_columns(features.filled(), columns) if has_gaps else x, metric
        )
        return points, Placement(
            columns,
            is_dense=isinstance(points.vectors, np.ndarray),
            zero_is_blank=is_bag or metric == "cosine",
            scaling=scaling,
            by_distance=metric == "euclidean",
            row_sizes=row_sizes,
            medians=row,
        )

    del x  # Or a large matrix would be held twice.
    x, scaling = features.scaled()
    scaling = scaling._replace(columns=columns.searchsorted(scaling.columns))
    vectors = embed_scaled(features, x)
    # Normalising is not linear. So the targets get their rows' lengths, which ``place`` takes off.
    targets = scale_rows(vectors[features.described], centred_lengths(x))
    placement = Placement(columns, is_dense, is_bag, scaling, *fit_ridge(x, targets))
    return Points(vectors), placement._replace(row_sizes=row_sizes)


def _is_zero(x: Matrix) -> np.ndarray:
    return np.asarray((x != 0).sum(axis=1) == 0)
