"""The training and validation nodes, from ``tune``'s arguments or from the graph's masks."""

from typing import Any

import numpy as np
from torch_geometric.data import Data

from pyg_eigaug.method.support.values import as_array


def read_nodes(data: Data, role: str, given: Any) -> np.ndarray:
    """The mask of the nodes that ``role``, which is "train" or "val", stands for.

    They are ``given`` as a mask or as indices, or else by the graph's mask, or else there are none.
    """
    num_nodes = data.num_nodes
    is_argument = given is not None
    name, source = (f"{role}=", "mask") if is_argument else (f"'{role}_mask'", f"data.{role}_mask")
    value = as_array(given if is_argument else data.get(f"{role}_mask", []))
    value = value[:, 0] if value.shape[1:] == (1,) else value
    if value.ndim == 2 and len(value) == num_nodes:
        # Using them all would choose on labels that another split tests on.
        raise ValueError(f"{name} has a column for each split; pass one, as {role}={source}[:, 0]")
    if value.shape == (num_nodes,) and np.isin(value, (0, 1)).all():
        return value.astype(bool)

    if value.size and not is_argument:
        raise ValueError(
            f"{name} must be true or false for each of the {num_nodes} nodes; "
            f"if it holds node indices, pass {role}={source}"
        )
    if value.size and (value.ndim != 1 or value.dtype.kind not in "iu"):
        raise ValueError(
            f"{name} must be a mask of the {num_nodes} nodes, or node indices; "
            f"got {value.dtype} of shape {list(value.shape)}"
        )
    if len(outside := value[(value < 0) | (value >= num_nodes)]):
        raise ValueError(f"{name} holds the index {outside[0]}, but there are {num_nodes} nodes")
    return np.bincount(value.ravel().astype(np.int64), minlength=num_nodes) > 0
