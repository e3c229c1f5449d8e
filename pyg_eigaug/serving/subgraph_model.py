"""The model, made to run on a request's subgraph as it would on the whole graph."""

import math
from collections.abc import Iterator
from typing import Any

from torch import Tensor

from pyg_eigaug.serving.known_graph import KnownGraph, Request, Subgraph
from pyg_eigaug.serving.model import ModelCopy, NotExactError, tensors_in
from pyg_eigaug.serving.recording import NodeAxis, Recorder, Replay, recording_of
from pyg_eigaug.serving.stores import node_stores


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

        graph, other = self._with_distinct_counts(example).graph, Recorder()
        counts = {name: store.num_nodes for name, store in node_stores(graph).items()}
        other_output = model.run(graph, other)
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
        replay = self.replay(subgraph)
        output = self._of_node_type(self.model.run(subgraph.graph, replay))
        replay.check_finished()
        pairs = zip(tensors_in(output), self.output_axes, strict=True)
        return _with_tensors(output, (replay.new_rows(*pair).clone() for pair in pairs))

    def replay(self, subgraph: Subgraph) -> Replay:
        ids, node_type = subgraph.known_ids, self.known.node_type
        return Replay(self.recording, ids, node_type, subgraph.num_new, self.min_edges_to_skip)

    def outputs(self, output: Any) -> list[Tensor]:
        """The tensors in the model's output that are about the new nodes' type."""
        return tensors_in(self._of_node_type(output))

    def _of_node_type(self, output: Any) -> Any:
        if isinstance(output, Tensor):
            return output
        if isinstance(output, dict) and output.keys() & self.known.counts.keys():
            if output.get(self.known.node_type) is None:
                raise NotExactError(f"it returns nothing for {self.known.node_type!r}")
            return self._of_node_type(output[self.known.node_type])
        if isinstance(output, dict | tuple | list):
            return _map(output, self._of_node_type)
        raise NotExactError(
            f"its output holds a {type(output).__name__}, where tensors with a row for each node "
            "are needed; pick those with call=lambda model, graph: ..."
        )

    def _with_distinct_counts(self, request: Request) -> Subgraph:
        """A subgraph in which no two types have equally many nodes, nor as many as were known."""
        known_ids = self.known.around(request).known_ids
        taken, extra_dummies = set(self.known.counts.values()), {}
        for name, ids in known_ids.items():
            count = len(ids) + (request.num_nodes if name == self.known.node_type else 0)
            extra = next(extra for extra in range(len(taken) + 1) if count + extra not in taken)
            taken.add(count + extra)
            extra_dummies[name] = extra
        return self.known.around(request, extra_dummies)


def _with_tensors(output: Any, tensors: Iterator[Tensor]) -> Any:
    """The same nesting of tuples, lists and dicts, with other tensors in it."""
    if isinstance(output, Tensor):
        return next(tensors)
    return _map(output, lambda item: _with_tensors(item, tensors))


def _map(items: dict | tuple | list, function: Any) -> Any:
    if isinstance(items, dict):
        return {key: function(item) for key, item in items.items()}
    make = getattr(items, "_make", type(items))  # A named tuple has _make.
    return make([function(item) for item in items])
