"""What the user must know when new edges get attributes that may be wrong."""

from collections.abc import Container, Mapping
from typing import Any

import numpy as np
from torch import Tensor
from torch_geometric.data.storage import EdgeStorage

from pyg_eigaug.pyg.attributes import Guess, is_time
from pyg_eigaug.pyg.entries import as_floating
from pyg_eigaug.pyg.fills import Fills
from pyg_eigaug.support.notices import warn


def check_growth(
    store: EdgeStorage, guesses: Mapping[str, Guess], fills: Fills, inherited: Container[str] = ()
) -> None:
    """Warn or refuse before edges are added. Naming an attribute in ``fills`` settles it.

    The attributes ``inherited`` are known to have the right width, even while they are empty.
    """
    if "e_id" in store or "num_sampled_edges" in store:
        warn(
            "this is a sampled mini-batch: new edges get e_id -1, and num_sampled_edges leaves "
            "them out, which misleads trim_to_layer; transform the graph before sampling"
        )
    for key, guess in guesses.items():
        if key in fills.named:
            continue
        if not guess.is_sure:
            _warn_of_doubt(key, guess)
        elif key == "edge_type":
            _warn_of_invented_relations(store, fills)
        elif guess.per_edge and is_time(key) and not fills.has_number:
            warn(
                f"new edges get 0 in '{key}', so a sampler by time would always admit them. "
                f"Choose their time with fill_value={{'{key}': VALUE}}"
            )
        elif guess.per_edge and ("attr" in key or "feat" in key):
            _check_flat_features(key, store[key], fills, has_known_width=key in inherited)


def _warn_of_doubt(key: str, guess: Guess) -> None:
    outcome = "grows" if guess.per_edge else "does not grow"
    warn(
        f"'{key}' has one entry per edge, perhaps by chance; at a guess, it {outcome} with the "
        f"edges. If it is per-edge, pass fill_value={{'{key}': VALUE}}; if not, name it "
        f"'node_{key}' or 'graph_{key}'"
    )


def _warn_of_invented_relations(store: EdgeStorage, fills: Fills) -> None:
    if "node_type" in store or hasattr(store, "_edge_type_names"):
        warn(
            f"new edges get edge_type {fills['edge_type']}, whichever types of node they join; "
            "pass the HeteroData itself with node_type=, or give them a type of their own with "
            "fill_value={'edge_type': TYPE}"
        )


def _check_flat_features(key: str, value: Any, fills: Fills, has_known_width: bool) -> None:
    """Check 1-D edge features. They may be weights, or if empty, rows of an unknown width."""
    if not isinstance(value, Tensor | np.ndarray):
        return
    # A single column is usually a feature, but ``added_weight`` suggests that it holds weights.
    may_be_weights = fills.added_weight is not None and value.shape[1:] == (1,)
    if value.ndim != 1 and not may_be_weights:
        return
    is_floating = as_floating(value).dtype == value.dtype
    gets_float_zeros = is_floating and not fills.has_number
    if value.shape == (0,) and not has_known_width:
        message = (
            f"'{key}' has shape [0], so the width of its new rows cannot be known; give it shape "
            f"[0, width], or pass a row (a number, if it is 1-D) in fill_value={{'{key}': ...}}"
        )
        if gets_float_zeros:  # As rows they would be too narrow, and as weights have no effect.
            raise ValueError(message)
        warn(message)
    elif gets_float_zeros:
        warn(
            f"new edges get 0 in '{key}'; if it holds weights, they then have no effect. "
            f"Choose their value with fill_value={{'{key}': VALUE}}"
        )
