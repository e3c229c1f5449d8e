"""Which attributes belong to the edges. PyG does not record it, so length and name must tell."""

import re
from collections.abc import Container
from typing import NamedTuple

#: The boolean attribute that tells added edges from the others.
MARK = "edge_is_added"

_NEVER_PER_EDGE = re.compile(
    r"x|y|pos|batch|ptr|face|n_id|input_id|seed_time|num_edges|num_sampled_.*"
    r"|.*edge_(label|index).*|.*_(batch|ptr)"
)


def _word(choices: str) -> re.Pattern[str]:
    """Finds one of the choices, or its plural, as a word of a snake_case name."""
    return re.compile(rf"(^|_)({choices})s?(_|$)", re.IGNORECASE)


_NODE_OR_GRAPH = re.compile(r"(^|_)(node|graph)(_|$)")
_WEIGHT = _word(r"\w*weight|w|ew|wt|strength")
_TIME = _word("time|timestamp")
_TARGET = _word("target")
_LABEL = _word("label|class|y")
_USUAL_ON_EDGES = _word("bond|time|timestamp|dist|distance|length|cost|sign|rating|relation|mask")
_USUAL_ELSEWHERE = _word(
    "mask|x|z|pos|pe|feat|feature|emb|embedding|norm|normal|deg|degree|idx"
    "|atom|atomic|charge|force|mol"
)

#: Up to this length, a vector about the whole graph may well match the edge count by chance.
_SHORT_VECTOR = 4
#: The same for labels, of which a molecule can have one for each of many tasks.
_SHORT_LABELS = 128


class Fit(NamedTuple):
    """The length of an attribute that has one entry per edge, and whether that is ambiguous."""

    #: It also has one entry per node, or one number per graph of a batch.
    is_tie: bool
    #: Its length; in a batch, that in the graph with most edges.
    length: int


class Guess(NamedTuple):
    """Whether an attribute is taken to be per-edge, and whether that is beyond real doubt."""

    per_edge: bool
    is_sure: bool = True


def guess(key: str, keys: Container[str], fit: Fit) -> Guess:
    """Judge the attribute ``key``, which has one entry per edge, on a graph with these ``keys``.

    >>> guess("time", [], Fit(is_tie=True, length=4))
    Guess(per_edge=False, is_sure=False)
    """
    if _NEVER_PER_EDGE.fullmatch(key) or _is_link_label(key, keys):
        return Guess(False)
    if "edge" in key or key == "e_id" or key.startswith("bond_"):
        return Guess(True)
    if _NODE_OR_GRAPH.search(key):
        return Guess(False)
    if fit.length == 0 and "index" in key:  # Such as the angles of a molecule without bonds.
        return Guess(False)
    if fit.is_tie:
        # A tie goes to the nodes, as elsewhere in PyG. But NetworkX's "weight" is the edges'.
        is_usual = bool(_USUAL_ELSEWHERE.search(key))
        return Guess(key == "weight", is_sure=is_usual and not _names_edges_too(key))
    if _TARGET.search(key):
        return Guess(False, is_sure=False)
    if _LABEL.search(key):
        return Guess(True, is_sure=fit.length > _SHORT_LABELS)
    is_usual = is_weight(key) or bool(_USUAL_ON_EDGES.search(key))
    return Guess(True, is_sure=is_usual or fit.length > _SHORT_VECTOR)


def is_weight(key: str) -> bool:
    """Whether a per-edge attribute of this name holds weights, so that 0 would undo an edge."""
    return bool(_WEIGHT.search(key))


def is_time(key: str) -> bool:
    """Whether a per-edge attribute of this name says when an edge came to be."""
    return bool(_TIME.search(key))


def _names_edges_too(key: str) -> bool:
    """Whether a name has a word that is usual on edges, like ``time_feat``. "mask" is not one."""
    return bool(_USUAL_ON_EDGES.search(key.replace("mask", "")))


def _is_link_label(key: str, keys: Container[str]) -> bool:
    """RandomLinkSplit stores labels under any key, and their pairs under that key + "_index"."""
    is_labels = f"{key}_index" in keys
    is_their_pairs = key.endswith("_index") and key.removesuffix("_index") in keys
    return is_labels or is_their_pairs
