"""The two sides of a network like users and films, as both readers know them."""

from typing import NamedTuple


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
