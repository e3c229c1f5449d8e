"""``classify`` and ``nodes_to_label``, against one transform with ``level=16``."""

from collections.abc import Callable, Iterator
from functools import partial

import torch
from torch_geometric.data import Data

from experiments.studies.benchmark.graphs import LEVEL_16, labelled, level_16
from experiments.studies.benchmark.measure import Case
from pyg_eigaug import classify, nodes_to_label

_FEATURES, _CLASSES, _MANY_CLASSES, _CHOSEN = 64, 10, 200, 200
_FEW_LABELS, _USUAL_LABELS = 20, 400


def labelling_cases(nodes: int, _: int) -> Iterator[Case]:
    """Few and many labels, many classes, and ten times the nodes."""
    size = nodes // 5
    yield from _cases_at(size, [_FEW_LABELS, _USUAL_LABELS, size // 2], nodes // 100)

    data = labelled(size, _FEATURES, _MANY_CLASSES)
    name = f"`classify`, {_MANY_CLASSES} classes of 20 labels, {size:,} nodes"
    work = _classifying(data, 20 * _MANY_CLASSES)
    yield Case(name, work, LEVEL_16, partial(level_16, data), compares_memory=True)
    yield from _cases_at(nodes, [_USUAL_LABELS], nodes // 100)


def _cases_at(size: int, label_counts: list[int], most_chosen: int) -> Iterator[Case]:
    data, tenth = (labelled(each, _FEATURES, _CLASSES) for each in (size, size // 10))
    case = partial(Case, against=LEVEL_16, baseline=partial(level_16, data), compares_memory=True)
    for count in label_counts:
        name, work = f"`classify`, {count:,} labels, {size:,} nodes", _classifying(data, count)
        yield case(name, work)
    # How the last grows. Half of the nodes stay half, and a usual number of labels stays as it is.
    smaller = _classifying(tenth, count if count == _USUAL_LABELS else count // 10)
    yield case(name, work, against="a tenth of the nodes", baseline=smaller)
    for count in _CHOSEN, most_chosen:
        yield case(f"choosing {count:,} of {size:,} nodes", partial(nodes_to_label, data, count))


def _classifying(data: Data, count: int) -> Callable[[], object]:
    """With ``count`` labels, as many in each class."""
    classes = data.y.unique()
    train = [(data.y == each).nonzero().flatten()[: count // len(classes)] for each in classes]
    return partial(classify, data, train=torch.cat(train))
