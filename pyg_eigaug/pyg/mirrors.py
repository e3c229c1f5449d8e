"""A relation and its reverse, such as ``cites`` and ``rev_cites``, must gain the same edges."""

from collections.abc import Callable

import numpy as np

from pyg_eigaug.pyg.relation import Relation


def once_for_mirrors(choose: Callable[[Relation], np.ndarray]) -> Callable[[Relation], np.ndarray]:
    """Like ``choose``, but the reverse of an earlier relation gets that one's edges."""
    chosen: list[tuple[Relation, np.ndarray]] = []

    def choose_or_repeat(relation: Relation) -> np.ndarray:
        for earlier, added in chosen:
            if _is_reverse(relation, earlier):
                return added
        added = choose(relation)
        chosen.append((relation, added))
        return added

    return choose_or_repeat


def _is_reverse(first: Relation, second: Relation) -> bool:
    """Whether two relations within a node type hold each other's edges reversed, in any order."""
    are_same_nodes = (first.targets.type, first.targets.size) == (
        second.targets.type,
        second.targets.size,
    )
    if not are_same_nodes or first.num_edges != second.num_edges:
        return False
    size = first.targets.size
    forward = np.sort(first.edges[0] * size + first.edges[1])
    return np.array_equal(forward, np.sort(second.edges[1] * size + second.edges[0]))
