"""The settings that ``tune`` tries."""

from collections.abc import Mapping
from typing import Any

from torch import Tensor, strided
from torch_geometric.data import Data, HeteroData

from pyg_eigaug.method.embedding.weighing import NARROW
from pyg_eigaug.transform import EigenElevation
from pyg_eigaug.tuning.scoring import usual_weight


def default_candidates(data: Data | HeteroData, weighted: bool) -> list[dict[str, Any]]:
    """The highest level comes first, so that its search serves the others."""
    settings: list[dict[str, Any]] = [{"level": 16}]
    if weighted:
        settings += [{"level": 16, "added_weight": weight} for weight in (0.25, 0.1)]
    settings += [{"level": 4}, {}]
    if isinstance(data, Data) and _suits_plain_cosine(data.x):
        settings.append({"level": 8, "metric": "cosine"})
        if weighted:
            settings.append({"level": 8, "metric": "cosine", "added_weight": 0.25})
    unit = usual_weight(data) if weighted and isinstance(data, Data) else 1
    if unit == 1:
        return settings
    # Among edges that weigh hundreds, such as counts, a weight of 1 would do nothing.
    return [each | {"added_weight": unit * each.get("added_weight", 1)} for each in settings]


def _suits_plain_cosine(x: Any) -> bool:
    """Pixels or a learned embedding may be a good metric as they are; a bag of words is not."""
    if not isinstance(x, Tensor) or x.layout != strided or x.dim() != 2:
        return False
    return x.size(1) > 1 and (x.size(1) <= NARROW or bool(x.count_nonzero() > x.numel() / 2))


def as_transform(candidate: Any) -> EigenElevation:
    if isinstance(candidate, Mapping):
        return EigenElevation(**candidate)
    if not isinstance(candidate, EigenElevation):
        raise TypeError(
            f"a candidate must be an EigenElevation or a dict of its arguments, got {candidate!r}"
        )
    return candidate
