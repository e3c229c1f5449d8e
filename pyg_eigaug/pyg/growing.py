"""Adding chosen edges to a PyG object, with their attributes and marks."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from torch_geometric.data import Data, HeteroData

from pyg_eigaug.pyg.attributes import MARK, Guess, guess
from pyg_eigaug.pyg.batching import record_per_edge
from pyg_eigaug.pyg.cautions import check_growth
from pyg_eigaug.pyg.edge_types import PLAIN
from pyg_eigaug.pyg.ends import check_ends
from pyg_eigaug.pyg.entries import as_floating
from pyg_eigaug.pyg.fills import Fills
from pyg_eigaug.pyg.relation import Relation, one_for_each_edge
from pyg_eigaug.support.notices import warn


def add_edges(
    data: Data | HeteroData,
    relations: Iterable[Relation],
    choose: Callable[[Relation], np.ndarray],
    *,
    attr: str,
    fills: Fills,
    both_ways: bool,
    groups: str | None = None,
) -> Data | HeteroData:
    """Add edges to some relations of ``data``, and mark them.

    Attributes are replaced and never written to, so ``copy.copy(data)`` protects the original.

    Args:
        data: A graph or a batch. It is changed, and returned.
        relations: The relations that may gain edges.
        choose: Returns a relation's new edges as an int64 array ``[2, K]``, each edge once.
        attr: The name of the node features, which never grow with the edges.
        fills: What the attributes of the new edges hold.
        both_ways: Whether each edge is also added in reverse.
        groups: The name of the nodes' groups, which never grow either.
    """
    per_edge: set[str] = set()
    for relation in relations:
        _create_attributes(relation, fills)
        guesses = guess_attributes(relation, attr, fills)
        if groups in guesses and relation.edge_type == PLAIN:
            del guesses[groups]
        values = {key: fills[key] for key in guesses if guesses[key].per_edge}
        per_edge.update(values)
        _admit_fractional_weight(relation, values, fills)

        added = _choose_for(relation, choose)
        if added.size:
            check_growth(relation.store, guesses, fills, relation.inherited)
            new = np.concatenate([added, added[::-1]], axis=1) if both_ways else added
            check_ends(relation, new, fills, per_edge=values)
            relation.append(new, values | {MARK: True}, both_ways)

    if fills.added_weight is not None and isinstance(data, HeteroData):
        _give_other_relations_weights(data)
    for key in fills.named:
        if key not in per_edge:
            warn(f"fill_value names '{key}', which is no per-edge attribute")
    return data


def count_marks(data: Data | HeteroData) -> int:
    """How many stored edges are marked as added."""
    return sum(int(store[MARK].sum()) for store in data.edge_stores if MARK in store)


def count_added(after: Data | HeteroData, before: Data | HeteroData) -> int:
    """How many edges were added in both directions."""
    return (count_marks(after) - count_marks(before)) // 2


def _choose_for(relation: Relation, choose: Callable[[Relation], np.ndarray]) -> np.ndarray:
    try:
        return choose(relation)
    except ValueError as error:
        if relation.edge_type == PLAIN:
            raise
        raise ValueError(f"in the relation {relation.edge_type}: {error}") from error


def _create_attributes(relation: Relation, fills: Fills) -> None:
    """Create the marks and weights even if no edge is added, so that all graphs batch together."""
    old_edges_get: dict[str, bool | float] = {MARK: False}
    if fills.added_weight is not None:
        old_edges_get["edge_weight"] = 1.0
    for key, value in old_edges_get.items():
        if key in relation.store:
            relation.check_fits(key)
        else:
            relation.create(key, value)


def _give_other_relations_weights(data: HeteroData) -> None:
    """Give ones to each relation without weights, for which ``to_homogeneous`` would put NaN."""
    for edge_type, store in data.edge_items():
        if "edge_index" in store and "edge_weight" not in store:
            nodes = dict(data.node_items()).get(edge_type[0], {})
            store["edge_weight"] = one_for_each_edge(1.0, store, nodes)
            record_per_edge(data, edge_type, "edge_weight")


def guess_attributes(relation: Relation, attr: str, fills: Fills) -> dict[str, Guess]:
    """A guess for each of the user's attributes that has one entry per edge."""
    store, guesses = relation.store, {}
    for key in store:
        is_certain = key in fills.named or key in relation.inherited
        is_node_features = key == attr and relation.edge_type == PLAIN and not is_certain
        if key in ("edge_index", MARK) or is_node_features:
            continue
        if (fit := relation.fit(key)) is not None:
            guesses[key] = Guess(True) if is_certain else guess(key, store, fit)
    return guesses


def _admit_fractional_weight(relation: Relation, values: dict[str, Any], fills: Fills) -> None:
    """Make integer weights floating-point, since they would round ``added_weight`` down."""
    if fills.added_weight is not None and not fills.added_weight.is_integer():
        for key in filter(fills.takes_added_weight, values):
            relation.store[key] = as_floating(relation.store[key])


def once_for_mirrors(choose: Callable[[Relation], np.ndarray]) -> Callable[[Relation], np.ndarray]:
    """Like ``choose``, but a reverse relation, as ``rev_cites``, gets the edges of ``cites``."""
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
