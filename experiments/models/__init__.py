"""Node classifiers. Each takes a graph with a split and returns one predicted class per node.

They read the labels of ``train_mask`` and ``val_mask`` only, so the caller scores the test nodes
once. Three attributes of the graph are optional:

- ``edge_weight`` is normalised like any adjacency. GraphSAGE, GAT and HGT ignore it.
- ``normalized = True`` says that those weights are to be used as they are, as ``T.GDC`` intends.
- ``embedding`` is appended to the features, after they have been scaled.
"""

from collections.abc import Callable

from torch import Tensor

from experiments.models.dcnn import dcnn
from experiments.models.propagation import label_propagation
from experiments.models.training import ARCHITECTURES

MODELS: dict[str, Callable[..., Tensor]] = {
    **ARCHITECTURES,
    "dcnn": dcnn,
    "label_propagation": label_propagation,
}

gcn, mlp, sage = MODELS["gcn"], MODELS["mlp"], MODELS["sage"]

__all__ = ["MODELS", "dcnn", "gcn", "label_propagation", "mlp", "sage"]
