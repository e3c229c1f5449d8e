"""A relation of a ``Batch``, which must still come apart after it has gained edges.

PyG has no public way to edit a batch, and a round trip through ``to_data_list`` loses whatever was
set after batching. So this module keeps two private records of the batch up to date, both by
attribute name: the *slices*, where each graph's entries begin and end, and the *offsets*, which
batching has added to each graph's indices.
"""

from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch_geometric.data import Batch, Data, HeteroData

from pyg_eigaug.pyg.attributes import Fit
from pyg_eigaug.pyg.edge_types import PLAIN, EdgeType
from pyg_eigaug.pyg.entries import extend, length
from pyg_eigaug.pyg.relation import Relation, grown_size


class BatchedRelation(Relation):
    """New edges go after the old ones of their own graph."""

    def __init__(self, whole: Relation) -> None:
        super().__init__(whole.data, whole.store, whole.sources, whole.targets, whole.edges)
        self._num_graphs = self.data.num_graphs
        self._slices = _own_record(self.data, self.edge_type, "_slice_dict")
        self._offsets = _own_record(self.data, self.edge_type, "_inc_dict")
        if "edge_index" not in self._slices:
            self._slices["edge_index"] = _zeros(self._num_graphs + 1)
            self._offsets["edge_index"] = self.targets.store["ptr"][:-1].cpu()

        # A HeteroData has an offset for the sources and one for the targets, here the same.
        offsets = self._offsets["edge_index"].numpy(force=True)
        first_nodes = offsets.reshape(self._num_graphs, -1)[:, 0]
        self._node_counts = np.diff(first_nodes, append=self.targets.size)
        self._edge_counts = np.diff(self._slices["edge_index"].numpy(force=True))
        self._graph_by_slices = np.arange(self._num_graphs).repeat(self._node_counts)
        if self.graph_of is None:  # Graphs that hold nothing but edges get no batch vector.
            self.graph_of = self._graph_by_slices

    @staticmethod
    def describes(whole: Relation) -> bool:
        """Whether ``whole`` lies in a batch whose slices still match its nodes and edges."""
        if not whole.is_within_type or not _has_slices(whole.data, whole.edge_type):
            return False
        slices = whole.data._slice_dict
        if whole.edge_type != PLAIN:
            slices = slices[whole.edge_type]
        ptr = whole.targets.store.get("ptr")
        if ptr is not None and ptr[-1] != whole.targets.size:
            return False
        if "edge_index" not in slices:
            return whole.num_edges == 0 and ptr is not None
        return bool(slices["edge_index"][-1] == whole.num_edges)

    def fit(self, key: str) -> Fit | None:
        if key not in self._slices:  # Set after batching.
            return super().fit(key)
        value, dim = self.store[key], self.dim_of(key)
        if self._is_listed(key):
            lengths: Any = [length(item, dim) for item in value]
        elif isinstance(value, Tensor) and length(value, dim) == self.num_edges:
            lengths = np.diff(self._slices[key].numpy(force=True).ravel())
        else:
            return None
        if not np.array_equal(lengths, self._edge_counts):
            return None
        fits_nodes = self.edge_type == PLAIN and np.array_equal(lengths, self._node_counts)
        # A Python number on each graph is batched just as a tensor of one entry is.
        is_vector = isinstance(value, Tensor) and value.ndim == 1
        fits_graphs = is_vector and bool((lengths == 1).all())
        return Fit(fits_nodes or fits_graphs, int(self._edge_counts.max()))

    def append(self, new: np.ndarray, fills: dict[str, Any], both_ways: bool) -> None:
        parts = getattr(self.store["edge_index"], "_cat_metadata", None)
        super().append(new, fills, both_ways)
        new_counts = self._new_counts(new)
        counts = self._edge_counts + new_counts
        for key in ["edge_index", *fills]:
            if key in self._slices and not self._is_listed(key):
                self._record_lengths(key, counts)
        if parts is not None:
            # What an EdgeIndex remembers of each graph. These sizes include the graph's offset.
            ends = [(end, end) for end in self._node_counts.cumsum().tolist()]
            self.store["edge_index"]._cat_metadata = parts._replace(
                nnz=counts.tolist(),
                sparse_size=list(map(grown_size, parts.sparse_size, ends)),
                sort_order=[
                    None if count else old
                    for count, old in zip(new_counts, parts.sort_order, strict=True)
                ],
            )

    def _put(self, key: str, value: Tensor) -> None:
        super()._put(key, value)
        _slice_like_edges(key, self._slices, self._offsets, self._num_graphs)

    def _order(self, new: np.ndarray) -> np.ndarray:
        graph_of_old = np.arange(self._num_graphs).repeat(self._edge_counts)
        return np.argsort(np.append(graph_of_old, self._graph_by_slices[new[0]]), kind="stable")

    def _grown(self, key: str, fill: Any, new: np.ndarray, order: np.ndarray | None) -> Any:
        dim = self.dim_of(key)
        if self._is_listed(key):
            items = zip(self.store[key], self._new_counts(new).tolist(), strict=True)
            return [extend(key, item, dim, count, fill) for item, count in items]
        value = super()._grown(key, fill, new, order)
        offsets = self._offsets.get(key)
        holds_indices = offsets is not None and bool(offsets.any())
        if holds_indices and order is not None:
            # The new entries are shifted as batching has shifted the old ones.
            places = np.flatnonzero(order >= self.num_edges)
            graph_of_new = np.sort(self._graph_by_slices[new[0]])
            shifts = self._offsets[key][graph_of_new].reshape(len(places), -1).T.squeeze(0)
            value.movedim(dim, -1)[..., places] += shifts.to(value)
        return value

    def _count(self, new: np.ndarray) -> Tensor:
        return torch.from_numpy(self._new_counts(new)).to(self.store["edge_index"].device)

    def _new_counts(self, new: np.ndarray) -> np.ndarray:
        return np.bincount(self._graph_by_slices[new[0]], minlength=self._num_graphs)

    def _record_lengths(self, key: str, counts: np.ndarray) -> None:
        self._slices[key] = torch.from_numpy(np.append(0, counts.cumsum()))
        if (followed := self.store.get(f"{key}_batch")) is not None:  # Made by follow_batch.
            graph_of_entry = np.arange(self._num_graphs).repeat(counts)
            self.store[f"{key}_batch"] = torch.from_numpy(graph_of_entry).to(followed)
            self.store[f"{key}_ptr"] = self._slices[key].to(followed)

    def _is_listed(self, key: str) -> bool:
        """Whether an attribute is a list with an item per graph: how PyG batches non-tensors."""
        return isinstance(self.store[key], list) and isinstance(self._slices.get(key), Tensor)


