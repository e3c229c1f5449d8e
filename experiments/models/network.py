"""Two graph layers on sparse features, with the gradient written out.

On graphs of this size, autograd's bookkeeping costs about as much as the arithmetic. The tests
compare outputs and gradients with those of PyG's ``GCNConv``, ``SAGEConv`` and ``APPNP``.
"""

import copy
from functools import cached_property

import numpy as np
import scipy.sparse as sp
import torch
from torch import Tensor

from experiments.models.sparse import Sparse

#: APPNP's steps of propagation, and its probability of teleport.
STEPS, TELEPORT = 10, 0.1


class Neighbourhoods:
    """The rows of an adjacency matrix for some ``nodes``. A layer computes only their outputs."""

    def __init__(self, adjacency: sp.csr_array, mask: Tensor | None = None) -> None:
        self.nodes = slice(None) if mask is None else mask.nonzero().flatten()
        rows = adjacency if mask is None else adjacency[np.flatnonzero(mask)]
        self.matrix, self.transpose = Sparse(rows), Sparse(rows.T.tocsr())
        self._adjacency = adjacency

    @cached_property
    def everyone(self) -> "Neighbourhoods":
        return Neighbourhoods(self._adjacency)


class Layer:
    """X W + b, which ignores the graph."""

    #: How many matrices of weights lie side by side.
    blocks = 1

    def __init__(self, inputs: int, outputs: int) -> None:
        blocks = [torch.empty(inputs, outputs) for _ in range(self.blocks)]
        self.weight = torch.cat([torch.nn.init.xavier_uniform_(block) for block in blocks], dim=1)
        self.bias = torch.zeros(outputs)

    def forward(self, product: Tensor, rows: Neighbourhoods) -> Tensor:
        """``product`` is ``X @ self.weight``, left to the caller since X may be sparse."""
        return product.add_(self.bias)

    def backward(self, gradient: Tensor, rows: Neighbourhoods) -> Tensor:
        """From the output's gradient, set that of the bias and return that of ``product``."""
        self.bias.grad = gradient.sum(dim=0)
        return gradient


class GcnLayer(Layer):
    """A X W + b, as ``GCNConv``."""

    def forward(self, product: Tensor, rows: Neighbourhoods) -> Tensor:
        return super().forward(rows.matrix @ product, rows)

    def backward(self, gradient: Tensor, rows: Neighbourhoods) -> Tensor:
        return rows.transpose @ super().backward(gradient, rows)


class SageLayer(Layer):
    """A X W + X W_root + b, as ``SAGEConv``."""

    blocks = 2

    def forward(self, product: Tensor, rows: Neighbourhoods) -> Tensor:
        neighbours, own = product.chunk(2, dim=1)
        return super().forward((rows.matrix @ neighbours).add_(own[rows.nodes]), rows)

    def backward(self, gradient: Tensor, rows: Neighbourhoods) -> Tensor:
        neighbours = rows.transpose @ super().backward(gradient, rows)
        own = torch.zeros_like(neighbours)
        own[rows.nodes] = gradient
        return torch.cat([neighbours, own], dim=1)


class PageRankLayer(Layer):
    """X W + b, spread by personalised PageRank, as ``APPNP``."""

    def forward(self, product: Tensor, rows: Neighbourhoods) -> Tensor:
        return _page_rank(rows.everyone.matrix, super().forward(product, rows))[rows.nodes]

    def backward(self, gradient: Tensor, rows: Neighbourhoods) -> Tensor:
        of_everyone = torch.zeros(rows.matrix.shape[1], gradient.size(1))
        of_everyone[rows.nodes] = gradient
        return super().backward(_page_rank(rows.everyone.transpose, of_everyone), rows)


def _page_rank(matrix: Sparse, start: Tensor) -> Tensor:
    values = start
    for _ in range(STEPS):
        values = (matrix @ values).lerp_(start, TELEPORT)
    return values


class Network:
    """Two layers with a ReLU between them. In training, each follows a dropout of one half."""

    def __init__(self, first: Layer, second: Layer, seed: int) -> None:
        self.first, self.second, self.rng = first, second, np.random.default_rng(seed)

    def snapshot(self) -> "Network":
        """A copy that further training leaves alone."""
        first, second = copy.copy(self.first), copy.copy(self.second)
        for layer in first, second:
            layer.weight, layer.bias = layer.weight.clone(), layer.bias.clone()
        twin = copy.copy(self)
        twin.first, twin.second = first, second
        return twin

    def hidden(self, x: Sparse, everyone: Neighbourhoods) -> Tensor:
        return self.first.forward(x @ self.first.weight, everyone).relu_()

    def scores(self, hidden: Tensor, rows: Neighbourhoods) -> Tensor:
        return self.second.forward(hidden @ self.second.weight, rows)

    def set_gradients(
        self, x: Sparse, everyone: Neighbourhoods, train: Neighbourhoods, targets: Tensor
    ) -> None:
        """One training pass, for the mean cross-entropy of the nodes in ``train``."""
        first, second = self.first, self.second
        kept_x = self.dropout(x.values)
        hidden = self.dropout(first.forward(x.times(first.weight, kept_x), everyone).relu_())
        error = (self.scores(hidden, train).softmax(dim=1) - targets) / len(targets)

        gradient = second.backward(error, train)
        second.weight.grad = hidden.T @ gradient
        # The slope of the ReLU and the dropout is 2 where both let a value through, else 0.
        gradient = (gradient @ (2 * second.weight.T)).mul_(hidden.sign())
        first.weight.grad = x.transposed_times(first.backward(gradient, everyone), kept_x)

    def dropout(self, values: Tensor) -> Tensor:
        """One random bit an entry, where torch's dropout would take most of an epoch."""
        count = values.numel()
        bits = np.unpackbits(np.frombuffer(self.rng.bytes(count // 8 + 1), np.uint8), count=count)
        return torch.from_numpy(bits * np.float32(2)).view_as(values).mul_(values)
