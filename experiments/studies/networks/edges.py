"""The ways to join separate networks that the studies compare."""

import copy
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch_geometric.data import Data

from experiments.data.measures import PAST_BOUND, component_labels, edge_keys, ignoring
from pyg_eigaug import elevate

_RANDOM_STREAM = 12
#: The arguments of ``elevate``. With ``across`` among them, it gets the groups too.
ARGUMENTS: dict[str, dict[str, Any]] = {
    "paper": {"matching": "paper"},
    "paper, large w": {"matching": "paper", "basis": "random"},
    "default": {},
    "level": {"level": 16},
    "level, groups": {"level": 16, "across": 0},
    "across": {"across": 4},
    "level, across": {"level": 16, "across": 4},
}


def added_edges(data: Data, setting: str, seed: int) -> Tensor:
    """The new edges of "none", of a key of ``ARGUMENTS`` or of "level, random", each once.

    The last adds random pairs to "level", until as many cross as in "level, across".
    """
    if setting == "none":
        return torch.empty((2, 0), dtype=torch.long)
    if setting == "level, random":
        level, across = (added_edges(data, each, seed) for each in ("level", "level, across"))
        count = crossing(data, across).size(1) - crossing(data, level).size(1)
        return torch.cat([level, _random_pairs(data, count, level, seed)], dim=1)
    arguments: dict[str, Any] = {**ARGUMENTS[setting], "seed": seed}
    if setting == "paper, large w":  # At the usual w, two large networks get no edge at all.
        arguments["w"] = data.num_nodes * min(1, 4 / component_labels(data).max())
    groups = data.network if "across" in arguments else None
    with ignoring(PAST_BOUND, "only the components are joined"):
        return elevate(data.edge_index, data.num_nodes, data.x, groups=groups, **arguments).added


def with_edges(data: Data, added: Tensor) -> Data:
    out = copy.copy(data)
    out.edge_index = torch.cat([data.edge_index, added, added.flip(0)], dim=1)
    return out


def crossing(data: Data, pairs: Tensor) -> Tensor:
    """The pairs whose nodes lie in two networks."""
    return pairs[:, data.network[pairs[0]] != data.network[pairs[1]]]


def _random_pairs(data: Data, count: int, taken: Tensor, seed: int) -> Tensor:
    """Distinct pairs that are not ``taken``, drawn uniformly from those in two networks."""
    rng, size = np.random.default_rng([seed, _RANDOM_STREAM]), data.num_nodes
    keys = np.empty(0, dtype=np.int64)
    while len(keys) < count:
        pairs = crossing(data, torch.from_numpy(rng.integers(size, size=(2, count - len(keys)))))
        keys = np.setdiff1d(np.append(keys, edge_keys(pairs, size)), edge_keys(taken, size))
    return torch.from_numpy(np.stack(np.divmod(keys, size)))
