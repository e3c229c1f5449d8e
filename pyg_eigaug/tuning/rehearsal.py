"""``tune(new_nodes=True)``: the validation nodes play the nodes that arrive after training."""

import copy
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import torch
from torch_geometric.data import Data, HeteroData

from pyg_eigaug.attach import AttachNodes, copy_with
from pyg_eigaug.labels.node_sets import read_nodes
from pyg_eigaug.new_nodes.removing import part_to_learn_from, without_edges_of
from pyg_eigaug.pyg.growing import count_marks
from pyg_eigaug.pyg.naming import defaults_of
from pyg_eigaug.pyg.one_graph import check_one_graph
from pyg_eigaug.pyg.reading import all_relations, nodes_of
from pyg_eigaug.support.notices import progress
from pyg_eigaug.tuning.candidates import Setting
from pyg_eigaug.tuning.choice import Applied

_DEFAULTS = defaults_of(AttachNodes)
#: The arguments that a copy may change without learning again.
_EDGE_ARGUMENTS = ("level", "added_weight", "fill_value", "partners")


class _Candidate(NamedTuple):
    #: All arguments of ``AttachNodes``.
    arguments: Setting
    #: The user's object, if it was one. The result keeps its class and its own attributes.
    original: AttachNodes | None

    @property
    def features(self) -> tuple[str, str]:
        """Candidates with the same ``attr`` and ``metric`` share what they learn."""
        return self.arguments["attr"], self.arguments["metric"]

    def learnt_by(self, learnt: AttachNodes) -> AttachNodes:
        settings = {name: self.arguments[name] for name in _EDGE_ARGUMENTS}
        return copy_with(learnt if self.original is None else self.original, learnt, **settings)


class Rehearsal:
    """``data`` without the edges of its validation nodes, for each candidate to attach them."""

    def __init__(self, data: Data | HeteroData, node_type: str | None, val: Any) -> None:
        check_one_graph(data, node_type)
        self._data, self._node_type = copy.copy(data), node_type
        self._is_new = read_nodes(nodes_of(self._data, node_type), "val", val)
        if not self._is_new.any() or self._is_new.all():
            raise ValueError(
                "new_nodes=True needs some nodes, but not all, to play the new ones; "
                "give a 'val_mask', or pass a mask or node indices as val="
            )
        self._on_arrival = without_edges_of(data, self._is_new, node_type)
        self._relations = all_relations(self._on_arrival)
        devices = (relation.store["edge_index"].device for relation in self._relations)
        mask = torch.from_numpy(self._is_new).to(next(devices, "cpu"))
        store = nodes_of(self._on_arrival, node_type).store
        store.new_mask = store.val_mask = mask

    @property
    def can_borrow(self) -> bool:
        """Whether real edges join known nodes of the new nodes' type, so ``partners`` matters."""
        for relation in self._relations:
            if relation.sources.type == relation.targets.type == self._node_type:
                source, target = relation.real_edges()
                if (source != target).any():
                    return True
        return False

    def attach_each(self, given: Iterable[Any], empty_weight: float | None) -> Iterator[Applied]:
        """Apply the candidates, after one that adds nothing and has ``empty_weight``.

        Each graph is made by a candidate that has learnt without the validation nodes. The
        transform beside it has learnt on all nodes, since the user will keep it.
        """
        candidates = [self._read(each) for each in given]
        first = candidates[0] if candidates else _Candidate(_DEFAULTS, None)
        no_edges = {"level": 0, "attr": first.arguments["attr"], "added_weight": empty_weight}
        candidates.insert(0, _Candidate(_DEFAULTS | no_edges, first.original))

        borrowing = {c.features for c in candidates if c.arguments["partners"] == "borrowed"}
        learnt: dict[tuple[str, str], tuple[AttachNodes, AttachNodes]] = {}
        for candidate in progress(candidates, "Tuning"):
            if (features := candidate.features) not in learnt:
                learnt[features] = self._learn(*features, borrows=features in borrowing)
            on_all, on_the_rest = map(candidate.learnt_by, learnt[features])
            graph = on_the_rest(self._on_arrival)
            yield Applied(on_all, graph, count_marks(graph) - count_marks(self._on_arrival))

    def _learn(self, attr: str, metric: str, borrows: bool) -> tuple[AttachNodes, AttachNodes]:
        """Learn on all nodes, and on those that are not for validation."""
        arguments: Setting = {"attr": attr, "metric": metric, "node_type": self._node_type}
        if borrows:  # Then it can serve both kinds of partners.
            arguments["partners"] = "borrowed"
        on_all = AttachNodes(self._data, **arguments)
        rest = part_to_learn_from(self._data, ~self._is_new, attr, self._node_type)
        return on_all, AttachNodes(rest, **arguments)

    @staticmethod
    def _read(candidate: Any) -> _Candidate:
        if isinstance(candidate, AttachNodes):
            return _Candidate({name: getattr(candidate, name) for name in _DEFAULTS}, candidate)
        if not isinstance(candidate, Mapping) or not set(candidate) <= set(_DEFAULTS):
            raise TypeError(
                "with new_nodes=True, a candidate must be an AttachNodes or a dict of its "
                f"arguments ({', '.join(_DEFAULTS)}), got {candidate!r}"
            )
        return _Candidate(_DEFAULTS | dict(candidate), None)
