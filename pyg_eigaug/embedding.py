"""``embed``: the points by which nodes count as similar."""

import numpy as np
import torch
from torch import Tensor
from torch_geometric.data import Data, HeteroData

from pyg_eigaug.method.options import check_attr, check_groups_name, check_type_name
from pyg_eigaug.pyg.one_graph import OneGraph
from pyg_eigaug.pyg.reading import attribute_of, features_of
from pyg_eigaug.similarity import views
from pyg_eigaug.similarity.matrix import Matrix, has_nan, varies
from pyg_eigaug.similarity.structure import structure_view
from pyg_eigaug.support.notices import entry_point, heartbeat, warn
from pyg_eigaug.support.threads import single_threaded_products


@entry_point
def embed(
    data: Data | HeteroData,
    *,
    attr: str = "x",
    node_type: str | None = None,
    groups: str | None = None,
) -> Tensor:
    """The points by which ``metric="auto"`` chooses partners: a unit row for each node.

    The cosine of two rows, which is their inner product, says why an edge was added. The rows
    mix a node's own features with those around it. Without features that vary, they come from
    the edges alone. Their values and their number of columns may change between releases.
    The transforms compare ``attr="pos"`` by plain distance, and not by these rows.

    >>> rows = embed(Data(x=torch.tensor([[0.0], [0.1], [5.0]])))
    >>> bool(rows[0] @ rows[1] > rows[0] @ rows[2])
    True

    Args:
        data: One graph, with edges, features or both. Edges marked as added are not read.
        attr: The node attribute that holds the features. NaN means unknown.
        node_type: In a ``HeteroData``, the type whose nodes are meant. All relations count.
        groups: The node attribute that says which network each node came from. A row then says
            where a node stands in its own network, and a ``Batch`` counts as one graph.
    """
    source = NodeSource(data, attr, node_type, "embed", groups)
    with heartbeat("Embedding"), single_threaded_products():
        return source.as_tensor(source.embedding())


class NodeSource(OneGraph):
    """What ``embed``, ``nodes_to_label`` and ``classify`` read: edges, features or both."""

    def __init__(
        self,
        data: Data | HeteroData,
        attr: str,
        node_type: str | None,
        caller: str,
        groups: str | None = None,
    ) -> None:
        super().__init__(data, check_type_name(node_type), caller, check_groups_name(groups))
        data = self.data
        self.graph.has_directions = False
        x = features_of(data, self.nodes, check_attr(attr))
        if x is None and attr != "x":
            raise ValueError(f"the nodes have no '{attr}'; they have {list(self.nodes.store)}")
        #: ``None`` if there are none, or if they are the same on every node.
        self.features: Matrix | None = x if x is not None and varies(x) else None
        if self.features is None and not self.graph.total_degree.any():
            raise ValueError(
                f"{caller} needs edges or features that tell the nodes apart, but they have no "
                f"edge, and '{attr}' is missing or the same on all of them"
            )
        if self.features is None and x is not None and has_nan(x):
            warn(
                f"the known values of '{attr}' do not vary, or there are none, so only the edges "
                "are read. T.NormalizeFeatures spreads one NaN over all values; leave it out"
            )
        stored = (each for store in data.stores for each in store.values())
        tensors = [attribute_of(data, self.nodes, attr), *stored]
        self._device = next((each.device for each in tensors if isinstance(each, Tensor)), "cpu")

    def embedding(self) -> np.ndarray:
        if self.features is not None:
            return views.embed(self.graph, self.features, self.groups)
        if self.groups is not None:
            return views.role_view(self.graph, self.groups)
        return structure_view(self.graph, self.graph.component_of)

    def as_tensor(self, result: np.ndarray) -> Tensor:
        """On the graph's device."""
        return torch.from_numpy(result).to(self._device)
