"""One way to read a graph with one node type or with several."""

from typing import Any, TypeAlias

from torch import Tensor
from torch_geometric.data import Data, HeteroData
from torch_geometric.typing import EdgeType

AnyData: TypeAlias = Data | HeteroData


def node_type_of(data: AnyData) -> str:
    """The type of the nodes that are classified. In our typed graphs it comes first."""
    return data.node_types[0] if isinstance(data, HeteroData) else "node"


def nodes_of(data: AnyData) -> Any:
    """What holds the ``x``, ``y`` and masks of those nodes."""
    return data.node_stores[0] if isinstance(data, HeteroData) else data


def relations_of(data: AnyData) -> dict[EdgeType, Tensor]:
    """Each relation's ``edge_index``. A plain graph has one."""
    if isinstance(data, HeteroData):
        return {key: edges for key, edges in data.edge_index_dict.items() if edges.numel()}
    return {("node", "to", "node"): data.edge_index}


def sizes_of(data: AnyData) -> dict[str, int]:
    """The number of nodes of each type."""
    if isinstance(data, HeteroData):
        return {node_type: data[node_type].num_nodes for node_type in data.node_types}
    return {"node": data.num_nodes}


def with_nodes(data: AnyData, nodes: Tensor) -> AnyData:
    """``data`` with only these of the classified nodes, in this order, and all of other types."""
    return data.subgraph({node_type_of(data): nodes} if isinstance(data, HeteroData) else nodes)


def node_type_argument(data: AnyData) -> dict[str, Any]:
    """What the transforms and ``tune`` need to be told about ``data``."""
    return {"node_type": node_type_of(data)} if isinstance(data, HeteroData) else {}
