"""How a config states one way of adding edges, and what a report calls it."""

from typing import Any, Literal

from pydantic import PositiveFloat, model_validator

from experiments.config import Section

Method = Literal[
    "none",
    "paper",
    "similarity",
    "degree",
    "random",
    "nearest",
    "nearest_across",
    "virtual_node",
    "gdc",
    "k_edge",
]
#: The methods that are the transform, each with that ``matching``.
MATCHINGS: tuple[Method, ...] = ("paper", "degree", "similarity")
#: The controls that add as many edges as the transform does with the same ``w`` or ``level``.
COUNTED = ("random", "nearest", "nearest_across")

_METHODS = {
    "none": "no added edges",
    "paper": "the paper's matching",
    "degree": "matching without features",
    "similarity": "the default",
    "random": "random edges",
    "nearest": "nearest by raw features",
    "nearest_across": "nearest across components",
    "virtual_node": "a virtual node",
    "gdc": "graph diffusion (GDC)",
    "k_edge": "the fewest edges that connect",
}


class Edges(Section):
    """A ``method``, and arguments of ``EigenElevation``.

    >>> Edges(level=16, added_weight=0.25).words, Edges(method="random", w=4).words
    ('level 16, weight 0.25', 'random edges, w = 4')
    """

    method: Method = "similarity"
    w: PositiveFloat | Literal["mean_degree"] = "mean_degree"
    level: PositiveFloat | None = None
    added_weight: PositiveFloat | None = None
    metric: Literal["auto", "euclidean", "cosine"] = "auto"

    @model_validator(mode="after")
    def _arguments_suit_the_method(self) -> "Edges":
        if self.level and self.w != "mean_degree":
            raise ValueError("give w or level, not both")
        if self.method not in MATCHINGS:
            allowed = {"w", "level"} if self.method in COUNTED else {"w"}
            if unused := set(self.arguments) - allowed:
                raise ValueError(f"{self.method} takes no {' or '.join(sorted(unused))}")
        return self

    @property
    def arguments(self) -> dict[str, Any]:
        """The arguments that differ from their defaults."""
        keys = {"w", "level", "added_weight", "metric"}
        return self.model_dump(include=keys, exclude_defaults=True)

    @property
    def words(self) -> str:
        """The name of this row in a report."""
        forms = {
            "w": "w = {:g}",
            "level": "level {:g}",
            "added_weight": "weight {:g}",
            "metric": "{}",
        }
        details = [forms[key].format(value) for key, value in self.arguments.items()]
        if self.method == "similarity" and self.level:
            return ", ".join(details)
        return ", ".join([_METHODS[self.method], *details])
