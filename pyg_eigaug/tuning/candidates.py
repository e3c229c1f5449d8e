"""The settings that ``tune`` tries."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from torch import Tensor
from torch_geometric.data import Data, HeteroData

from pyg_eigaug.method.embedding.features import Features, varies
from pyg_eigaug.method.graph import Graph
from pyg_eigaug.method.options import MAX_EDGES
from pyg_eigaug.transform import EigenElevation
from pyg_eigaug.tuning.labels import Labels
from pyg_eigaug.tuning.weights import usual_weight

Setting: TypeAlias = dict[str, Any]

_LEVEL = 16
#: This level is tried with up to so many training labels a class.
_SCARCE_LEVEL, _SCARCE_LABELS = 64, 10
#: On more nodes, a search in the raw features takes longer than all other candidates together.
_MOST_NODES_FOR_COSINE = 20_000
#: Features with more columns than this, and mostly zeros, count as a bag of words.
_MOST_COLUMNS_FOR_COSINE = 128


def for_the_graph(data: Data | HeteroData, weighted: bool, labels: Labels | None) -> list[Setting]:
    """Arguments of ``EigenElevation``. The highest level is first, so one search serves all."""
    weights: list[Setting] = [{}, {"added_weight": 0.25}, {"added_weight": 0.1}]
    if isinstance(data, Data) and not _has_varied_features(data):
        return _with_weights(weights, data, weighted)  # A level would have nothing to go by.
    settings = [*({"level": _LEVEL} | weight for weight in weights), {"level": 4}, {}]
    if isinstance(data, Data):
        settings = _high_levels(data, labels) + settings
        if _suits_plain_cosine(data):
            settings += _heavy_and_light({"level": 8, "metric": "cosine"})
    return _with_weights(settings, data, weighted)


def for_new_nodes(data: Data, weighted: bool) -> list[Setting]:
    """Arguments of ``AttachNodes``."""
    settings: list[Setting] = [{"level": _LEVEL}, {"level": 4}]
    settings += [{"level": level, "added_weight": 0.1} for level in (_LEVEL, 4)]
    if _suits_plain_cosine(data):
        settings += _heavy_and_light({"level": 8, "metric": "cosine"})
    return _with_weights(settings, data, weighted)


def _has_varied_features(data: Data) -> bool:
    """Bad features are refused here, since the transform's error advises what tune lacks."""
    return data.x is not None and varies(Features(data.x, data.num_nodes, "x").rows())


def _high_levels(data: Data, labels: Labels | None) -> list[Setting]:
    """For a dense graph and for scarce labels, as far as the edges fit the usual limit."""
    settings: list[Setting] = []
    if isinstance(data.edge_index, Tensor) and data.edge_index.numel():
        degree = Graph.checked(data.edge_index, data.num_nodes).degree
        if np.median(degree) >= _LEVEL:  # The usual level would leave most nodes as they are.
            settings += _heavy_and_light({"level": round(2 * float(degree.mean()))})
    if labels and labels.training_per_class <= _SCARCE_LABELS:
        nodes_per_class = data.num_nodes / labels.num_classes
        if nodes_per_class >= _SCARCE_LEVEL:
            settings.append({"level": _SCARCE_LEVEL, "added_weight": 0.1})
    fitting = [each for each in settings if _LEVEL < each["level"] <= MAX_EDGES / data.num_nodes]
    return sorted(fitting, key=lambda each: -each["level"])


def _heavy_and_light(setting: Setting) -> list[Setting]:
    return [setting, setting | {"added_weight": 0.25}]


def _with_weights(
    settings: list[Setting], data: Data | HeteroData, weighted: bool
) -> list[Setting]:
    """Without the light settings, or with each weight as a multiple of the graph's usual one."""
    if not weighted:
        return [each for each in settings if "added_weight" not in each]
    unit = usual_weight(data)
    if unit == 1 and isinstance(data, Data):
        return settings
    # Among edges that weigh hundreds, such as counts, a weight of 1 would do nothing. And a model
    # for a HeteroData needs weights on every graph or on none.
    return [each | {"added_weight": unit * each.get("added_weight", 1)} for each in settings]


def _suits_plain_cosine(data: Data) -> bool:
    """Pixels or a learned embedding may be a good metric as they are; a bag of words is not."""
    if data.x is None or data.num_nodes > _MOST_NODES_FOR_COSINE:
        return False
    x = Features(data.x, data.num_nodes, "x").rows()
    num_rows, num_columns = x.shape
    num_nonzeros = np.count_nonzero(x) if isinstance(x, np.ndarray) else x.nnz
    is_mostly_zero = num_nonzeros <= num_rows * num_columns / 2
    is_bag_of_words = num_columns > _MOST_COLUMNS_FOR_COSINE and is_mostly_zero
    return num_columns > 1 and not is_bag_of_words


def as_transform(candidate: Any) -> EigenElevation:
    if isinstance(candidate, Mapping):
        return EigenElevation(**candidate)
    if not isinstance(candidate, EigenElevation):
        raise TypeError(
            f"a candidate must be an EigenElevation or a dict of its arguments, got {candidate!r}"
        )
    return candidate
