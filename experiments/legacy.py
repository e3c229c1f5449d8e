"""The controls and networks that only the configs of earlier releases name."""

from typing import Any

import torch
import torch_geometric.transforms as T
from torch import Tensor, nn
from torch_geometric.data import Data
from torch_geometric.nn import APPNP, GATConv, HGTConv

from experiments.data.node_types import AnyData, node_type_of, relations_of, sizes_of
from experiments.models.networks import Dropout, Gcn, Mlp
from experiments.models.sparse import Sparse
from experiments.models.training import Architecture
from pyg_eigaug import embed

_HEADS = 2


def with_embedding(data: Data, length: float) -> Data:
    """No new edge, but the transform's embedding for the models to append to the features."""
    return Data(**data.to_dict(), embedding=length * embed(data))


def diffused(data: Data) -> Data:
    """What ``T.GDC()`` makes of the graph, with its weights marked as normalised."""
    out = T.GDC()(data)
    # With few pairs inside components, its threshold is 0 and it keeps all N^2 entries.
    out = out.edge_subgraph(out.edge_attr > 0)
    out.edge_weight, out.normalized = out.pop("edge_attr"), True
    return out


class Appnp(Mlp):
    """Gasteiger et al. (2019): the MLP's scores, spread by personalised PageRank."""

    def read(self, data: AnyData, nodes: Tensor) -> Any:
        normalize = "normalized" not in data
        return APPNP(K=10, alpha=0.1, cached=True, normalize=normalize), data, nodes

    def forward(self, x: Sparse, graph: Any, dropout: Dropout) -> Tensor:
        spread, data, nodes = graph
        scores = super().forward(x, slice(None), dropout)
        return spread(scores, data.edge_index, data.edge_weight)[nodes]


class Gat(Mlp):
    """Velickovic et al. (2018), as two ``GATConv``."""

    def __init__(self, data: AnyData, inputs: int, hidden: int, classes: int) -> None:
        super().__init__(data, inputs, hidden, classes)
        self.attention, self.second = GATConv(1, hidden // _HEADS, _HEADS), GATConv(hidden, classes)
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
        self.convs = nn.ModuleList(HGTConv(hidden, hidden, metadata, _HEADS) for _ in range(2))

    def read(self, data: AnyData, nodes: Tensor) -> Any:
        return data, nodes

    def forward(self, x: Sparse, graph: Any, dropout: Dropout) -> Tensor:
        (data, nodes), own = graph, self.first(dropout(x)).relu()
        hidden = {key: own.new_zeros(size, own.size(1)) for key, size in sizes_of(data).items()}
        hidden[node_type_of(data)] = own
        for conv in self.convs:
            hidden = conv(hidden, relations_of(data))
        return self.second(dropout(hidden[node_type_of(data)]))[nodes]


ARCHITECTURES = {
    "wide_gcn": Architecture(Gcn, 256),
    "appnp": Architecture(Appnp, 64),
    "gat": Architecture(Gat),
    "hgt": Architecture(Hgt),
}
