"""The pickle of an ``AttachNodes``. Every format that a release has written stays readable.

The state holds the object's public attributes, the format's number under ``"_format"``, and what
was learnt under ``"_learnt"``. Format 1, of release 0.3.0, held NumPy arrays. Format 2 holds
tensors, which ``torch.load`` accepts. Format 3 holds nothing per relation and node, and adds
medians, floors of noise and hidden nodes.

A named tuple is stored as a dict of its fields. So renaming a field needs a migration here, and a
new field needs a default under which older objects behave as they did.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import scipy.sparse as sp

from pyg_eigaug.new_nodes.borrowing import Senders
from pyg_eigaug.new_nodes.fingerprint import Fingerprint, RowSignature
from pyg_eigaug.new_nodes.known_nodes import KnownNodes
from pyg_eigaug.new_nodes.placement import Placement
from pyg_eigaug.new_nodes.row_sizes import RowSizes
from pyg_eigaug.pyg.checkpoints import as_arrays, as_tensors
from pyg_eigaug.pyg.edge_types import PLAIN
from pyg_eigaug.pyg.incoming import IncomingEdges
from pyg_eigaug.similarity.scaling import Scaling
from pyg_eigaug.similarity.search.index import Index

FORMAT = 3
Learnt: TypeAlias = tuple[KnownNodes, Fingerprint]


def write_state(
    attributes: dict[str, Any], known: KnownNodes, fingerprint: Fingerprint
) -> dict[str, Any]:
    """The state to pickle, from the attributes of an ``AttachNodes`` and what it has learnt."""
    signature = fingerprint.signature and fingerprint.signature._asdict()
    learnt = {
        "placement": known.placement._asdict() | {"scaling": known.placement.scaling._asdict()},
        "index": known.points.parts | {"vectors": _write_matrix(known.points.parts["vectors"])},
        "sizes": known.sizes,
        "senders": {key: each and each.incoming._asdict() for key, each in known.senders.items()},
        "orders": {key[0]: each.order for key, each in known.senders.items() if each},
        "fingerprint": fingerprint._asdict() | {"signature": signature},
    }
    return attributes | {"_format": FORMAT, "_learnt": as_tensors(learnt)}


def read_state(state: dict[str, Any]) -> tuple[dict[str, Any], Callable[[], Learnt]]:
    """The attributes in a state of any format, and a function that reads what was learnt."""
    attributes = _from_format_1(state) if state.get("_format") == 1 else dict(state)
    if (number := attributes.pop("_format", None)) not in (2, FORMAT):
        raise ValueError(
            f"this AttachNodes is in format {number}, and this release reads formats up to "
            f"{FORMAT}; upgrade pyg-eigaug"
        )
    return attributes, partial(_read_learnt, attributes.pop("_learnt"), number)


def _read_learnt(stored: dict[str, Any], format_number: int) -> Learnt:
    learnt = as_arrays(stored)
    if format_number == 2:
        learnt = _from_format_2(learnt)
    placement, index, fingerprint = learnt["placement"], learnt["index"], learnt["fingerprint"]
    placement["scaling"] = Scaling(**placement["scaling"])
    placement["row_sizes"] = placement["row_sizes"] and RowSizes(*placement["row_sizes"])
    index["vectors"] = _read_matrix(index["vectors"])
    fingerprint["signature"] = fingerprint["signature"] and RowSignature(**fingerprint["signature"])
    senders = {
        key: each and Senders(IncomingEdges(**each), learnt["orders"][key[0]])
        for key, each in learnt["senders"].items()
    }
    known = KnownNodes(Placement(**placement), Index(**index), learnt["sizes"], senders)
    return known, Fingerprint(**fingerprint)


def _write_matrix(x: Any) -> Any:
    if not sp.issparse(x):
        return x
    return {"values": x.data, "columns": x.indices, "starts": x.indptr, "shape": x.shape}


def _read_matrix(stored: Any) -> Any:
    if not isinstance(stored, dict):
        return stored
    matrix = sp.csr_array((stored["values"], stored["columns"], stored["starts"]), stored["shape"])
    matrix.check_format()  # SciPy's products do not check a damaged file's indices.
    return matrix


def _from_format_2(learnt: dict[str, Any]) -> dict[str, Any]:
    """Format 2 has a start for every node, and with each relation its source type's order."""
    senders, orders = dict(learnt["senders"]), {}
    for key, each in learnt["senders"].items():
        if each is not None:
            senders[key] = IncomingEdges.of_rows(each["starts"], each["shuffled_ids"])._asdict()
            orders[key[0]] = each["order"]
    return learnt | {"senders": senders, "orders": orders}


def _from_format_1(state: dict[str, Any]) -> dict[str, Any]:
    """The same state in format 2. The steps of the scaling that it lacks default to no effect."""
    state = dict(state)
    known, fingerprint = state.pop("_known"), state.pop("_fingerprint")
    placement, index = dict(known["placement"]), dict(known["points"])
    scaling = dict(placement.pop("weighing"))
    scaling["row_normalisation"] = float(scaling.pop("unit_rows"))
    placement["uses_neighbours"] = placement["slopes"] is not None
    if isinstance(index["vectors"], tuple):
        (values, columns, starts), shape = index["vectors"]
        index["vectors"] = {"values": values, "columns": columns, "starts": starts, "shape": shape}
    learnt = {
        "placement": placement | {"scaling": scaling, "row_sizes": None},
        "index": index,
        "sizes": {None: fingerprint["num_nodes"]},
        "senders": {PLAIN: None},
        "fingerprint": fingerprint | {"signature": None},
    }
    return state | {"partners": "similar", "node_type": None, "_format": 2, "_learnt": learnt}
