"""The nodes as points in a space, for each metric."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from pyg_eigaug.similarity.columns import compact, medians
from pyg_eigaug.similarity.gaps import WholeFeatures
from pyg_eigaug.similarity.groups import Groups
from pyg_eigaug.similarity.matrix import (
    Matrix,
    squared_lengths,
    stored_values,
    subtract_row,
    with_unit_rows,
)
from pyg_eigaug.similarity.scaling import Scaling
from pyg_eigaug.similarity.views import embed_scaled

#: Noise of this size is added to every score, by the bytes of its type. It outweighs rounding
#: errors, and spreads nodes with equal features over all their equally good partners.
_TIE_BREAK = {4: 1e-5, 8: 1e-14}
_TIE_BREAK_COLUMNS = 4
_CACHED_ROWS = 128


class Points(NamedTuple):
    """A vector for each node, of length about 1. The higher two points score, the nearer they are.

    The score of u and v is their inner product ``u @ v``. By distance it is
    ``u @ v - |u|^2 / 2 - |v|^2 / 2``, which equals ``-|u - v|^2 / 2``.
    """

    vectors: Matrix
    #: ``|u|^2 / 2`` for each vector u, if they score by distance.
    half_squares: np.ndarray | None = None

    @classmethod
    def by_cosine(cls, x: Matrix) -> "Points":
        return cls(with_unit_rows(x))

    @classmethod
    def by_distance(cls, x: Matrix) -> "Points":
        return cls(x, squared_lengths(x) / 2)

    def take(self, rows: slice | np.ndarray) -> "Points":
        half_squares = None if self.half_squares is None else self.half_squares[rows]
        if isinstance(rows, np.ndarray) and isinstance(self.vectors, np.ndarray):
            return Points(self.vectors.take(rows, axis=0), half_squares)  # Thrice indexing's speed.
        return Points(self.vectors[rows], half_squares)

    def scores(self, others: "Points", out: np.ndarray | None = None) -> np.ndarray:
        """A row of scores for each of these points. Dense points write it to ``out``."""
        if isinstance(self.vectors, np.ndarray):
            scores = np.matmul(self.vectors, others.vectors.T, out=out)
        else:
            scores = (self.vectors @ others.vectors.T).toarray()
        if self.half_squares is not None:
            scores -= self.half_squares[:, None]
            scores -= others.half_squares
        return scores

    def with_tie_break(self, size: float = 0) -> "Points":
        """Append a random vector to each row, which depends only on the row's number.

        It moves a score by up to ``size``, or else by just enough to break ties.
        """
        vectors = self.vectors
        make_noise = _cached_noise if vectors.shape[0] <= _CACHED_ROWS else _noise
        noise = make_noise(vectors.shape[0], vectors.dtype)
        if size:
            noise = with_unit_rows(noise) * size**0.5
        if isinstance(vectors, np.ndarray):
            return self._replace(vectors=np.concatenate([vectors, noise], axis=1))
        return self._replace(vectors=sp.hstack([vectors, sp.csr_array(noise)], format="csr"))


def metric_for(attr: str, metric: str) -> str:
    """Positions are compared by distance, unless the user asks for something else."""
    return "euclidean" if (attr, metric) == ("pos", "auto") else metric


def place_nodes(features: WholeFeatures, metric: str, groups: Groups | None = None) -> Points:
    """Our embedding under ``metric="auto"``, and otherwise the raw features."""
    if metric == "auto":
        return Points(embed_scaled(features, features.scaled()[0], groups))
    return raw_points(features.filled(), metric)[0]


def raw_points(features: Matrix, metric: str) -> tuple[Points, Scaling]:
    """The features in double precision, shifted and scaled only in ways that keep the ranking."""
    x, columns, counts = compact(features)
    x = x.astype(float)
    values = stored_values(x)
    # An exact power of two, so that no square overflows or vanishes.
    shrink = math.ldexp(0.5, math.frexp(np.abs(values).max())[1])
    values /= shrink
    if metric == "cosine":
        return Points.by_cosine(x), Scaling(columns, shrink, row_normalisation=1.0)

    # Distances come from inner products, which lose their digits far from the origin. Medians
    # keep an outlier from moving the origin or setting the scale.
    origin = medians(x, 2 * counts >= x.shape[0])  # The other columns' median is 0.
    x = subtract_row(x, origin)
    lengths = np.sqrt(squared_lengths(x))
    radius = float(np.median(lengths[lengths > 0]))
    scaling = Scaling(columns, shrink, spread=radius, centre=origin / radius)
    return Points.by_distance(x / radius), scaling


def _noise(num_rows: int, dtype: np.dtype) -> np.ndarray:
    noise = np.random.default_rng(0).standard_normal((num_rows, _TIE_BREAK_COLUMNS), dtype=dtype)
    return Points.by_cosine(noise).vectors * _TIE_BREAK[noise.itemsize] ** 0.5


_cached_noise = cache(_noise)
