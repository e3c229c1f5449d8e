"""The nodes as points in a space, for each metric."""

from functools import cache
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from pyg_eigaug.method.embedding.features import Matrix
from pyg_eigaug.method.embedding.views import embed
from pyg_eigaug.method.graph import Graph

#: Noise of this size is added to every score, by the bytes of its type. It outweighs rounding
#: errors, and spreads nodes with equal features over all their equally good partners.
_TIE_BREAK = {4: 1e-5, 8: 1e-14}
_TIE_BREAK_COLUMNS = 4
_CACHED_ROWS = 128


class Points(NamedTuple):
    """Vectors of length about 1. Two of them score their inner product, less any half squares."""

    vectors: Matrix
    #: Half of each squared length, which makes the score minus half the squared distance.
    half_squares: np.ndarray | None = None

    @classmethod
    def by_cosine(cls, x: Matrix) -> "Points":
        lengths = np.sqrt(_squared_lengths(x))
        scale = 1 / np.where(lengths > 0, lengths, 1)
        return cls(x * scale[:, None] if isinstance(x, np.ndarray) else sp.diags_array(scale) @ x)

    @classmethod
    def by_distance(cls, x: Matrix) -> "Points":
        return cls(x, _squared_lengths(x) / 2)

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

    def with_tie_break(self) -> "Points":
        """Append a short random vector to each row. It depends only on the row's number."""
        vectors = self.vectors
        make_noise = _cached_noise if vectors.shape[0] <= _CACHED_ROWS else _noise
        noise = make_noise(vectors.shape[0], vectors.dtype)
        if isinstance(vectors, np.ndarray):
            return self._replace(vectors=np.concatenate([vectors, noise], axis=1))
        return self._replace(vectors=sp.hstack([vectors, sp.csr_array(noise)], format="csr"))


def place_nodes(graph: Graph, features: Matrix, metric: str) -> Points:
    """Our embedding, or the features as they are, in double precision."""
    if metric == "auto":
        return Points(embed(graph, features))
    x = features.astype(float)
    # An exact power of two, so that no square overflows or vanishes.
    values = x if isinstance(x, np.ndarray) else x.data
    np.ldexp(values, -np.frexp(np.abs(values).max())[1], out=values)
    if metric == "cosine":
        return Points.by_cosine(x)

    # Distances come from inner products, which lose their digits far from the origin. Medians
    # keep an outlier from moving the origin or setting the scale.
    if isinstance(x, np.ndarray):
        x -= np.median(x, axis=0)
    lengths = np.sqrt(_squared_lengths(x))
    return Points.by_distance(x / np.median(lengths[lengths > 0]))


def _noise(num_rows: int, dtype: np.dtype) -> np.ndarray:
    noise = np.random.default_rng(0).standard_normal((num_rows, _TIE_BREAK_COLUMNS), dtype=dtype)
    return Points.by_cosine(noise).vectors * _TIE_BREAK[noise.itemsize] ** 0.5


_cached_noise = cache(_noise)


def _squared_lengths(x: Matrix) -> np.ndarray:
    return np.einsum("ij,ij->i", x, x) if isinstance(x, np.ndarray) else (x * x).sum(axis=1)
