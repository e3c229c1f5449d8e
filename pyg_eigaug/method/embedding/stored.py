"""A ``Placement`` as arrays and primitives. The keys are part of the pickle of ``AttachNodes``."""

from typing import Any

from pyg_eigaug.method.embedding.placement import Placement
from pyg_eigaug.method.embedding.weighing import Weighing


def placement_to_dict(placement: Placement) -> dict[str, Any]:
    weighing = placement.weighing
    return {
        "columns": placement.columns,
        "is_dense": placement.is_dense,
        "zero_is_blank": placement.zero_is_blank,
        "slopes": placement.slopes,
        "intercept": placement.intercept,
        "weighing": {
            "columns": weighing.columns,
            "shrink": weighing.shrink,
            "low": weighing.low,
            "high": weighing.high,
            "spread": weighing.spread,
            "unit_rows": weighing.unit_rows,
            "centre": weighing.centre,
        },
    }


def placement_from_dict(stored: dict[str, Any]) -> Placement:
    """It also reads what format 1 holds, which has the same keys."""
    weighing = stored["weighing"]
    return Placement(
        columns=stored["columns"],
        is_dense=stored["is_dense"],
        zero_is_blank=stored["zero_is_blank"],
        slopes=stored["slopes"],
        intercept=stored["intercept"],
        weighing=Weighing(
            columns=weighing["columns"],
            shrink=weighing["shrink"],
            low=weighing["low"],
            high=weighing["high"],
            spread=weighing["spread"],
            unit_rows=weighing["unit_rows"],
            centre=weighing["centre"],
        ),
    )
