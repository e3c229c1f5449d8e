"""Recording what each ``propagate`` call gives the known nodes, and replaying it on a subgraph."""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
import torch
from torch import Tensor

from pyg_eigaug.pyg.entries import reorder
from pyg_eigaug.serving.known_graph import Subgraph
from pyg_eigaug.serving.model import NotExactError, Observer, Step
from pyg_eigaug.serving.stores import NodeType

NodeCounts: TypeAlias = Mapping[NodeType, int]

CALLS_DIFFER = (
    "how often its layers call propagate depends on the graph, as when a layer skips the edge "
    "types that are absent"
)
_HOOKS_SKIPPED = (
    "a layer overrides propagate, and PyG hides such calls while any thread runs torch.compile; "
    "try again when that is done"
)


class NodeAxis(NamedTuple):
    """The dimension of a tensor that indexes nodes, and the node types concatenated along it."""

    dim: int
    types: tuple[NodeType, ...]

    @classmethod
    def find(
        cls,
        shape: torch.Size,
        counts: NodeCounts,
        other_shape: torch.Size,
        other_counts: NodeCounts,
    ) -> "NodeAxis | None":
        """The axis whose size follows the node counts, from a tensor's shape on two graphs.

        >>> NodeAxis.find((8, 5), {"a": 5, "b": 5}, (8, 3), {"a": 2, "b": 3})
        NodeAxis(dim=1, types=('b',))
        """
        # A tensor holds one node type, or all of them concatenated, as in HGTConv.
        each_type_or_all = [(name,) for name in counts] + [tuple(counts)]
        for dim, sizes in enumerate(zip(shape, other_shape, strict=False)):
            for types in each_type_or_all:
                axis = cls(dim, types)
                if sizes == (axis.size(counts), axis.size(other_counts)):
                    return axis
        return None

    def size(self, counts: NodeCounts) -> int:
        return sum(counts[name] for name in self.types)

    def start(self, name: NodeType, counts: NodeCounts) -> int:
        """Where the nodes of one type begin."""
        return sum(counts[earlier] for earlier in self.types[: self.types.index(name)])

    def last(self, tensor: Tensor, name: NodeType, counts: NodeCounts, count: int) -> Tensor:
        """A view of the last ``count`` nodes of one type, which is where the new ones are."""
        return tensor.narrow(self.dim, self.start(name, counts) + counts[name] - count, count)


class KeptOutput:
    """A copy of one output of a call, without its rows of zeros if those are three in four.

    A layer with many relations makes a call for each, in which few nodes get a message.
    """

    def __init__(self, output: Tensor) -> None:
        self.shape, self._stored = output.shape, None
        is_used = output.flatten(1).any(dim=1) if output.dim() > 1 else None
        if is_used is None or 4 * is_used.sum() >= len(output):
            self._rows = output.detach().clone()
        else:
            self._stored = np.flatnonzero(is_used.numpy(force=True))
            self._rows = torch.cat([output[is_used], torch.zeros_like(output[:1])]).detach()

    def take(self, dim: int, ids: Tensor) -> Tensor:
        """Like ``index_select`` on the whole output, for ``ids`` on the CPU."""
        if self._stored is None:
            return self._rows.index_select(dim, ids.to(self._rows.device))
        rows, wanted = self._rows, ids.numpy()
        if dim != 0:
            rows, wanted = reorder(rows, dim, wanted), np.arange(self.shape[0])
        places, ends = (self._stored.searchsorted(wanted, side) for side in ("left", "right"))
        return reorder(rows, 0, np.where(places < ends, places, len(self._stored)))


class Call(NamedTuple):
    """What was seen of one ``propagate`` call."""

    #: ``None`` if the edges came as a sparse matrix.
    num_edges: int | None
    argument_shapes: dict[str, torch.Size]
    outputs: list[KeptOutput]


class Recorder(Observer):
    """Keeps every call, with a copy of its outputs, since a layer may change them in place."""

    def __init__(self) -> None:
        self.calls: dict[Step, Call] = {}

    def after(self, step: Step, inputs: tuple, outputs: list[Tensor]) -> None:
        edge_index, _, arguments = inputs
        is_edge_list = isinstance(edge_index, Tensor) and edge_index.layout == torch.strided
        self.calls[step] = Call(
            edge_index.size(1) if is_edge_list else None,
            {key: value.shape for key, value in arguments.items() if isinstance(value, Tensor)},
            list(map(KeptOutput, outputs)),
        )


