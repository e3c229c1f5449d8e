"""The PyG transform for nodes that arrive after training."""

import copy
import math
from typing import Any

import numpy as np
import torch
import torch_geometric.transforms as T
from torch import Tensor
from torch_geometric.data import Data

from pyg_eigaug.method.embedding.points import metric_for
from pyg_eigaug.method.graph import check_edges
from pyg_eigaug.method.newcomers import KnownNodes
from pyg_eigaug.method.options import check_attr, check_choice
from pyg_eigaug.method.support.notices import entry_point
from pyg_eigaug.method.support.values import real_number
from pyg_eigaug.pyg.checkpoints import plain_attributes, send_by_value
from pyg_eigaug.pyg.fills import Fills
from pyg_eigaug.pyg.formats import read_state, write_state
from pyg_eigaug.pyg.growing import add_edges
from pyg_eigaug.pyg.known import Fingerprint, check_one_graph, read_features, read_known
from pyg_eigaug.pyg.naming import changed_arguments, defaults_of, register
from pyg_eigaug.pyg.reading import relations_of
from pyg_eigaug.pyg.relation import Relation


class AttachNodes(T.BaseTransform):
    r"""Gives nodes that arrive after training edges from their most similar known nodes, so that
    the trained model can predict for them (functional name: :obj:`attach_nodes`).

    The edges run one way, from known to new, so under layers that read only incoming edges they
    change no known node's output. A node's partners depend on its features and its own edges to
    known nodes, and on no other new node.
    In the graph that is passed, the known nodes keep their order, and either come first or lie
    outside a boolean :obj:`new_mask`. New edges are marked in :obj:`edge_is_added`.

    >>> known = Data(x=torch.tensor([[0.0], [1.0], [5.0], [6.0]]))
    >>> attach = AttachNodes(known, level=2, metric="euclidean")
    >>> attach(Data(x=torch.tensor([[0.0], [1.0], [5.0], [6.0], [5.2]]))).edge_index
    tensor([[2, 3],
            [4, 4]])

    Args:
        known (Data): The graph that the model was trained on. Its labels are not read, and nor are
            the edges that are marked as added.
        level (int): Each new node is topped up to this many edges from known nodes.
            (default: :obj:`16`)
        attr (str): The node attribute that is compared. (default: :obj:`"x"`)
        metric (str): What similar means, as in :class:`EigenElevation`. (default: :obj:`"auto"`)
        added_weight (float, optional): The weight of the new edges. A graph without
            :obj:`edge_weight` gets one, with ones for its old edges. (default: :obj:`None`)
        fill_value (float or dict, optional): The new edges' attributes, as in
            :class:`EigenElevation`. (default: :obj:`None`)
    """

    @entry_point
    def __init__(
        self,
        known: Data,
        *,
        level: float = 16,
        attr: str = "x",
        metric: str = "auto",
        added_weight: float | None = None,
        fill_value: Any = None,
    ) -> None:
        check_choice("metric", metric)
        self.attr, self.metric = check_attr(attr), metric
        self.__dict__.update(checked_settings(level, added_weight, fill_value))
        graph, x = read_known(copy.copy(known), attr)
        self._known = KnownNodes.learn(graph, x, metric_for(attr, metric))
        self._fingerprint = Fingerprint.of(graph, x)

    __call__ = entry_point(T.BaseTransform.__call__)

    def forward(self, data: Data) -> Data:
        check_one_graph(data)

        def choose(relation: Relation) -> np.ndarray:
            x = read_features(data.get(self.attr), relation.targets.size, self.attr)
            self._fingerprint.check_columns(x, self.attr)
            nodes = self._fingerprint.known_nodes_first(data, x)
            new_x = x[nodes[self._fingerprint.num_nodes :]]
            edges = nodes.argsort(kind="stable")[relation.edges]
            return nodes[self._known.attach(new_x, edges, self.level)]

        fills = Fills(self.fill_value, self.added_weight)
        relations = relations_of(data)
        return add_edges(data, relations, choose, attr=self.attr, fills=fills, both_ways=False)

    @entry_point
    def edges(self, x: Any, edge_index: Tensor | None = None) -> Tensor:
        """The new edges alone, ``[2, K]``, for serving with no graph at hand.

        Several threads may call this at once.

        >>> known = Data(x=torch.tensor([[0.0], [1.0], [5.0], [6.0]]))
        >>> AttachNodes(known, level=1, metric="euclidean").edges(torch.tensor([[0.9], [9.0]]))
        tensor([[1, 3],
                [4, 5]])

        Args:
            x: The new nodes' features. With N known nodes, row i is node N + i.
            edge_index: Any edges that the new nodes came with, in those numbers.
        """
        device = x.device if isinstance(x, Tensor) else None
        num_new = x.shape[0] if getattr(x, "shape", ()) else 0
        rows = read_features(x, num_new, self.attr)
        if num_new:
            self._fingerprint.check_columns(rows, self.attr)
        edges = np.empty((2, 0), dtype=np.int64)
        if edge_index is not None and np.prod(np.shape(edge_index)):
            edges, _ = check_edges(edge_index, self._fingerprint.num_nodes + num_new)
        return torch.from_numpy(self._known.attach(rows, edges, self.level)).to(device)

    def __copy__(self) -> "AttachNodes":
        duplicate = object.__new__(type(self))
        vars(duplicate).update(vars(self))  # What was learnt never changes, so it is shared.
        return duplicate

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        send_by_value(cls)

    def __getstate__(self) -> dict[str, Any]:
        return write_state(plain_attributes(self, _DEFAULTS))

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(read_state(state))

    def __repr__(self) -> str:
        known = f"'{self._fingerprint.num_nodes} nodes, {self._fingerprint.whole:08x}'"
        return f"{type(self).__name__}({', '.join([known, *changed_arguments(self, _DEFAULTS)])})"


def checked_settings(level: float, added_weight: float | None, fill_value: Any) -> dict[str, Any]:
    """The attributes of an ``AttachNodes`` that may change without learning again."""
    fills = Fills(fill_value, added_weight)
    level = math.ceil(real_number("level", level))
    return {"level": level, "added_weight": fills.added_weight, "fill_value": fills.fill_value}


_DEFAULTS = defaults_of(AttachNodes)
register(AttachNodes, "attach_nodes")
send_by_value(AttachNodes)
