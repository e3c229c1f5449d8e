"""Seeded features of each kind that users bring, with the classes that they were drawn from."""

import numpy as np
import torch
from torch_geometric.data import Data

from pyg_eigaug import AttachNodes, elevate

NODES, NEW = 900, 150
NO_EDGES = torch.empty(2, 0, dtype=torch.long)


def partners(x, how, new=NEW, **arguments):
    """The sources and targets of the added edges, by either entry point."""
    if how == "elevate":
        return elevate(NO_EDGES, x=x, level=4, **arguments).added.numpy()
    known = Data(x[:-new], num_nodes=x.shape[0] - new)
    return AttachNodes(known, level=4, **arguments).edges(x[-new:]).numpy()


def agreement(x, y, how, **arguments):
    source, target = partners(x, how, **arguments)
    return (y[source] == y[target]).mean()


def one_hot(values):
    return np.eye(values.max() + 1)[values]


def counts(rng, y):
    topics = np.exp(rng.normal(size=(4, 400))) / (np.arange(400) + 20)
    lengths = rng.lognormal(3.5, 0.8, len(y)).astype(int) + 10
    return rng.multinomial(lengths, (topics / topics.sum(axis=1, keepdims=True))[y])


def tf_idf(rng, y):
    x = counts(rng, y)
    x = x * np.log(len(x) / (1 + (x > 0).sum(axis=0)))
    return x / np.linalg.norm(x, axis=1, keepdims=True)


def indicators(share):
    def draw(rng, y):
        odds = share / (1 - share) * np.exp(rng.normal(size=(4, 200)))[y]
        return rng.random(odds.shape) < odds / (1 + odds)

    return draw


def embedding(rng, y, width=48):
    return rng.normal(size=(4, width))[y] + 1.3 * rng.normal(size=(len(y), width))


def amounts_with_sentinels(rng, y):
    x = np.exp(embedding(rng, y, 24) / 2) * rng.lognormal(0, 3, 24)
    return np.where(rng.random(x.shape) < 0.01, -999_999, x)


def pixels(rng, y):
    return (80 * embedding(rng, y, 64) + np.linspace(-300, 200, 64)).clip(0, 255).round()


def coordinates(rng, y):
    corners = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
    return [48, 11] + 0.1 * (corners[y] + 0.15 * rng.normal(size=(len(y), 2)))


KINDS = {
    "counts": counts,
    "tf-idf": tf_idf,
    **{f"indicators at {share}": indicators(share) for share in (0.1, 0.25, 0.5, 0.67, 0.9)},
    "one-hot": lambda rng, y: one_hot(y + 4 * rng.integers(8, size=len(y))),
    "amounts with sentinels": amounts_with_sentinels,
    "pixels": pixels,
    "coordinates": coordinates,
    "embedding": embedding,
    "embedding beside idle words": lambda rng, y: np.c_[
        embedding(rng, y), rng.random((len(y), 500)) < 0.02
    ],
    "words beside idle amounts": lambda rng, y: np.c_[
        counts(rng, y), rng.lognormal(8, 1, (len(y), 3))
    ],
}


def draw(kind, seed):
    rng = np.random.default_rng(seed)
    y = rng.integers(4, size=NODES)
    return KINDS[kind](rng, y).astype(float), y


def with_gaps(kind, rows=0.0, cells=0.0):
    """Features with those shares missing, the classes, and edges within the classes."""
    x, y = draw(kind, seed=0)
    rng = np.random.default_rng(1)
    x[(rng.random((NODES, 1)) < rows) | (rng.random(x.shape) < cells)] = np.nan
    pairs = np.array([[i, rng.choice(np.flatnonzero(y == y[i]))] for i in [*range(NODES)] * 2]).T
    return x, y, torch.tensor(np.c_[pairs, pairs[::-1]])