class RecordedOutput(NamedTuple):
    """One output of a ``propagate`` call on the known graph."""

    #: Which of the call's outputs it is.
    position: int
    axis: NodeAxis
    kept: KeptOutput
    #: Where on that axis each of its types begins.
    starts: dict[NodeType, int]

    def of_nodes(self, name: NodeType, ids: Tensor) -> Tensor:
        return self.kept.take(self.axis.dim, ids + start if (start := self.starts[name]) else ids)


class RecordedStep(NamedTuple):
    """What is kept of one ``propagate`` call on the known graph."""

    outputs: list[RecordedOutput]
    #: The arguments that have an entry for each edge, and along which dimension. It is ``None`` if
    #: the edges are a sparse matrix, or if both passes had equally many.
    edge_dims: dict[str, int] | None


Recording: TypeAlias = dict[Step, RecordedStep]


def recording_of(
    known: Recorder, counts: NodeCounts, other: Recorder, other_counts: NodeCounts
) -> Recording:
    """Find the nodes in each output of the pass on the ``known`` graph.

    The node dimension is the one whose size follows the node counts in an ``other`` pass.
    """
    if known.calls.keys() != other.calls.keys():
        raise NotExactError(CALLS_DIFFER)
    recording = {}
    for step, call in known.calls.items():
        other_call, outputs = other.calls[step], []
        pairs = zip(call.outputs, other_call.outputs, strict=False)
        for position, (output, second_output) in enumerate(pairs):
            if axis := NodeAxis.find(output.shape, counts, second_output.shape, other_counts):
                starts = {name: axis.start(name, counts) for name in axis.types}
                outputs.append(RecordedOutput(position, axis, output, starts))
        recording[step] = RecordedStep(outputs, _edge_dims(call, other_call))
    return recording


def _edge_dims(call: Call, other: Call) -> dict[str, int] | None:
    """For each per-edge argument, the dimension whose size follows the edge count."""
    if call.num_edges is None or call.num_edges == other.num_edges:
        return None
    return {
        key: dim
        for key, shape in call.argument_shapes.items()
        for dim, sizes in enumerate(zip(shape, other.argument_shapes.get(key, ()), strict=False))
        if sizes == (call.num_edges, other.num_edges)
    }


class Replay(Observer):
    """Gives the known nodes of a subgraph the rows that they had in the whole graph.

    Args:
        recording: Those rows.
        subgraph: What the model is about to run on.
        min_edges_to_skip: A call with at least this many edges sends no messages to known nodes,
            whose rows are replaced anyway. This saves most of the work if a partner is a hub.
    """

    def __init__(self, recording: Recording, subgraph: Subgraph, min_edges_to_skip: float) -> None:
        self.recording, self.min_edges_to_skip = recording, min_edges_to_skip
        self.known_ids = {name: torch.from_numpy(ids) for name, ids in subgraph.known_ids.items()}
        self.counts, self.new_counts = subgraph.counts(), subgraph.new_counts
        self._num_steps = 0

    def before(self, step: Step, inputs: tuple) -> tuple | None:
        if step not in self.recording:
            raise NotExactError(CALLS_DIFFER)
        outputs, edge_dims = self.recording[step]
        edge_index, size, arguments = inputs
        if not outputs or edge_dims is None:  # Then it is unknown which messages are needed.
            return None
        if edge_index.size(1) < self.min_edges_to_skip:
            return None
        kept = self._edges_into_new_nodes(edge_index[1], outputs[0].axis)
        per_edge = {key: arguments[key].index_select(dim, kept) for key, dim in edge_dims.items()}
        return edge_index.index_select(1, kept), size, arguments | per_edge

    def after(self, step: Step, inputs: tuple, outputs: list[Tensor]) -> None:
        self._num_steps += 1
        for recorded in self.recording[step].outputs:
            output, axis = outputs[recorded.position], recorded.axis
            if output.size(axis.dim) != axis.size(self.counts):
                raise NotExactError(f"{step.layer} does not return a row for each node")
            start = 0
            for name in axis.types:
                ids = self.known_ids[name]
                output.narrow(axis.dim, start, ids.size(0)).copy_(recorded.of_nodes(name, ids))
                start += self.counts[name]

    def check_finished(self) -> None:
        if self._num_steps != len(self.recording):
            raise NotExactError(_HOOKS_SKIPPED if torch.compiler.is_compiling() else CALLS_DIFFER)

    def _edges_into_new_nodes(self, targets: Tensor, axis: NodeAxis) -> Tensor:
        is_new = targets.new_zeros(axis.size(self.counts), dtype=torch.bool)
        for name in self.new_counts.keys() & axis.types:
            first = axis.start(name, self.counts) + len(self.known_ids[name])
            is_new[first : first + self.new_counts[name]] = True
        return is_new.index_select(0, targets).nonzero().view(-1)
