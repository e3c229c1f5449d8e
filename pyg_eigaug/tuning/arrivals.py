"""``tune(new_nodes=True)``: the validation nodes play the nodes that arrive after training."""

import copy
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import torch
from torch_geometric.data import Data

from pyg_eigaug.attach import AttachNodes, copy_with
from pyg_eigaug.method.support.notices import progress
from pyg_eigaug.pyg.growing import count_marks
from pyg_eigaug.pyg.known import check_one_graph
from pyg_eigaug.pyg.naming import defaults_of
from pyg_eigaug.pyg.removing import part_to_learn_from, without_edges_of
from pyg_eigaug.tuning.splits import read_nodes

_DEFAULTS = defaults_of(AttachNodes)


class Arrivals:
    """``data`` with its validation nodes cut loose, for each candidate to attach them again."""

    def __init__(self, data: Data, val: Any) -> None:
        check_one_graph(data)
        self._data = copy.copy(data)
        self._is_new = read_nodes(data, "val", val)
        if not self._is_new.any() or self._is_new.all():
            raise ValueError(
                "new_nodes=True needs some nodes, but not all, to play the new ones; "
                "give a 'val_mask', or pass a mask or node indices as val="
            )
        self._loose = without_edges_of(data, self._is_new)
        mask = torch.from_numpy(self._is_new).to(self._loose.edge_index.device)
        self._loose.new_mask = self._loose.val_mask = mask
        self._learnt: dict[tuple[str, str], tuple[AttachNodes, AttachNodes]] = {}

    def attach_each(self, candidates: Iterable[Any]) -> Iterator[tuple[AttachNodes, Data, int]]:
        """Each candidate as learnt on all nodes, its graph when learnt on the others, and
        how many edges that has gained. One that adds nothing comes first.
        """
        settings = [_arguments_of(each) for each in candidates]
        first = settings[0] if settings else _DEFAULTS
        nothing = _DEFAULTS | {"level": 0, "attr": first["attr"]}
        for arguments in progress([nothing, *settings], "Tuning"):
            learnt = self._learn(arguments.pop("attr"), arguments.pop("metric"))
            del arguments["node_type"]
            on_all, on_the_rest = (copy_with(each, **arguments) for each in learnt)
            graph = on_the_rest(self._loose)
            yield on_all, graph, count_marks(graph) - count_marks(self._loose)

    def _learn(self, attr: str, metric: str) -> tuple[AttachNodes, AttachNodes]:
        if (attr, metric) not in self._learnt:
            on_all = AttachNodes(self._data, attr=attr, metric=metric)
            rest = part_to_learn_from(self._data, ~self._is_new, attr)
            self._learnt[attr, metric] = on_all, AttachNodes(rest, attr=attr, metric=metric)
        return self._learnt[attr, metric]


def _arguments_of(candidate: Any) -> dict[str, Any]:
    """A candidate for new nodes, as all arguments of ``AttachNodes``."""
    if isinstance(candidate, AttachNodes):
        return {name: getattr(candidate, name) for name in _DEFAULTS}
    if not isinstance(candidate, Mapping) or not set(candidate) <= set(_DEFAULTS):
        raise TypeError(
            "with new_nodes=True, a candidate must be an AttachNodes or a dict of its arguments "
            f"({', '.join(_DEFAULTS)}), got {candidate!r}"
        )
    return _DEFAULTS | dict(candidate)
