"""How a config states one way of adding edges, or a control, and what a report calls it."""

from typing import Any, Literal, NamedTuple

from pydantic import NonNegativeFloat, PositiveFloat, model_validator

from experiments.config import Distinct, Section

Model = Literal[
    "gcn", "gcn64", "wide_gcn", "appnp", "sage", "gat", "hgt", "dcnn", "label_propagation"
]
IGNORE_WEIGHTS = {"sage", "sage64", "gat", "hgt"}


class Method(NamedTuple):
    """What a report calls a method, and which keys it takes."""

    words: str
    keys: tuple[str, ...] = ()


_ELEVATION = ("w", "level", "added_weight", "metric")
#: These are ``EigenElevation``, each with that ``matching``.
MATCHINGS = {
    "paper": Method("the paper's matching", _ELEVATION),
    "degree": Method("matching without features", _ELEVATION),
    "similarity": Method("the default", _ELEVATION),
}
#: These add as many edges as the transform does with the same ``w`` or ``level``.
COUNTED = {
    "random": Method("random edges", ("w", "level")),
    "nearest": Method("nearest by raw features", ("w", "level")),
    "nearest_across": Method("nearest across components", ("w", "level")),
}
#: For nodes that arrive after training.
FOR_NEW_NODES = {
    "attach": Method("", ("level", "added_weight", "metric", "partners", "renewed")),
    "self_loop": Method("a self-loop"),
    "mlp": Method("an MLP"),
    "distilled": Method("a distilled MLP"),
}
METHODS = MATCHINGS | COUNTED | FOR_NEW_NODES
METHODS |= {
    "none": Method("no added edges", ("w",)),
    "tune": Method("tuned", ("candidates",)),
    "fresh": Method("fresh edges", ("w", "temperature")),
    "virtual_node": Method("a virtual node", ("w",)),
    "gdc": Method("graph diffusion (GDC)", ("w",)),
    "k_edge": Method("the fewest edges that connect", ("w",)),
    "metapaths": Method("metapaths"),
    "embedding": Method("embedding as features", ("length",)),
    "no_graph": Method("no graph (MLP)"),
}
_ARGUMENTS = {
    "w": "w = {:g}",
    "level": "level {:g}",
    "partners": "{}",
    "added_weight": "weight {:g}",
    "metric": "{}",
}


class Setting(Section):
    """One row of a comparison: a ``method``, and the arguments of its transform.

    >>> Setting(level=16, added_weight=0.25).words, Setting(method="random", w=4).words
    ('level 16, weight 0.25', 'random edges, w = 4')
    """

    method: str = "similarity"
    w: PositiveFloat | Literal["mean_degree"] = "mean_degree"
    level: PositiveFloat | None = None
    partners: Literal["similar", "borrowed"] = "similar"
    added_weight: PositiveFloat | None = None
    metric: Literal["auto", "euclidean", "cosine"] = "auto"
    #: For ``tune``, in place of its own.
    candidates: Distinct["Setting"] | None = None
    #: For ``embedding``: the length of the appended vectors.
    length: PositiveFloat | None = None
    #: For ``fresh``, which draws new edges in each epoch.
    temperature: NonNegativeFloat = 0
    #: For ``attach``: whether the nodes that came since training have joined the known graph.
    renewed: bool = False
    #: Default: all models that can use this setting.
    models: Distinct[Model] | None = None
    #: What the report calls it, in place of words made from the keys above.
    name: str | None = None

    @model_validator(mode="after")
    def _keys_suit_the_method(self) -> "Setting":
        if self.method not in METHODS:
            raise ValueError(f"method: expected one of {', '.join(METHODS)}")
        given = self.model_dump(exclude={"method", "models", "name"}, exclude_defaults=True)
        if unused := set(given) - set(METHODS[self.method].keys):
            raise ValueError(f"{self.method} takes no {' or '.join(sorted(unused))}")
        if self.level and "w" in given:
            raise ValueError("give w or level, not both")
        if self.method == "embedding" and not self.length:
            raise ValueError("embedding needs a length")
        if any(candidate.method not in MATCHINGS for candidate in self.candidates or []):
            raise ValueError(f"a candidate's method is one of {', '.join(MATCHINGS)}")
        return self

    @property
    def arguments(self) -> dict[str, Any]:
        """The transform's arguments that differ from their defaults."""
        return self.model_dump(include=set(_ARGUMENTS), exclude_defaults=True)

    @property
    def words(self) -> str:
        """The name of this row in a report. Stored runs are paired by it, so it must not change."""
        parts = [_ARGUMENTS[key].format(value) for key, value in self.arguments.items()]
        if self.method == "attach" and self.metric != "auto":
            parts.insert(0, f"raw {parts.pop()}")
        if not (self.level and self.method in ("similarity", "attach")):
            parts.insert(0, METHODS[self.method].words)
        if self.renewed:
            parts.append("renewed")
        return self.name or ", ".join(parts)

    def suits(self, model: str) -> bool:
        """Whether ``model`` is to run with this setting."""
        if model in IGNORE_WEIGHTS and (self.added_weight or self.method == "gdc"):
            return False
        if model == "label_propagation" and self.method in ("embedding", "no_graph"):
            return False  # It reads no features.
        if model != "sage" and self.method == "self_loop":
            return False  # The others have self-loops already.
        return self.models is None or model in self.models


NO_EDGES = Setting(method="none")


def describe_choice(transform: Any, method: str) -> str:
    """A transform that ``tune`` chose, in the words of the setting that would make it."""
    if not getattr(transform, "w", transform.level):
        return "nothing"
    arguments = {key: getattr(transform, key) for key in _ARGUMENTS if hasattr(transform, key)}
    return Setting.model_construct(method=method, **arguments).words
