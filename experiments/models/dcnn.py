"""The diffusion-convolutional network of Atwood and Towsley (2016), with their settings."""

import copy
from collections.abc import Callable

import torch
from torch import Tensor
from torch_geometric.data import Data

from experiments.models.sparse import Sparse, mean_adjacency

HOPS = 2
BATCH_SIZE = 100
LEARNING_RATE = 0.05
MAX_EPOCHS = 200
PATIENCE = 20
#: Rows of features are longer here than in the GCN, so an appended embedding is lengthened too.
EMBEDDING_SCALE = 3

# Work on blocks of this many rows stays in the processor's cache.
_CACHED_ROWS = 32


class DCNN(torch.nn.Module):
    """Z[i, h, f] = tanh(W[h, f] * (P^h X)[i, f]), then one dense layer on the flattened Z."""

    def __init__(self, num_features: int, num_classes: int) -> None:
        super().__init__()
        self.weight = torch.nn.Parameter(0.01 * torch.randn(HOPS + 1, num_features))
        self.dense = torch.nn.Linear(self.weight.numel(), num_classes)

    def forward(self, diffused: Tensor) -> Tensor:
        # tanh z = 2 sigmoid(2 z) - 1, and torch's sigmoid is three times as fast as its tanh.
        tanh = (2 * self.weight * diffused).sigmoid_().mul(2).sub_(1)
        return self.dense(tanh.flatten(1))


def diffuse(data: Data) -> Tensor:
    """P^h X for h = 0..H, shape ``[N, H + 1, F]``, by sparse products with P = D^-1 A."""
    x = data.x / data.x.max()
    if "embedding" in data:
        x = torch.cat([x, EMBEDDING_SCALE * data.embedding], dim=1)
    transition = Sparse(mean_adjacency(data.edge_index, (len(x), len(x)), data.edge_weight))
    hops = [x]
    for _ in range(HOPS):
        hops.append(transition @ hops[-1])
    return torch.stack(hops, dim=1)


def hinge_loss(scores: Tensor, labels: Tensor) -> Tensor:
    """The mean by which the right class fails to lead the best wrong one by 1."""
    right = scores.gather(1, labels[:, None]).squeeze(1)
    wrong = scores.scatter(1, labels[:, None], -torch.inf).amax(dim=1)
    return (1 + wrong - right).relu().mean()


def dcnn(data: Data, seed: int) -> Tensor:
    """Predictions at the epoch of best validation accuracy."""
    return dcnn_scores(data, seed, lambda scores, y: int((scores.argmax(1) == y).sum())).argmax(1)


def dcnn_scores(data: Data, seed: int, quality: Callable[[Tensor, Tensor], float]) -> Tensor:
    """Each class's score, at the epoch of best ``quality`` of the validation scores and labels."""
    torch.manual_seed(seed)
    diffused = diffuse(data)
    train, train_labels = diffused[data.train_mask], data.y[data.train_mask]
    val, val_labels = diffused[data.val_mask], data.y[data.val_mask]
    model = DCNN(diffused.size(2), int(train_labels.max()) + 1)
    optimizer = torch.optim.Adagrad(model.parameters(), LEARNING_RATE)

    best_quality, best_epoch, best = -1.0, 0, model
    for epoch in range(MAX_EPOCHS):
        for batch in torch.randperm(len(train)).split(BATCH_SIZE):
            optimizer.zero_grad()
            hinge_loss(model(train[batch]), train_labels[batch]).backward()
            optimizer.step()
        if (found := quality(_scores(model, val), val_labels)) > best_quality:
            best_quality, best_epoch, best = found, epoch, copy.deepcopy(model)
        elif epoch - best_epoch >= PATIENCE:
            break
    return _scores(best, diffused)


@torch.no_grad()
def _scores(model: DCNN, diffused: Tensor) -> Tensor:
    return torch.cat([model(rows) for rows in diffused.split(_CACHED_ROWS)])
