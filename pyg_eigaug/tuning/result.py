"""What ``tune`` returns."""

from dataclasses import dataclass
from typing import NamedTuple

from pyg_eigaug.attach import AttachNodes
from pyg_eigaug.transform import EigenElevation


class Trial(NamedTuple):
    """One row of a :class:`Tuning`."""

    transform: EigenElevation | AttachNodes
    #: The number of edges that it adds, both directions counting as one.
    added: int
    score: float
    #: By how much its score must exceed that of adding nothing. Infinity rules it out.
    margin: float


@dataclass(frozen=True, eq=False, repr=False)
class Tuning:
    """What :func:`tune` found. It prints as a table.

    Attributes:
        transform: The best candidate. If none helps, one that adds nothing.
        trials: Each candidate's ``transform``, ``added`` edges, ``score`` and ``margin``. The first
            adds nothing.
        reason: What the scores are, and why the winner won. Empty in a pickle of release 0.2.0.
    """

    transform: EigenElevation | AttachNodes
    trials: tuple[Trial, ...]
    reason: str = ""

    def __repr__(self) -> str:
        width = max(len(repr(trial.transform)) for trial in self.trials)
        lines = [f"  {'setting':{width}} {'added':>10} {'score':>10} {'gain':>10} {'margin':>10}"]
        for transform, added, score, margin in self.trials:
            mark = "*" if transform is self.transform else " "
            gain = score - self.trials[0].score
            numbers = f"{added:10,} {score:10.4f} {gain:+10.4f} {margin:10.4f}"
            lines.append(f"{mark} {transform!r:{width}} {numbers}")
        return "\n".join([*lines, self.reason]).rstrip()