def record_relation(data: HeteroData, edge_type: EdgeType) -> None:
    """Tell a batch that it has a new relation, so far without edges."""
    if _has_slices(data, PLAIN):
        for name in "_slice_dict", "_inc_dict":
            setattr(data, name, {edge_type: {}} | getattr(data, name))


def record_per_edge(data: Data | HeteroData, edge_type: EdgeType, key: str) -> None:
    """Tell a batch that the new attribute ``key`` of a relation comes apart as its edges do."""
    if not _has_slices(data, edge_type):
        return
    slices = _own_record(data, edge_type, "_slice_dict")
    if "edge_index" in slices:
        _slice_like_edges(key, slices, _own_record(data, edge_type, "_inc_dict"), data.num_graphs)


def _slice_like_edges(
    key: str, slices: dict[str, Any], offsets: dict[str, Any], num_graphs: int
) -> None:
    slices[key] = slices["edge_index"]
    offsets[key] = _zeros(num_graphs)


def _zeros(count: int) -> Tensor:
    """For a batch's records, which PyG reads on the CPU, whatever the default device."""
    return torch.zeros(count, dtype=torch.long, device="cpu")


def _has_slices(data: Data | HeteroData, edge_type: EdgeType) -> bool:
    """Whether a batch records slices for a relation. It does not for one made after batching."""
    if not isinstance(data, Batch) or "_slice_dict" not in vars(data.stores[0]):
        return False
    return edge_type == PLAIN or edge_type in data._slice_dict


def _own_record(data: Batch, edge_type: EdgeType, name: str) -> dict[str, Any]:
    """A relation's part of a record, copied: a shallow copy shares it with the input."""
    record = dict(getattr(data, name))
    setattr(data, name, record)
    if edge_type == PLAIN:
        return record
    record[edge_type] = dict(record[edge_type])
    return record[edge_type]
