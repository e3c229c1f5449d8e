"""Two-layer networks on sparse features.

The GCN, GraphSAGE and APPNP compute what PyG's layers do, several times as fast on one CPU
thread, and the tests compare them with those. GAT and HGT use PyG's layers.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import torch
from torch import Tensor, nn
from torch_geometric.nn import GATConv, HGTConv
from torch_geometric.typing import EdgeType

from experiments.data.node_types import AnyData, node_type_of, relations_of, sizes_of
from experiments.models.sparse import Sparse, mean_adjacency, symmetric_adjacency

Dropout: TypeAlias = Callable[[Any], Any]

#: APPNP's steps of propagation, and its probability of teleport.
STEPS, TELEPORT = 10, 0.1
#: Of GAT and HGT.
HEADS = 2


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


class Appnp(Mlp):
    """Gasteiger et al. (2019): the MLP's scores, spread by personalised PageRank."""

    def read(self, data: AnyData, nodes: Tensor) -> Any:
        return Sparse(symmetric_adjacency(data, self_loops=True)), nodes

    def forward(self, x: Sparse, graph: Any, dropout: Dropout) -> Tensor:
        adjacency, nodes = graph
        scores = start = super().forward(x, slice(None), dropout)
        for _ in range(STEPS):
            scores = (adjacency @ scores).lerp(start, TELEPORT)
        return scores[nodes]


class Gat(Mlp):
    """Velickovic et al. (2018), as two ``GATConv``."""

    def __init__(self, data: AnyData, inputs: int, hidden: int, classes: int) -> None:
        super().__init__(data, inputs, hidden, classes)
        self.attention, self.second = GATConv(1, hidden // HEADS, HEADS), GATConv(hidden, classes)
        self.attention.lin = nn.Identity()  # Its linear map is `first`, which takes sparse rows.

    def read(self, data: AnyData, nodes: Tensor) -> Any:
        return data.edge_index, data.edge_index[:, torch.isin(data.edge_index[1], nodes)], nodes

    def forward(self, x: Sparse, graph: Any, dropout: Dropout) -> Tensor:
        edges, edges_to_scored, nodes = graph
        hidden = self.attention(self.first(dropout(x)), edges).relu()
        return self.second(dropout(hidden), edges_to_scored)[nodes]


class Hgt(Mlp):
    """Hu et al. (2020): two ``HGTConv`` between the MLP's layers. Other types start at zero."""

    def __init__(self, data: AnyData, inputs: int, hidden: int, classes: int) -> None:
        super().__init__(data, inputs, hidden, classes)
        metadata = data.node_types, list(relations_of(data))
        self.convs = nn.ModuleList(HGTConv(hidden, hidden, metadata, HEADS) for _ in range(2))

    def read(self, data: AnyData, nodes: Tensor) -> Any:
        return data, nodes

    def forward(self, x: Sparse, graph: Any, dropout: Dropout) -> Tensor:
        (data, nodes), own = graph, self.first(dropout(x)).relu()
        hidden = {key: own.new_zeros(size, own.size(1)) for key, size in sizes_of(data).items()}
        hidden[node_type_of(data)] = own
        for conv in self.convs:
            hidden = conv(hidden, relations_of(data))
        return self.second(dropout(hidden[node_type_of(data)]))[nodes]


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
