"""The PyG transform for nodes that arrive after training."""

import copy
import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import torch
import torch_geometric.transforms as T
from torch import Tensor
from torch_geometric.data import Data, HeteroData

from pyg_eigaug.method.options import CHOICES, PARTNERS, check_attr, check_choice, check_type_name
from pyg_eigaug.new_nodes.fingerprint import Fingerprint, checksum
from pyg_eigaug.new_nodes.known_nodes import KnownNodes
from pyg_eigaug.new_nodes.learning import learn_from
from pyg_eigaug.new_nodes.pickles import Learnt, read_state, write_state
from pyg_eigaug.new_nodes.requests import LaterGraph, check_edge_type, read_new_rows, read_own_edges
from pyg_eigaug.pyg.checkpoints import are_tensors_pending, plain_attributes, send_by_value
from pyg_eigaug.pyg.edge_types import PLAIN, EdgeType
from pyg_eigaug.pyg.fills import Fills
from pyg_eigaug.pyg.growing import add_edges
from pyg_eigaug.pyg.naming import changed_arguments, defaults_of, register
from pyg_eigaug.support.lazy import lazy_property
from pyg_eigaug.support.notices import entry_point
from pyg_eigaug.support.values import real_number

#: The constructor indexes the known nodes by these arguments, so they cannot be set afterwards.
_FIXED_ARGUMENTS = ("attr", "metric", "partners", "node_type")
_LEARNT_ATTRIBUTES = {"_learnt", "_read_learnt"}


class AttachNodes(T.BaseTransform):
    r"""Gives nodes that arrive after training edges from their most similar known nodes, so that
    the trained model can predict for them (functional name: :obj:`attach_nodes`).

    The edges run one way, from known to new, so under layers that read only incoming edges they
    change no known node's output. A node's partners depend on its features and its own edges to
    known nodes, and on no other new node.

    In the graph that is passed, the known nodes keep their order, and either come first or lie
    outside a boolean :obj:`new_mask`. Added edges are marked in :obj:`edge_is_added`.

    >>> known = Data(x=torch.tensor([[0.0], [1.0], [5.0], [6.0]]))
    >>> attach = AttachNodes(known, level=2, metric="euclidean")
    >>> attach(Data(x=torch.tensor([[0.0], [1.0], [5.0], [6.0], [5.2]]))).edge_index
    tensor([[2, 3],
            [4, 4]])

    Args:
        known (Data or HeteroData): The graph that new nodes attach to, usually the training graph.
            Its labels are not read, and nor are the edges that are marked as added.
        level (int): Each new node is topped up to this many edges from known nodes, in each
            relation. (default: :obj:`16`)
        attr (str): The node attribute that is compared. NaN in it is an unknown value. For a new
            node, the known nodes' median stands in. (default: :obj:`"x"`)
        metric (str): What similar means, as in :class:`EigenElevation`. (default: :obj:`"auto"`)
        added_weight (float, optional): The weight of the added edges. A graph without
            :obj:`edge_weight` gets one, with ones for its old edges. (default: :obj:`None`)
        fill_value (float or dict, optional): The added edges' attributes, as in
            :class:`EigenElevation`. (default: :obj:`None`)
        partners (str): :obj:`"similar"` for the most similar known nodes themselves, or
            :obj:`"borrowed"` for the neighbours that those nodes have. Borrowing suits graphs
            whose neighbours are not alike. (default: :obj:`"similar"`)
        node_type (str, optional): The type whose nodes arrive in a
            :class:`~torch_geometric.data.HeteroData`. They get edges in each relation that ends
            in this type, and those from other types are always borrowed. (default: :obj:`None`)
    """

    @entry_point
    def __init__(
        self,
        known: Data | HeteroData,
        *,
        level: float = 16,
        attr: str = "x",
        metric: str = "auto",
        added_weight: float | None = None,
        fill_value: Any = None,
        partners: str = "similar",
        node_type: str | None = None,
    ) -> None:
        check_choice("metric", metric, CHOICES["metric"])
        check_choice("partners", partners, PARTNERS)
        self.attr, self.node_type = check_attr(attr), check_type_name(node_type)
        self.metric, self.partners = metric, partners
        self._set_edge_options(level, added_weight, fill_value)
        self._learnt = learn_from(known, attr, metric, partners, self.node_type)

    __call__ = entry_point(T.BaseTransform.__call__)

    def forward(self, data: Data | HeteroData) -> Data | HeteroData:
        later = LaterGraph(data, self.attr, self.node_type, self._known, self._fingerprint)
        added = later.new_edges(self.level)
        return add_edges(
            data,
            later.relations,
            lambda relation: added[relation.edge_type],
            attr=self.attr,
            fills=Fills(self.fill_value, self.added_weight),
            both_ways=False,
        )

    @entry_point
    def edges(self, x: Any, edge_index: Tensor | Mapping[Any, Tensor] | None = None) -> Any:
        """The added edges alone, ``[2, K]``, for serving with no graph at hand.

        With a ``node_type``, it takes and returns dicts by edge type. Several threads may call
        this at once.

        >>> known = Data(x=torch.tensor([[0.0], [1.0], [5.0], [6.0]]))
        >>> AttachNodes(known, level=1, metric="euclidean").edges(torch.tensor([[0.9], [9.0]]))
        tensor([[1, 3],
                [4, 5]])

        Args:
            x: The new nodes' features. With N known nodes, row i is node N + i.
            edge_index: Any edges that the new nodes came with, numbered that way.
        """
        device = x.device if isinstance(x, Tensor) else None
        rows = read_new_rows(x, self.attr, self._fingerprint)
        sizes = self._known.sizes | {self.node_type: self._fingerprint.num_nodes + rows.shape[0]}
        check_type = partial(check_edge_type, self.node_type, self._known)
        added = self._known.attach(rows, read_own_edges(edge_index, sizes, check_type), self.level)
        tensors = {key: torch.from_numpy(edges).to(device) for key, edges in added.items()}
        return tensors[PLAIN] if self.node_type is None else tensors

    @entry_point
    def refit(self, known: Data | HeteroData) -> "AttachNodes":
        """A new object of the same class and settings, learnt from ``known``.

        Use it when the graph has gained nodes or edges. This object is left as it is.

        >>> attach = AttachNodes(Data(x=torch.tensor([[0.0], [1.0]])), level=1, metric="euclidean")
        >>> grown = Data(x=torch.tensor([[0.0], [1.0], [5.0]]))
        >>> attach.refit(grown).edges(torch.tensor([[4.0]]))
        tensor([[2],
                [3]])
        """
        fresh = copy.copy(self)
        fresh._set_edge_options(self.level, self.added_weight, self.fill_value)
        fresh._learnt = learn_from(known, self.attr, self.metric, self.partners, self.node_type)
        return fresh

    @lazy_property
    def _learnt(self) -> Learnt:
        """Only an object that was loaded before its tensors gets here. Others have it set."""
        return self._read_learnt()

    @property
    def _known(self) -> KnownNodes:
        return self._learnt[0]

    @property
    def _fingerprint(self) -> Fingerprint:
        return self._learnt[1]

    def _set_edge_options(self, level: float, added_weight: float | None, fill_value: Any) -> None:
        fills = Fills(fill_value, added_weight)
        self.level = math.ceil(real_number("level", level))
        self.added_weight, self.fill_value = fills.added_weight, fills.fill_value

    def __setattr__(self, name: str, value: Any) -> None:
        is_fixed = name in _FIXED_ARGUMENTS and vars(self).keys() & _LEARNT_ATTRIBUTES
        if is_fixed and value != getattr(self, name):
            raise AttributeError(
                f"{name} is fixed when an AttachNodes is made; make a new one with {name}={value!r}"
            )
        super().__setattr__(name, value)

    def __copy__(self) -> "AttachNodes":
        duplicate = object.__new__(type(self))
        duplicate.__dict__.update(self.__dict__)  # What was learnt never changes, so it is shared.
        return duplicate

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        send_by_value(cls)

    def __getstate__(self) -> dict[str, Any]:
        attributes = plain_attributes(self, _DEFAULTS)
        attributes.pop("_read_learnt", None)
        return write_state(attributes, *self._learnt)

    def __setstate__(self, state: dict[str, Any]) -> None:
        attributes, read_learnt = read_state(state)
        self.__dict__.update(attributes)
        if are_tensors_pending():
            self._read_learnt = read_learnt
        else:
            self._learnt = read_learnt()

    def __repr__(self) -> str:
        digest = self._fingerprint.whole
        for senders in self._known.to_borrow_from:  # Borrowing also reads the edges' direction.
            digest = checksum(*senders.incoming.as_rows(self._fingerprint.num_nodes), start=digest)
        known = f"'{self._fingerprint.num_nodes} nodes, {digest:08x}'"
        return f"{type(self).__name__}({', '.join([known, *changed_arguments(self, _DEFAULTS)])})"


