"""The arguments that :func:`elevate` and the transform share, checked once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from torch import Tensor

from pyg_eigaug.support.values import plain, real_number, whole_number

Amplitude: TypeAlias = float | str | Sequence[float] | np.ndarray | Tensor

CHOICES = {
    "matching": ("auto", "paper", "similarity", "degree"),
    "basis": ("indicator", "random", "dense"),
    "rounding": ("nearest", "floor"),
    "normalization": (None, "sym", "rw"),
    "metric": ("auto", "euclidean", "cosine"),
}
PARTNERS = ("similar", "borrowed")
NAMED_AMPLITUDES = ("mean_degree", "num_nodes")
MAX_EDGES = 50_000_000


@dataclass
class Options:
    """See :func:`pyg_eigaug.elevate`. Values become plain Python, so their ``repr`` is whole."""

    h: int | None = None
    w: Amplitude = "mean_degree"
    matching: str = "auto"
    basis: str = "indicator"
    rounding: str = "nearest"
    normalization: str | None = None
    temperature: float = 0.0
    seed: int | None = 0
    max_edges: int = MAX_EDGES
    level: float | None = None
    metric: str = "auto"
    across: int | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            check_choice(name, getattr(self, name), choices)
        self.h = None if self.h is None else whole_number("h", self.h)
        self.seed = None if self.seed is None else whole_number("seed", self.seed)
        self.across = None if self.across is None else whole_number("across", self.across)
        self.max_edges = whole_number("max_edges", self.max_edges)
        self.temperature = real_number("temperature", self.temperature)
        self.w = _amplitude(self.w)
        if isinstance(self.w, tuple) and self.h not in (None, len(self.w)):
            raise ValueError(f"w has {len(self.w)} amplitudes, but h is {self.h}")
        if self.level is not None:
            self.level = real_number("level", self.level)
            self._check_level_stands_alone()

    @property
    def leaves_connected_graphs(self) -> bool:
        """Whether a connected graph gains no edge, since only the M - 1 extra zeros are raised."""
        return self.level is None and self.h is None and not isinstance(self.w, tuple)

    def _check_level_stands_alone(self) -> None:
        if self.h is not None or self.w != "mean_degree":
            raise ValueError("level sets h and w itself; give either level, or h and w")
        if self.normalization is not None:
            raise ValueError("level is defined for the Laplacian D - A; leave out normalization")


def check_choice(name: str, value: Any, choices: tuple[str | None, ...]) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {choices}, got {value!r}")


def check_attr(attr: Any) -> str:
    if not isinstance(attr, str):
        raise ValueError(f"attr must be the name of a node attribute, got {attr!r}")
    if attr == "y":
        raise ValueError("attr='y' would leak the labels into the edges; name a feature")
    return attr


def check_groups_name(groups: Any) -> str | None:
    if groups is not None and not isinstance(groups, str):
        raise ValueError(
            f"groups must be the name of a node attribute, got {type(groups).__name__}; "
            "store each node's group on the graph, as data.network, and pass groups='network'"
        )
    if groups == "y":
        raise ValueError("groups='y' would leak the labels; name each node's network")
    return plain(groups)


def check_has_groups(across: int | None, groups: Any) -> None:
    if across is not None and groups is None:
        raise ValueError("across needs groups, which say what network each node came from")


def check_type_name(node_type: Any) -> str | None:
    if node_type is not None and not isinstance(node_type, str):
        raise ValueError(f"node_type must be the name of one node type, got {node_type!r}")
    return plain(node_type)


def _amplitude(w: Any) -> float | str | tuple[float, ...]:
    w = plain(w)
    if isinstance(w, str):
        if w not in NAMED_AMPLITUDES:
            raise ValueError(f"w must be a number, a list or one of {NAMED_AMPLITUDES}, got {w!r}")
        return w
    if isinstance(w, Sequence):
        return tuple(real_number("each amplitude in w", value) for value in w)
    return real_number("w", w)
