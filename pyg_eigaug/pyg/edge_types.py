"""The names of relations. A graph with one type of node is the case of one relation."""

from typing import TypeAlias

#: ``(source type, name, target type)``, as in PyG.
EdgeType: TypeAlias = tuple[str | None, str | None, str | None]
#: The only relation of a graph without types.
PLAIN: EdgeType = (None, None, None)


def similar_type(node_type: str | None) -> EdgeType:
    """The relation in which ``EigenElevation(node_type=...)`` puts its edges."""
    return node_type, "similar", node_type


def name_in(key: str, owner: str | EdgeType | None) -> str:
    """What an error calls the attribute ``key`` of a node type or an edge type."""
    return f"'{key}'" if owner in (None, PLAIN) else f"'{key}' of {owner!r}"
