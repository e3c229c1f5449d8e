"""Two-layer networks on sparse features.

They compute what PyG's layers do, several times as fast on one CPU thread.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import torch
from torch import Tensor, nn
from torch_geometric.typing import EdgeType

from experiments.data.node_types import AnyData, node_type_of, relations_of, sizes_of
from experiments.models.sparse import Sparse, mean_adjacency, symmetric_adjacency

Dropout: TypeAlias = Callable[[Any], Any]


def _weights(inputs: int, outputs: int, blocks: int = 1) -> nn.Parameter:
    """Several matrices side by side, so that one sparse product serves them all."""
    matrices = [nn.init.xavier_uniform_(torch.empty(inputs, outputs)) for _ in range(blocks)]
    return nn.Parameter(torch.cat(matrices, dim=1))


class Linear(nn.Module):
    """A X W + b, or X W + b without an adjacency matrix A."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.weight, self.bias = _weights(inputs, outputs), nn.Parameter(torch.zeros(outputs))

    def forward(self, x: Tensor | Sparse, adjacency: Sparse | None = None) -> Tensor:
        product = x @ self.weight
        return (product if adjacency is None else adjacency @ product) + self.bias


class Mlp(nn.Module):
    """Two linear layers, and the base of the other networks.

    ``read(data, nodes)`` prepares the ``graph`` on which ``forward`` scores those ``nodes``.
    Weight decay applies to the layer ``first``.
    """

    first: nn.Module
    second: nn.Module

    def __init__(self, data: AnyData, inputs: int, hidden: int, classes: int) -> None:
        super().__init__()
        self.first, self.second = Linear(inputs, hidden), Linear(hidden, classes)

    def read(self, data: AnyData, nodes: Tensor) -> Any:
        return nodes

    def forward(self, x: Sparse, graph: Any, dropout: Dropout) -> Tensor:
        return self.second(dropout(self.first(dropout(x)).relu()))[graph]


class Gcn(Mlp):
    """Kipf and Welling (2017), as two ``GCNConv``."""

    def read(self, data: AnyData, nodes: Tensor) -> Any:
        adjacency = symmetric_adjacency(data, self_loops=True)
        return Sparse(adjacency), Sparse(adjacency[nodes.numpy()])

    def forward(self, x: Sparse, graph: Any, dropout: Dropout) -> Tensor:
        all_rows, scored_rows = graph
        return self.second(dropout(self.first(dropout(x), all_rows).relu()), scored_rows)


class SageLayer(nn.Module):
    """X W + b, plus the sum over relations r of A_r X W_r, where A_r averages the neighbours.

    ``inputs`` has the width of each node type that sends, and ``targets`` are those that receive.
    """

    def __init__(
        self, inputs: dict[str, int], outputs: int, relations: list[EdgeType], targets: list[str]
    ) -> None:
        super().__init__()
        #: For each node type, what its matrices are for: relations that leave it, or itself.
        self.uses: dict[str, list[EdgeType | str]] = {}
        self.weights, self.biases = nn.ParameterDict(), nn.ParameterDict()
        for source, width in inputs.items():
            leaving = [key for key in relations if key[0] == source and key[2] in targets]
            if uses := [*leaving, *({source} & set(targets))]:
                self.uses[source], self.weights[source] = uses, _weights(width, outputs, len(uses))
        self.biases.update({target: torch.zeros(outputs) for target in targets})

    def forward(self, x_dict: dict, means: dict, rows: Tensor | slice = slice(None)) -> dict:
        products: dict[EdgeType | str, Tensor] = {}
        for source, uses in self.uses.items():
            blocks = (x_dict[source] @ self.weights[source]).chunk(len(uses), dim=1)
            products.update(zip(uses, blocks, strict=True))
        out = {target: products[target][rows] + bias for target, bias in self.biases.items()}
        for relation, mean in means.items():
            out[relation[2]] = out[relation[2]] + mean @ products[relation]
        return out


class Sage(nn.Module):
    """Hamilton et al. (2017), as two ``SAGEConv`` under ``to_hetero``. It ignores edge weights.

    Node types without features get a column of zeros, so they only pass messages on.
    """

    def __init__(self, data: AnyData, inputs: int, hidden: int, classes: int) -> None:
        super().__init__()
        self.node_type, types, relations = node_type_of(data), sizes_of(data), relations_of(data)
        widths = dict.fromkeys(types, 1) | {self.node_type: inputs}
        self.first = SageLayer(widths, hidden, [*relations], [*types])
        self.second = SageLayer(
            dict.fromkeys(types, hidden), classes, [*relations], [self.node_type]
        )

    def read(self, data: AnyData, nodes: Tensor) -> Any:
        sizes, all_rows, scored_rows = sizes_of(data), {}, {}
        for relation, edges in relations_of(data).items():
            mean = mean_adjacency(edges, (sizes[relation[2]], sizes[relation[0]]))
            all_rows[relation] = Sparse(mean)
            if relation[2] == self.node_type:
                scored_rows[relation] = Sparse(mean[nodes.numpy()])
        zeros = {node_type: torch.zeros(size, 1) for node_type, size in sizes.items()}
        return zeros, all_rows, scored_rows, nodes

    def forward(self, x: Sparse, graph: Any, dropout: Dropout) -> Tensor:
        zeros, all_rows, scored_rows, nodes = graph
        hidden = self.first(zeros | {self.node_type: dropout(x)}, all_rows)
        hidden = {node_type: dropout(rows.relu()) for node_type, rows in hidden.items()}
        return self.second(hidden, scored_rows, nodes)[self.node_type]
