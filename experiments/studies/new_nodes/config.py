"""What a config of the study of new nodes may say."""

from typing import Any, Literal

from pydantic import PositiveFloat, PositiveInt, model_validator

from experiments.comparison.changes import NO_EDGES
from experiments.comparison.protocols import IGNORE_WEIGHTS, ProtocolsConfig
from experiments.config import Distinct, Section
from experiments.data.arrivals import Arrival
from experiments.data.tasks import SCARCE
from experiments.models.gcn import ARCHITECTURES

_METHODS = {
    "none": NO_EDGES,
    "tune": "tuned",
    "self_loop": "a self-loop",
    "mlp": "an MLP",
    "distilled": "a distilled MLP",
}


class Remedy(Section):
    """One row of the study: ``AttachNodes`` with these arguments, ``tune``, or a control."""

    method: Literal["attach", "none", "tune", "self_loop", "mlp", "distilled"] = "attach"
    level: PositiveInt = 16
    added_weight: PositiveFloat | None = None
    metric: Literal["auto", "euclidean", "cosine"] = "auto"

    @model_validator(mode="after")
    def _arguments_suit_the_method(self) -> "Remedy":
        if self.method != "attach" and self.arguments:
            raise ValueError(f"{self.method} takes no {' or '.join(self.arguments)}")
        return self

    @property
    def arguments(self) -> dict[str, Any]:
        return self.model_dump(exclude={"method"}, exclude_defaults=True)

    @property
    def words(self) -> str:
        if self.method != "attach":
            return _METHODS[self.method]
        level = f"level {self.level}"
        level = level if self.metric == "auto" else f"raw {self.metric}, {level}"
        return f"{level}, weight {self.added_weight:g}" if self.added_weight else level

    def suits(self, model: str) -> bool:
        """A GCN has self-loops already, and GraphSAGE reads no weights."""
        return not self.added_weight if model in IGNORE_WEIGHTS else self.method != "self_loop"


class Config(ProtocolsConfig):
    #: With which of their edges the new nodes come.
    arrivals: Distinct[Arrival]
    #: Compared with no added edges, which always run.
    edges: Distinct[Remedy]

    @model_validator(mode="after")
    def _protocols_suit_new_nodes(self) -> "Config":
        for protocol in self.protocols:
            if not set(protocol.models) <= set(ARCHITECTURES):
                raise ValueError("dcnn and label_propagation cannot predict for new nodes here")
            if protocol.split in (*SCARCE, "public"):
                raise ValueError("new nodes need the split per_class, half or thirds")
        return self

    @property
    def remedies(self) -> list[Remedy]:
        return [Remedy(method="none"), *(each for each in self.edges if each.method != "none")]
