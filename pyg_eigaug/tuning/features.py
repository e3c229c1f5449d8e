"""The features that ``tune`` reads."""

from torch_geometric.data import Data, HeteroData

from pyg_eigaug.pyg.relation import Nodes
from pyg_eigaug.similarity.features import Features
from pyg_eigaug.similarity.matrix import Matrix


def features_of(data: Data | HeteroData, nodes: Nodes) -> Matrix | None:
    """The checked ``x`` of some nodes, if they have one.

    A transform's own error for bad features would advise arguments that ``tune`` does not have.
    """
    x = data.x if nodes.type is None else nodes.store.get("x")
    name = "x" if nodes.type is None else f"{nodes.type}.x"
    return None if x is None else Features(x, nodes.size, name).rows()
