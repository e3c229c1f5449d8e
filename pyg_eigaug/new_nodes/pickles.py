"""The pickle of an ``AttachNodes``. Every format that a release has written stays readable.

The state holds the object's public attributes, the format's number under ``"_format"``, and what
was learnt under ``"_learnt"``. Format 1, of release 0.3.0, held NumPy arrays. Format 2 holds
tensors, which ``torch.load`` accepts.
"""

from typing import Any

import scipy.sparse as sp

from pyg_eigaug.new_nodes.borrowing import Senders
from pyg_eigaug.new_nodes.fingerprint import Fingerprint, RowSignature
from pyg_eigaug.new_nodes.known_nodes import KnownNodes
from pyg_eigaug.new_nodes.stored import placement_from_dict, placement_to_dict
from pyg_eigaug.pyg.checkpoints import as_arrays, as_tensors
from pyg_eigaug.pyg.edge_types import PLAIN
from pyg_eigaug.similarity.search.index import Index

FORMAT = 2


def write_state(attributes: dict[str, Any]) -> dict[str, Any]:
    """The state to pickle, from the attributes of an ``AttachNodes``."""
    state = dict(attributes)
    known, fingerprint = state.pop("_known"), state.pop("_fingerprint")
    learnt = {
        "placement": placement_to_dict(known.placement),
        "index": _index_to_dict(known.points),
        "sizes": known.sizes,
        "senders": {key: _senders_to_dict(each) for key, each in known.senders.items()},
        "fingerprint": _fingerprint_to_dict(fingerprint),
    }
    return state | {"_format": FORMAT, "_learnt": as_tensors(learnt)}


def read_state(state: dict[str, Any]) -> dict[str, Any]:
    """The attributes of an ``AttachNodes``, from a pickled state in any format."""
    attributes = _from_format_1(state) if state.get("_format") == 1 else dict(state)
    if (stored := attributes.pop("_format", None)) != FORMAT:
        raise ValueError(
            f"this AttachNodes is in format {stored}, and this release reads formats up to "
            f"{FORMAT}; upgrade pyg-eigaug"
        )
    learnt = as_arrays(attributes.pop("_learnt"))
    known = KnownNodes(
        placement=placement_from_dict(learnt["placement"]),
        points=_index_from_dict(learnt["index"]),
        sizes=learnt["sizes"],
        senders={key: _senders_from_dict(each) for key, each in learnt["senders"].items()},
    )
    fingerprint = _fingerprint_from_dict(learnt["fingerprint"])
    return attributes | {"_known": known, "_fingerprint": fingerprint}


def _from_format_1(state: dict[str, Any]) -> dict[str, Any]:
    state = dict(state)
    known, fingerprint = state.pop("_known"), state.pop("_fingerprint")
    index = known["points"] | {"by_angle": False}
    if isinstance(index["vectors"], tuple):
        (values, columns, starts), shape = index["vectors"]
        index["vectors"] = {"values": values, "columns": columns, "starts": starts, "shape": shape}
    learnt = {
        "placement": known["placement"],
        "index": index,
        "sizes": {None: fingerprint["num_nodes"]},
        "senders": {PLAIN: None},
        "fingerprint": fingerprint | {"signature": None},
    }
    return state | {"partners": "similar", "node_type": None, "_format": 2, "_learnt": learnt}


def _index_to_dict(index: Index) -> dict[str, Any]:
    parts = index.parts
    vectors = parts["vectors"]
    return {
        "vectors": _sparse_to_dict(vectors) if sp.issparse(vectors) else vectors,
        "by_distance": parts["by_distance"],
        "order": parts["order"],
        "centres": parts["centres"],
        "cell_of": parts["cell_of"],
        "by_angle": parts["by_angle"],
    }


def _index_from_dict(stored: dict[str, Any]) -> Index:
    vectors = stored["vectors"]
    return Index(
        vectors=_sparse_from_dict(vectors) if isinstance(vectors, dict) else vectors,
        by_distance=stored["by_distance"],
        order=stored["order"],
        centres=stored["centres"],
        cell_of=stored["cell_of"],
        by_angle=stored["by_angle"],
    )


def _sparse_to_dict(matrix: sp.csr_array) -> dict[str, Any]:
    return {
        "values": matrix.data,
        "columns": matrix.indices,
        "starts": matrix.indptr,
        "shape": matrix.shape,
    }


def _sparse_from_dict(stored: dict[str, Any]) -> sp.csr_array:
    matrix = sp.csr_array((stored["values"], stored["columns"], stored["starts"]), stored["shape"])
    matrix.check_format()  # SciPy's products do not check a damaged file's indices.
    return matrix


def _senders_to_dict(senders: Senders | None) -> dict[str, Any] | None:
    if senders is None:
        return None
    return {"starts": senders.starts, "shuffled_ids": senders.shuffled_ids, "order": senders.order}


def _senders_from_dict(stored: dict[str, Any] | None) -> Senders | None:
    if stored is None:
        return None
    return Senders(
        starts=stored["starts"], shuffled_ids=stored["shuffled_ids"], order=stored["order"]
    )


def _fingerprint_to_dict(fingerprint: Fingerprint) -> dict[str, Any]:
    return {
        "num_nodes": fingerprint.num_nodes,
        "num_columns": fingerprint.num_columns,
        "sample": fingerprint.sample,
        "whole": fingerprint.whole,
        "signature": _signature_to_dict(fingerprint.signature),
    }


def _fingerprint_from_dict(stored: dict[str, Any]) -> Fingerprint:
    return Fingerprint(
        num_nodes=stored["num_nodes"],
        num_columns=stored["num_columns"],
        sample=stored["sample"],
        whole=stored["whole"],
        signature=_signature_from_dict(stored["signature"]),
    )


def _signature_to_dict(signature: RowSignature | None) -> dict[str, Any] | None:
    if signature is None:
        return None
    return {
        "columns": signature.columns,
        "scales": signature.scales,
        "directions": signature.directions,
        "projections": signature.projections,
    }


def _signature_from_dict(stored: dict[str, Any] | None) -> RowSignature | None:
    if stored is None:
        return None
    return RowSignature(
        columns=stored["columns"],
        scales=stored["scales"],
        directions=stored["directions"],
        projections=stored["projections"],
    )
