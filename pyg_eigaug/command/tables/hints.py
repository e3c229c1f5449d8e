"""What the user said about the files."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Hints:
    """The flags that the readers follow, under their own names. ``--help`` explains them."""

    encoding: str | None = None
    delimiter: str | None = None
    # Of the network file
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
