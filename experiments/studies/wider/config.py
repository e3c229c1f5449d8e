"""What a config of the wider study may say."""

from typing import Literal

from pydantic import PositiveFloat, model_validator

from experiments.comparison.edges import MATCHINGS, Edges, Method
from experiments.comparison.protocols import IGNORE_WEIGHTS, Model, ProtocolsConfig
from experiments.config import Distinct

IGNORE_FEATURES = {"label_propagation"}

_METHODS = {
    "tune": "tuned",
    "embedding": "embedding as features",
    "no_graph": "no graph (MLP)",
}


class Setting(Edges):
    """One row of the study: a way of adding edges, ``tune``, or a control that adds none."""

    method: Method | Literal["tune", "embedding", "no_graph"] = "similarity"  # type: ignore[assignment]
    #: For ``tune``, in place of its own.
    candidates: Distinct[Edges] | None = None
    #: For ``embedding``: the length of the appended vectors.
    length: PositiveFloat | None = None
    #: Default: all models that can use this setting.
    models: Distinct[Model] | None = None
    #: What the report calls it, in place of words made from the keys above.
    name: str | None = None

    @model_validator(mode="after")
    def _keys_suit_the_method(self) -> "Setting":
        if self.method in _METHODS and self.arguments:
            raise ValueError(f"{self.method} takes no w")
        if self.candidates and self.method != "tune":
            raise ValueError("only tune takes candidates")
        if any(candidate.method not in MATCHINGS for candidate in self.candidates or []):
            raise ValueError(f"a candidate's method is one of {', '.join(MATCHINGS)}")
        if (self.length is None) == (self.method == "embedding"):
            raise ValueError("embedding, and no other method, needs a length")
        return self

    @property
    def words(self) -> str:
        return self.name or _METHODS.get(self.method) or super().words

    @property
    def is_control(self) -> bool:
        return self.method not in ("similarity", "tune")

    def suits(self, model: str) -> bool:
        """Whether ``model`` is to run with this setting."""
        if model in IGNORE_WEIGHTS and (self.added_weight or self.method == "gdc"):
            return False
        if model in IGNORE_FEATURES and self.method in ("embedding", "no_graph"):
            return False
        return self.models is None or model in self.models


NONE = Setting(method="none")


class Config(ProtocolsConfig):
    #: Compared with no added edges, which always run.
    edges: Distinct[Setting]

    @model_validator(mode="after")
    def _rows_can_be_told_apart(self) -> "Config":
        names = [setting.words for setting in self.settings]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"edges: two rows are called {repeated[0]!r}; give one a name")
        return self

    @property
    def settings(self) -> list[Setting]:
        """No added edges, and then ``edges``."""
        return [NONE, *(setting for setting in self.edges if setting != NONE)]