def edges_for_request(
    attach: AttachNodes, x: Any, own_edges: dict[EdgeType, np.ndarray]
) -> dict[EdgeType, np.ndarray]:
    """``attach.edges`` on arrays by edge type, for ``own_edges`` that are checked already."""
    if type(attach).edges is AttachNodes.edges:
        rows = read_new_rows(x, attach.attr, attach._fingerprint)
        return attach._known.attach(rows, own_edges, attach.level)
    # A subclass has its own rule.
    own = {edge_type: torch.from_numpy(edges) for edge_type, edges in own_edges.items()}
    added = attach.edges(x, own) if attach.node_type else {PLAIN: attach.edges(x, own.get(PLAIN))}
    return {edge_type: edges.numpy(force=True) for edge_type, edges in added.items()}


def copy_with(
    attach: AttachNodes, learnt_by: AttachNodes, partners: str, **edge_options: Any
) -> AttachNodes:
    """A copy of ``attach`` with what another has learnt, which must be able to borrow if asked."""
    check_choice("partners", partners, PARTNERS)
    duplicate = copy.copy(attach)
    fixed = {name: getattr(learnt_by, name) for name in _FIXED_ARGUMENTS}
    duplicate.__dict__.update(fixed, partners=partners)
    duplicate._set_edge_options(**edge_options)
    known, fingerprint = learnt_by._learnt
    known = known if partners == "borrowed" else known.with_similar_partners()
    duplicate._learnt = known, fingerprint
    return duplicate


_DEFAULTS = defaults_of(AttachNodes)
register(AttachNodes, "attach_nodes")
send_by_value(AttachNodes)
