"""``classify`` and ``nodes_to_label``, against one transform with ``level=16``."""

import copy
from collections.abc import Callable, Iterator
from functools import partial

import torch

from experiments.studies.benchmark.graphs import labelled
from experiments.studies.benchmark.measure import Case
from pyg_eigaug import EigenElevation, classify, nodes_to_label

_LEVEL = "`level=16` on the whole graph"
_FEATURES, _CHOSEN, _FEW_LABELS = 64, 200, 800
#: The classes of the synthetic graph are each cut into so many, which makes 200.
_PARTS = 5


def labelling_cases(nodes: int, _: int) -> Iterator[Case]:
    """Usual requests at two sizes, and those that could cost the square of their size."""
    for size in nodes // 5, nodes:
        data, transform = labelled(size, _FEATURES), EigenElevation(level=16)
        level: Callable = partial(transform.__call__, data)
        case = partial(Case, against=_LEVEL, baseline=level, compares_memory=True)
        where = f"{size:,} nodes"
        few = torch.arange(_FEW_LABELS)
        yield case(f"`classify`, {_FEW_LABELS} labels, {where}", partial(classify, data, train=few))
        for count in _CHOSEN, nodes // 100:
            yield case(f"choosing {count:,} of {where}", partial(nodes_to_label, data, count))
        yield case(f"`classify`, half of {where} labelled", partial(classify, data))
        if size < nodes:
            finer = copy.copy(data)
            finer.y = _PARTS * data.y + torch.arange(size) % _PARTS
            work = partial(classify, finer, train=torch.arange(_PARTS * _FEW_LABELS))
            yield case(f"`classify`, {int(finer.y.max()) + 1} classes, {where}", work)
