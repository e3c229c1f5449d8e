"""What a reader is told beside its file: the user's flags, and the two sides of the network."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Hints:
    """The flags that the readers follow, under their own names. ``--help`` explains them."""

    encoding: str | None = None
    delimiter: str | None = None
    group: str | None = None
    # Of the network file
    weight: str | None = None
    format: str | None = None
    header: int | None = None
    columns: Sequence[str] = ()
    bipartite: bool = False
    keep_columns: bool = False
    # Of the feature table
    id_column: str | None = None
    first_node: int | None = None
    use: Sequence[str] = ()
    drop: Sequence[str] = ()
    decimal: str | None = None
    metric: str | None = None
    # Of the labels
    target: str | None = None
    kind: str | None = None
    unlabelled: str | None = None


class Side(NamedTuple):
    """The nodes at one end of the edges, in a graph where no node is at both.

    Attributes:
        title: That of their column in the network file, or ``""``.
        prefix: ``left:`` or ``right:`` if the sides share a name in the file, or else ``""``.
        names: As the file has them, without the prefix.
    """

    title: str
    prefix: str
    names: list[str]
