"""Grids over (w, h): how a config states an axis, and how results are drawn as heat maps."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from pydantic import NonNegativeInt, PositiveInt, model_validator

from experiments.config import Section


class Axis(Section):
    """Evenly spaced integers, with both ends included.

    >>> Axis(first=0, last=10, step=5).values
    [0, 5, 10]
    """

    first: NonNegativeInt
    last: NonNegativeInt
    step: PositiveInt = 1

    @model_validator(mode="after")
    def _ends_on_a_step(self) -> "Axis":
        if self.last <= self.first or (self.last - self.first) % self.step:
            raise ValueError("last must be one or more whole steps above first")
        return self

    @property
    def values(self) -> list[int]:
        return list(range(self.first, self.last + 1, self.step))


def mean_grid(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """The mean of ``column`` with one row per h and one column per w."""
    return table[column].astype(float).groupby([table.h, table.w]).mean().unstack()


def heat_map(axes: Axes, grid: pd.DataFrame, **style: Any) -> QuadMesh:
    """Draw a :func:`mean_grid`. Cells without a value are grey, and lines added later clip."""
    mesh = axes.pcolormesh(grid.columns, grid.index, grid.to_numpy(), shading="nearest", **style)
    axes.set(xlabel="amplitude w", ylabel="eigenvalues elevated, h", facecolor="0.85")
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    axes.label_outer()
    return mesh
