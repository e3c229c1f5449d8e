"""The model, made to run on a request's subgraph as it would on the whole graph."""

import math
from collections.abc import Callable
from typing import Any

from torch import Tensor

from pyg_eigaug.serving.copying import tensors_in
from pyg_eigaug.serving.known_graph import KnownGraph, Request, Subgraph
from pyg_eigaug.serving.model import ModelCopy, NotExactError
from pyg_eigaug.serving.recording import NodeAxis, Recorder, Replay, recording_of


class SubgraphModel:
    """Answers one request at a time.

    Args:
        model: The copy of the user's model.
        known: The known graph.
        recorded: The model's pass on that graph.
        output: What that pass returned.
        example: Any request with edges. It shows which axis of each tensor holds which nodes.
    """

    def __init__(
        self, model: ModelCopy, known: KnownGraph, recorded: Recorder, output: Any, example: Request
    ) -> None:
        self.model, self.known = model, known
        #: See ``Replay``. No message is skipped until the check has shown that to be exact.
        self.min_edges_to_skip = math.inf

        subgraph, other = self._with_distinct_counts(example), Recorder()
        counts, other_output = subgraph.counts(), model.run(subgraph.graph, other)
        self.recording = recording_of(recorded, known.counts, other, counts)
        self.output_axes: list[NodeAxis] = []
        for tensor, second_output in zip(
            self.outputs(output), self.outputs(other_output), strict=True
        ):
            axis = NodeAxis.find(tensor.shape, known.counts, second_output.shape, counts)
            if axis is None or known.node_type not in axis.types:
                raise NotExactError(
                    f"it returns a tensor of shape {list(tensor.shape)}, whose rows are not the "
                    "nodes of the graph that it is given. If it returns several things, pick "
                    "the nodes' rows with call=lambda model, graph: ..."
                )
            self.output_axes.append(axis)

    def answer(self, request: Request) -> Any:
        """The model's output, with only the new nodes' rows in each tensor."""
        subgraph = self.known.around(request)
        replay = Replay(self.recording, subgraph, self.min_edges_to_skip)
        output = self.model.run(subgraph.graph, replay)
        replay.check_finished()
        name, axes = self.known.node_type, iter(self.output_axes)
        counts, num_new = replay.counts, request.counts[name]
        return self._map(output, lambda rows: next(axes).last(rows, name, counts, num_new).clone())

    def outputs(self, output: Any) -> list[Tensor]:
        """The tensors in the model's output that are about the new nodes' type."""
        return tensors_in(self._map(output, lambda rows: rows))

    def _map(self, output: Any, function: Callable[[Tensor], Tensor]) -> Any:
        """Apply ``function`` in nested containers. Of a dict by node type, one entry is kept."""
        if isinstance(output, Tensor):
            return function(output)
        if isinstance(output, dict) and output.keys() & self.known.counts.keys():
            if output.get(self.known.node_type) is None:
                raise NotExactError(f"it returns nothing for {self.known.node_type!r}")
            return self._map(output[self.known.node_type], function)
        if isinstance(output, dict):
            return {key: self._map(item, function) for key, item in output.items()}
        if isinstance(output, tuple | list):
            make = getattr(output, "_make", type(output))  # A named tuple has _make.
            return make([self._map(item, function) for item in output])
        raise NotExactError(
            f"its output holds a {type(output).__name__}, where tensors with a row for each node "
            "are needed; pick those with call=lambda model, graph: ..."
        )

    def _with_distinct_counts(self, request: Request) -> Subgraph:
        """A subgraph in which no two types have equally many nodes, nor as many as were known."""
        taken, extra_dummies = set(self.known.counts.values()), {}
        for name, count in self.known.around(request).counts().items():
            extra = next(extra for extra in range(len(taken) + 1) if count + extra not in taken)
            taken.add(count + extra)
            extra_dummies[name] = extra
        return self.known.around(request, extra_dummies)
