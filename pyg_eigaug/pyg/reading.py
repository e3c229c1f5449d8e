"""From a PyG object to the relations that can be joined, or to an error that says what to do."""

from typing import Any

import numpy as np
import scipy.sparse as sp
import torch
from torch import Tensor
from torch_geometric.data import Data, HeteroData
from torch_geometric.data.hypergraph_data import HyperGraphData
from torch_geometric.data.storage import N_KEYS, EdgeStorage, NodeStorage

from pyg_eigaug.method.graph import check_edges, count_nodes, read_edges
from pyg_eigaug.pyg.batching import BatchedRelation
from pyg_eigaug.pyg.edge_types import EdgeType
from pyg_eigaug.pyg.relation import Nodes, Relation
from pyg_eigaug.similarity.features import Features, is_pandas
from pyg_eigaug.similarity.matrix import Matrix
from pyg_eigaug.support.notices import warn
from pyg_eigaug.support.values import whole_number

_MATRICES = ("adj_t", "adj")
#: What code that builds ``edge_index`` from a list makes of an empty one.
_EMPTY_SHAPES = ((0,), (0, 2), (2, 0))
_TWO_SIDED_ADVICE = (
    "store it as HeteroData, and name one side with node_type= or relate it with T.AddMetaPaths"
)


def relations_within_types(data: Any) -> list[Relation]:
    """The one relation of a ``Data``, or those of a ``HeteroData`` that stay within a node type."""
    if isinstance(data, HyperGraphData):
        raise TypeError("EigenElevation joins ordinary graphs; expand the hyperedges into edges")
    if isinstance(data, Data):
        _check_one_sided(data)
        return [_read_within_type(data, data._store, data._store)]
    if not isinstance(data, HeteroData):
        raise TypeError(
            f"EigenElevation takes Data or HeteroData, got {type(data).__name__}; "
            "convert TemporalData with Data(edge_index=data.edge_index)"
        )
    relations = [
        _read_within_type(data, store, data[source])
        for (source, _, target), store in data.edge_items()
        if source == target and _holds_edges(store)
    ]
    if not relations:
        raise ValueError(
            "this HeteroData has no relation between nodes of one type; pass node_type= one of "
            f"{data.node_types} for a new relation among them, or make one with T.AddMetaPaths"
        )
    return relations


def all_relations(data: Data | HeteroData) -> list[Relation]:
    """Every relation that holds edges, also those between two node types."""
    if isinstance(data, Data):
        return relations_within_types(data)
    stores = {edge_type: store for edge_type, store in data.edge_items() if _holds_edges(store)}
    edges = {}
    for edge_type, store in stores.items():
        _ensure_edge_index(store)
        edges[edge_type] = read_edges(store["edge_index"], _name_of(store))
    nodes = _nodes_at_the_ends(data, edges)
    return [
        relation_from(data, store, nodes[edge_type[0]], nodes[edge_type[2]], edges[edge_type])
        for edge_type, store in stores.items()
    ]


def check_node_type(data: Any, node_type: str | None) -> None:
    """Refuse a ``node_type`` that the graph does not have."""
    if node_type is None:
        return
    if not isinstance(data, HeteroData):
        raise ValueError(
            f"node_type='{node_type}' needs a HeteroData, got {type(data).__name__}; "
            "pass the graph with its types, or leave out node_type"
        )
    if node_type not in data.node_types:
        raise ValueError(
            f"the graph has no node type '{node_type}'; set node_type to one of {data.node_types}"
        )


def nodes_of(data: Data | HeteroData, node_type: str | None) -> Nodes:
    """The nodes of one type, or all those of a ``Data``."""
    check_node_type(data, node_type)
    store = data._store if node_type is None else data[node_type]
    if (size := _stated_size(data, store)) is not None:
        return Nodes(node_type, store, whole_number("num_nodes", size))
    ends = [end for each in all_relations(data) for end in (each.sources, each.targets)]
    return next((end for end in ends if end.type == node_type), Nodes(node_type, store, 0))


def attribute_of(data: Data | HeteroData, nodes: Nodes, name: str) -> Any:
    """A node attribute, or ``None``. In a subclass of ``Data``, it may be a property."""
    value = getattr(data, name, None) if nodes.type is None else None
    # An attribute can be stored under the name of a method, such as "size" or "values".
    return nodes.store.get(name) if value is None or callable(value) else value


def features_of(data: Data | HeteroData, nodes: Nodes, attr: str = "x") -> Matrix | None:
    """The checked features of some nodes, if they have any."""
    x = attribute_of(data, nodes, attr)
    name = attr if nodes.type is None else f"{nodes.type}.{attr}"
    return None if x is None else Features(x, nodes.size, name).rows()


