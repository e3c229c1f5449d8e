"""The settings that ``tune`` tries."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from torch import Tensor
from torch_geometric.data import Data, HeteroData

from pyg_eigaug.labels.targets import Labels
from pyg_eigaug.method.graph import Graph
from pyg_eigaug.method.options import MAX_EDGES, check_type_name
from pyg_eigaug.pyg.reading import features_of, nodes_of
from pyg_eigaug.similarity.columns import NARROW
from pyg_eigaug.similarity.matrix import Matrix, stored_values, varies
from pyg_eigaug.transform import EigenElevation
from pyg_eigaug.tuning.weights import usual_weight

Setting: TypeAlias = dict[str, Any]

_LEVEL, _LOW_LEVEL = 16, 4
_COSINE: Setting = {"level": 8, "metric": "cosine"}
#: This level is tried with up to so many training labels per class.
_SCARCE_LEVEL, _SCARCE_LABELS = 64, 10
#: On more nodes, a search in the raw features takes longer than all other candidates together.
_MOST_NODES_FOR_COSINE = 20_000


def for_the_graph(
    data: Data | HeteroData, node_type: str | None, weighted: bool, labels: Labels | None
) -> list[Setting]:
    """Arguments of ``EigenElevation``. The highest level is first, so one search serves all."""
    x = _features(data, node_type)
    if isinstance(data, Data) and (x is None or not varies(x)):
        # A level would have nothing to go by, so only the components are joined.
        return _with_weights(_also_at_weights({}, 0.25, 0.1), data, node_type, weighted)

    settings = _high_levels(data, labels) if isinstance(data, Data) else []
    settings += [*_also_at_weights({"level": _LEVEL}, 0.25, 0.1), {"level": _LOW_LEVEL}]
    if node_type is None:
        settings.append({})
    if _suits_plain_cosine(x):
        settings += _also_at_weights(_COSINE, 0.25)
    if node_type is not None:  # The model learns a weight for the new relation itself.
        settings = [each for each in settings if "added_weight" not in each]
    return _with_weights(settings, data, node_type, weighted)


def for_new_nodes(
    data: Data | HeteroData, node_type: str | None, weighted: bool, can_borrow: bool
) -> list[Setting]:
    """Arguments of ``AttachNodes``."""
    levels: list[Setting] = [{"level": _LEVEL}, {"level": _LOW_LEVEL}]
    settings = [*levels, *(each | {"added_weight": 0.1} for each in levels)]
    if can_borrow:
        settings += [each | {"partners": "borrowed"} for each in levels]
    if _suits_plain_cosine(_features(data, node_type)):
        settings += _also_at_weights(_COSINE, 0.25)
    return _with_weights(settings, data, node_type, weighted)


def adding_nothing(
    data: Data | HeteroData, node_type: str | None, added_weight: float | None
) -> EigenElevation:
    """The baseline. With a ``node_type`` it creates the new relation, and leaves it empty."""
    lacks_features = node_type is not None and "x" not in data[node_type]
    matching = "degree" if lacks_features else "auto"  # The candidates may read another attribute.
    return EigenElevation(w=0, matching=matching, added_weight=added_weight, node_type=node_type)


def common_node_type(node_type: str | None, candidates: Sequence[Any]) -> str | None:
    """The type that ``tune`` or any candidate names. One model must fit all of their graphs."""
    named = [node_type, *(argument_of(each, "node_type") for each in candidates)]
    types = {check_type_name(each) for each in named} - {None}
    if len(types) > 1:
        raise ValueError(
            f"tune and its candidates name several node types, {sorted(map(str, types))}; "
            "tune each type on its own"
        )
    return next(iter(types), None)


def as_transform(candidate: Any, node_type: str | None) -> EigenElevation:
    """A candidate as a transform for ``node_type``. The user's own object is left as it is."""
    if isinstance(candidate, Mapping):
        return EigenElevation(**{**candidate, "node_type": node_type})
    if not isinstance(candidate, EigenElevation):
        raise TypeError(
            "without new_nodes=True, a candidate must be an EigenElevation or a dict of its "
            f"arguments, got {candidate!r}"
        )
    if candidate.node_type != node_type:
        candidate = copy.copy(candidate)
        candidate.node_type = node_type
    return candidate


def argument_of(candidate: Any, name: str) -> Any:
    """An argument of a transform or of a dict of arguments, or ``None`` if it is not set."""
    return candidate.get(name) if isinstance(candidate, Mapping) else getattr(candidate, name, None)


def _features(data: Data | HeteroData, node_type: str | None) -> Matrix | None:
    """``None`` also for a ``HeteroData`` with no ``node_type``, whose types are joined apart."""
    if isinstance(data, HeteroData) and node_type is None:
        return None
    return features_of(data, nodes_of(copy.copy(data), node_type))


def _high_levels(data: Data, labels: Labels | None) -> list[Setting]:
    """For a dense graph and for scarce labels, as far as the edges fit the usual limit."""
    num_nodes, settings = data.num_nodes, []
    if isinstance(data.edge_index, Tensor) and data.edge_index.numel():
        degree = Graph.checked(data.edge_index, num_nodes).degree
        if np.median(degree) >= _LEVEL:  # The usual level would leave most nodes as they are.
            settings += _also_at_weights({"level": round(2 * float(degree.mean()))}, 0.25)
    if labels and labels.training_per_class <= _SCARCE_LABELS:
        nodes_per_class = num_nodes / labels.num_classes
        if nodes_per_class >= _SCARCE_LEVEL:
            settings.append({"level": _SCARCE_LEVEL, "added_weight": 0.1})
    fitting = [each for each in settings if _LEVEL < each["level"] <= MAX_EDGES / num_nodes]
    return sorted(fitting, key=lambda each: -each["level"])


def _also_at_weights(setting: Setting, *weights: float) -> list[Setting]:
    return [setting, *(setting | {"added_weight": weight} for weight in weights)]


def _with_weights(
    settings: list[Setting], data: Data | HeteroData, node_type: str | None, weighted: bool
) -> list[Setting]:
    """Drop the lighter settings, or if ``weighted``, scale each weight by the graph's usual one."""
    if not weighted:
        return [each for each in settings if "added_weight" not in each]
    unit = usual_weight(data, node_type)
    if unit == 1 and isinstance(data, Data):
        return settings
    # Among weights in the hundreds, such as counts, a weight of 1 would do nothing. And a model
    # for a HeteroData needs weights on every graph or on none.
    return [each | {"added_weight": unit * each.get("added_weight", 1)} for each in settings]


def _suits_plain_cosine(x: Matrix | None) -> bool:
    """Pixels or a learned embedding may be a good metric as they are; a bag of words is not."""
    if x is None or x.shape[0] > _MOST_NODES_FOR_COSINE:
        return False
    num_rows, num_columns = x.shape
    values = stored_values(x)
    num_gaps = np.count_nonzero(np.isnan(values))
    is_mostly_zero = np.count_nonzero(values) - num_gaps <= (num_rows * num_columns - num_gaps) / 2
    is_bag_of_words = num_columns > NARROW and is_mostly_zero
    return num_columns > 1 and not is_bag_of_words
