"""``classify`` and ``nodes_to_label``, against one transform with ``level=16``."""

import copy
from collections.abc import Iterator
from functools import partial

import torch

from experiments.studies.benchmark.graphs import LEVEL_16, labelled, level_16
from experiments.studies.benchmark.measure import Case
from pyg_eigaug import classify, nodes_to_label

_FEATURES, _CHOSEN, _FEW_LABELS = 64, 200, 800
#: The classes of the synthetic graph are each cut into so many, which makes 200.
_PARTS = 5


def labelling_cases(nodes: int, _: int) -> Iterator[Case]:
    """Usual requests at two sizes, and those that could cost the square of their size."""
    for size in nodes // 5, nodes:
        data = labelled(size, _FEATURES)
        case = partial(
            Case, against=LEVEL_16, baseline=partial(level_16, data), compares_memory=True
        )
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