def relation_from(
    data: Data | HeteroData, store: EdgeStorage, sources: Nodes, targets: Nodes, edges: np.ndarray
) -> Relation:
    """A relation of the class that suits ``data``, which may be a batch."""
    relation = Relation(data, store, sources, targets, edges)
    return BatchedRelation(relation) if BatchedRelation.describes(relation) else relation


def _read_within_type(
    data: Data | HeteroData, store: EdgeStorage, node_store: NodeStorage
) -> Relation:
    _ensure_edge_index(store)
    num_nodes = _stated_size(data, node_store)
    edges, num_nodes = check_edges(store["edge_index"], num_nodes, _name_of(store))
    nodes = Nodes(node_store._key, node_store, num_nodes)
    return relation_from(data, store, nodes, nodes, edges)


def _nodes_at_the_ends(data: HeteroData, edges: dict[EdgeType, np.ndarray]) -> dict[Any, Nodes]:
    """A type that does not say how many nodes it has is counted by its highest index."""
    stores = dict(data.node_items())
    nodes: dict[Any, Nodes] = {}
    for edge_type, (sources, targets) in edges.items():
        for node_type, indices in (edge_type[0], sources), (edge_type[2], targets):
            store = stores.get(node_type, NodeStorage(_parent=data, _key=node_type))
            stated = _stated_size(data, store)
            size = count_nodes(
                indices, stated, f"edge_index of {edge_type}, at its '{node_type}' end,"
            )
            if node_type not in nodes or size > nodes[node_type].size:
                nodes[node_type] = Nodes(node_type, store, size)
    return nodes


def _stated_size(data: Data | HeteroData, store: NodeStorage) -> int | None:
    """The number of nodes, unless PyG could only guess it from the highest index."""
    if isinstance(data, Data) and type(data).num_nodes is not Data.num_nodes:
        return data.num_nodes  # A subclass that counts for itself.
    x = store.get("x")
    is_overlooked_by_pyg = not isinstance(x, Tensor) and (is_pandas(x) or sp.issparse(x))
    if is_overlooked_by_pyg and "num_nodes" not in store:
        return x.shape[0]
    has_node_attribute = x is not None or any(key in N_KEYS or "node" in key for key in store)
    return store.num_nodes if has_node_attribute else None


def _holds_edges(store: EdgeStorage) -> bool:
    return any(key in store for key in ("edge_index", *_MATRICES))


def _name_of(store: EdgeStorage) -> str:
    return "edge_index" if store._key is None else f"edge_index of {store._key}"


def _ensure_edge_index(store: EdgeStorage) -> None:
    """Refuse edges in an adjacency matrix, and give a store without edges an ``edge_index``."""
    for key in _MATRICES:
        if key in store:
            raise ValueError(
                f"the graph has edges in '{key}', but only 'edge_index' is read and added to; "
                "do this before T.ToSparseTensor or T.ToDense"
            )
    _mend_empty_edge_index(store)


def _mend_empty_edge_index(store: EdgeStorage) -> None:
    """Turn every way of saying "no edges" into integers of shape ``[2, 0]``."""
    edge_index = store.get("edge_index")
    if edge_index is None:
        _warn_of_edges_elsewhere(store)
        tensors = (value for value in store.values() if isinstance(value, Tensor))
        device = next((tensor.device for tensor in tensors), None)
        store["edge_index"] = torch.empty((2, 0), dtype=torch.long, device=device)
    elif isinstance(edge_index, Tensor) and edge_index.shape in _EMPTY_SHAPES:
        if edge_index.is_floating_point():
            edge_index = edge_index.long()
        store["edge_index"] = edge_index if edge_index.shape == (2, 0) else edge_index.reshape(2, 0)


def _warn_of_edges_elsewhere(store: EdgeStorage) -> None:
    for key in store:
        if key == "face" or "edge_index" in key:
            advice = "apply T.FaceToEdge first" if key == "face" else "put its edges there"
            warn(f"the graph has '{key}' but no 'edge_index', so it counts as edgeless; {advice}")
            return


def _check_one_sided(data: Data) -> None:
    """Refuse or warn of PyG's recipe for a bipartite ``Data``: ``x_s``, ``x_t`` and two offsets."""
    store = data._store
    if "edge_index" not in store:
        return
    has_own_offsets = type(data).__inc__ is not Data.__inc__
    if has_own_offsets:
        offset = data.__inc__("edge_index", store["edge_index"], store)
        if isinstance(offset, Tensor) and offset.numel() > 1:
            raise ValueError(
                f"{type(data).__name__} is two-sided: its sources and targets are different "
                f"nodes; {_TWO_SIDED_ADVICE}"
            )
    has_features_by_side = "x_s" in store and "x_t" in store and "x" not in store
    if has_features_by_side:
        warn(
            "'x_s' and 'x_t' suggest a two-sided graph, but sources and targets are taken to be "
            f"the same nodes; {_TWO_SIDED_ADVICE}"
        )
