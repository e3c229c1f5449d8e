"""A ``Placement`` as arrays and primitives. The keys are part of the pickle of ``AttachNodes``."""

from typing import Any

from pyg_eigaug.new_nodes.placement import Placement
from pyg_eigaug.new_nodes.row_sizes import RowSizes
from pyg_eigaug.similarity.scaling import Scaling


def placement_to_dict(placement: Placement) -> dict[str, Any]:
    scaling, sizes = placement.scaling, placement.row_sizes
    return {
        "columns": placement.columns,
        "is_dense": placement.is_dense,
        "zero_is_blank": placement.zero_is_blank,
        "slopes": placement.slopes,
        "intercept": placement.intercept,
        "by_distance": placement.by_distance,
        "uses_neighbours": placement.uses_neighbours,
        "row_sizes": sizes and [sizes.low, sizes.high, sizes.lowest, sizes.highest],
        "scaling": {
            "columns": scaling.columns,
            "shrink": scaling.shrink,
            "median": scaling.median,
            "low": scaling.low,
            "high": scaling.high,
            "spread": scaling.spread,
            "uses_asinh": scaling.uses_asinh,
            "at_zero": scaling.at_zero,
            "row_normalisation": scaling.row_normalisation,
            "mean_square": scaling.mean_square,
            "centre": scaling.centre,
        },
    }


def placement_from_dict(stored: dict[str, Any]) -> Placement:
    if "weighing" in stored:
        stored = _from_format_1(stored)
    scaling, sizes = stored["scaling"], stored["row_sizes"]
    return Placement(
        columns=stored["columns"],
        is_dense=stored["is_dense"],
        zero_is_blank=stored["zero_is_blank"],
        slopes=stored["slopes"],
        intercept=stored["intercept"],
        by_distance=stored["by_distance"],
        uses_neighbours=stored["uses_neighbours"],
        row_sizes=sizes and RowSizes(*sizes),
        scaling=Scaling(
            columns=scaling["columns"],
            shrink=scaling["shrink"],
            median=scaling["median"],
            low=scaling["low"],
            high=scaling["high"],
            spread=scaling["spread"],
            uses_asinh=scaling["uses_asinh"],
            at_zero=scaling["at_zero"],
            row_normalisation=scaling["row_normalisation"],
            mean_square=scaling["mean_square"],
            centre=scaling["centre"],
        ),
    )


def _from_format_1(stored: dict[str, Any]) -> dict[str, Any]:
    """Format 1 lacks some steps of the scaling, so those are set to do nothing."""
    has_map, old = stored["slopes"] is not None, stored["weighing"]
    idle_steps = {"median": 0.0, "uses_asinh": False, "at_zero": 0.0, "mean_square": 1.0}
    return stored | {
        "by_distance": False,  # It is read only where neighbours count.
        "uses_neighbours": has_map,
        "row_sizes": None,
        "scaling": old | idle_steps | {"row_normalisation": float(old["unit_rows"])},
    }
