"""The check that a model gives the probe nodes the same rows on a subgraph as on the whole graph.

It compares every ``propagate`` call as well as the output, which may be saturated or rounded.
"""

import math
from contextlib import nullcontext, suppress
from itertools import product
from typing import Any, TypeAlias

import torch
from torch import Tensor

from pyg_eigaug.new_nodes.known_nodes import EdgesByType
from pyg_eigaug.pyg.entries import reorder
from pyg_eigaug.serving.hardware import WithoutNewIndices
from pyg_eigaug.serving.known_graph import Request, Subgraph
from pyg_eigaug.serving.model import ModelCopy, NotExactError, Observer, Step
from pyg_eigaug.serving.probes import GROUPS, ProbeMaker, part_of, with_float, with_integers
from pyg_eigaug.serving.recording import CALLS_DIFFER, NodeAxis, Recorder, Replay
from pyg_eigaug.serving.stores import NodeType
from pyg_eigaug.serving.subgraph_model import SubgraphModel

#: The new nodes' rows in the order of a forward pass: by a label for error messages, the place of
#: the tensor among those with that label, and the nodes' type.
Rows: TypeAlias = dict[tuple[str, tuple[int, ...], NodeType], Tensor]

#: Written into a dummy node. NaN spreads through any arithmetic, and the large values catch
#: operations that ignore NaN.
_DISTURBANCES = (math.nan, 1e4, -1e4)
#: Rows may differ by the arithmetic's epsilon to this power, times their size. That is well above
#: the rounding of sums in another order: 7e-5 in single precision, and 1.6% in half or in TF32.
_TOLERANCE_POWER = 0.6
#: On fewer edges, picking out the messages to new nodes costs more than it saves.
_WORTH_SKIPPING = 500
_EMBEDDING_ADVICE = (
    "If it has an nn.Embedding of the nodes, index that by an attribute, such as graph.n_id"
)


def checked_model(
    model: ModelCopy, recorded: Recorder, output: Any, maker: ProbeMaker, types: list[NodeType]
) -> SubgraphModel:
    """The model in its quickest mode that is exact for new nodes of these ``types``."""
    probes = maker.make(types)
    try:
        served = SubgraphModel(model, maker.known, recorded, output, probes)
        _check_exact(served, probes, maker.edge_index)
    except (NotExactError, MemoryError):
        raise
    except Exception as error:
        raise NotExactError(
            f"it runs on the known graph, but fails on others ({type(error).__name__}: {error}). "
            f"It may have cached that graph. {_EMBEDDING_ADVICE}"
        ) from error
    return served


def _check_exact(served: SubgraphModel, probes: Request, edge_index: EdgesByType) -> None:
    varied = part_of(probes, GROUPS[0], served.known)
    _check_reads_only_neighbours(served, varied)
    _check_reads_only_neighbours_integers(served, varied)
    expected = _OnWholeGraph(served, probes, edge_index).run()
    _check_equal(served, probes, expected)
    _check_ignores_numbering(served, varied)
    _skip_messages_if_exact(served, probes, expected)


def _skip_messages_if_exact(served: SubgraphModel, probes: Request, expected: Rows) -> None:
    """Let ``served`` skip the messages to known nodes, unless that changes the probes' rows."""
    served.min_edges_to_skip = 0
    try:
        _check_equal(served, probes, expected)
        served.min_edges_to_skip = _WORTH_SKIPPING
    except Exception:  # A layer may count degrees inside propagate, or keep something per edge.
        served.min_edges_to_skip = math.inf
        _check_equal(served, probes, expected)


def _check_reads_only_neighbours(served: SubgraphModel, request: Request) -> None:
    """The dummy nodes stand for the rest of the graph, so what they hold must not matter.

    This finds effects of the whole graph that are too small on the probe nodes to be told from
    rounding, or that only some requests bring about, such as a new maximum.
    """
    undisturbed, again = (_on_subgraph(served, served.known.around(request)) for _ in range(2))
    if label := _first_difference(served, again, undisturbed):
        raise NotExactError(
            f"two runs on one graph differ in {label}. It may keep state, or be random in eval "
            "mode, as F.dropout is without training=self.training, or if to_hetero traced it "
            "in training mode"
        )
    guard = nullcontext if served.model.is_on_cpu else WithoutNewIndices
    for value in _DISTURBANCES:
        disturbed = []
        with suppress(Exception), guard():  # The model may refuse such values.
            disturbed.append(_on_subgraph(served, with_float(served.known, request, value)))
        with suppress(Exception), guard():
            disturbed.append(_on_subgraph(served, served.known.around(request), dummy_value=value))
        for rows in disturbed:
            if label := _first_difference(served, rows, undisturbed):
                raise NotExactError(
                    f"{label} depends on more than a node's incoming messages. The likely cause "
                    "is a norm, a pooling or an attention over the whole graph, as in "
                    "LayerNorm(mode='graph'), GraphNorm, InstanceNorm and HANConv, or neighbours "
                    f"that are summed outside MessagePassing.propagate. {_EMBEDDING_ADVICE}"
                )


def _check_reads_only_neighbours_integers(served: SubgraphModel, request: Request) -> None:
    """Integers have no NaN. So all are made equal, and then the dummies get another value."""
    known = served.known
    attributes = [*known.node_attributes.values(), *known.edge_attributes.values()]
    if not any(each.holds_integers for by_key in attributes for each in by_key.values()):
        return
    # A value that the known graph lacks may be a bad index, which a GPU does not survive.
    for widened, usual in product([False, True] if served.model.is_on_cpu else [False], [0, 1]):
        even = odd = None
        with suppress(Exception):  # The model may refuse such values.
            odd = _on_subgraph(served, with_integers(known, request, 1 - usual, usual, widened))
            even = _on_subgraph(served, with_integers(known, request, usual, usual, widened))
        if odd is not None and (even is None or _first_difference(served, odd, even)):
            raise NotExactError(
                "it reads an integer or boolean attribute of the whole graph, as year.max() does, "
                "or one_hot without num_classes, which LabelPropagation uses on class numbers. A "
                "new node could change that for all others; use a fixed number, or one-hot rows"
            )


def _check_equal(served: SubgraphModel, probes: Request, expected: Rows) -> None:
    for group in [range(GROUPS[-1].stop), *GROUPS]:
        subgraph = served.known.around(part_of(probes, group, served.known))
        if label := _first_difference(served, _on_subgraph(served, subgraph), expected, group):
            raise NotExactError(
                f"{label} differs between a small test subgraph and the whole graph. The "
                "model may read the whole graph's size or statistics, the nodes' numbers or "
                "outgoing degrees; pad to the largest degree, as aggr='lstm' does; or cache, merge "
                f"or make edges of its own. {_EMBEDDING_ADVICE}"
            )


def _check_ignores_numbering(served: SubgraphModel, request: Request) -> None:
    """Refuse a model whose output changes when padding shifts the nodes' indices."""
    subgraph = served.known.around(request)
    expected = _on_subgraph(served, subgraph)
    for name in served.known.counts:
        renumbered = served.known.around(request, extra_dummies={name: subgraph.graph.num_nodes})
        if label := _first_difference(served, _on_subgraph(served, renumbered), expected):
            raise NotExactError(
                f"{label} depends on the nodes' numbers or their count, as when a layer adds "
                f"self-loops between two node types. {_EMBEDDING_ADVICE}"
            )


class _Keeper(Observer):
    """Keeps the new nodes' rows in one pass over a graph."""

    def __init__(self, served: SubgraphModel, graph: Subgraph) -> None:
        self._served, self._graph, self._counts = served, graph, graph.counts()
        self._rows: Rows = {}
        self._steps: set[Step] = set()

    def run(self) -> Rows:
        served = self._served
        outputs = served.outputs(served.model.run(self._graph.graph, self))
        if self._steps != served.recording.keys():
            raise NotExactError(CALLS_DIFFER)
        for place, (tensor, axis) in enumerate(zip(outputs, served.output_axes, strict=True)):
            self._keep("its output", (place,), tensor, axis)
        return self._rows

    def after(self, step: Step, inputs: tuple, outputs: list[Tensor]) -> None:
        if step not in self._served.recording:
            raise NotExactError(CALLS_DIFFER)
        self._steps.add(step)
        for position, axis, _, _ in self._served.recording[step].outputs:
            place = step.number, position
            self._keep(f"the output of {step.layer}", place, outputs[position], axis)

    def _keep(self, label: str, place: tuple[int, ...], tensor: Tensor, axis: NodeAxis) -> None:
        for name, count in self._graph.new_counts.items():
            if name in axis.types:
                new_rows = axis.last(tensor, name, self._counts, count)
                self._rows[label, place, name] = _rows_first(new_rows, axis)


class _OnSubgraph(_Keeper):
    """A ``dummy_value`` is written into the first dummy node's rows."""

    def __init__(self, served: SubgraphModel, graph: Subgraph, dummy_value: float | None) -> None:
        super().__init__(served, graph)
        self._replay = Replay(served.recording, graph, served.min_edges_to_skip)
        self._dummy_value = dummy_value

    def before(self, step: Step, inputs: tuple) -> tuple | None:
        return self._replay.before(step, inputs)

    def after(self, step: Step, inputs: tuple, outputs: list[Tensor]) -> None:
        self._replay.after(step, inputs, outputs)
        super().after(step, inputs, outputs)
        for position, axis, _, _ in self._served.recording[step].outputs:
            if self._dummy_value is not None and outputs[position].is_floating_point():
                for name in axis.types:
                    nodes = axis.last(outputs[position], name, self._counts, self._counts[name])
                    nodes.movedim(axis.dim, 0)[:1] = self._dummy_value


def _on_subgraph(served: SubgraphModel, subgraph: Subgraph, dummy_value: Any = None) -> Rows:
    return _OnSubgraph(served, subgraph, dummy_value).run()


class _OnWholeGraph(_Keeper):
    """Refuses if the rows of the new nodes' partners have changed."""

    def __init__(self, served: SubgraphModel, request: Request, edge_index: EdgesByType) -> None:
        super().__init__(served, served.known.whole(request, edge_index))
        self._partners = served.known.around(request).known_ids

    def after(self, step: Step, inputs: tuple, outputs: list[Tensor]) -> None:
        super().after(step, inputs, outputs)
        for recorded in self._served.recording[step].outputs:
            axis = recorded.axis
            for name in axis.types:
                ids, key = self._partners[name], (f"the output of {step.layer}", (), name)
                places = axis.start(name, self._counts) + ids
                now = _rows_first(reorder(outputs[recorded.position], axis.dim, places), axis)
                before = _rows_first(recorded.of_nodes(name, torch.from_numpy(ids)), axis)
                if label := _first_difference(self._served, {key: now}, {key: before}):
                    raise NotExactError(
                        f"new nodes change {label} for known nodes. A layer may send messages "
                        "against the edges or read outgoing degrees, as DirGNNConv and ChebConv "
                        "do, or read the whole graph"
                    )


def _rows_first(tensor: Tensor, axis: NodeAxis) -> Tensor:
    """A copy, as a matrix with a row for each node."""
    return tensor.movedim(axis.dim, 0).unsqueeze(-1).flatten(1).to("cpu", copy=True)


def _first_difference(
    served: SubgraphModel, actual: Rows, expected: Rows, group: range | None = None
) -> str | None:
    """Where rows first differ by more than rounding from those of the ``group`` of nodes."""
    floats = [rows.dtype for rows in expected.values() if rows.is_floating_point()]
    epsilon = max([served.model.epsilon, *(torch.finfo(dtype).eps for dtype in floats)])
    nodes: Any = slice(None) if group is None else slice(group.start, group.stop)
    for key, rows in actual.items():
        label, reference = key[0], expected[key]
        if rows.shape != reference[nodes].shape:
            return label
        is_same = (rows == reference[nodes]) | (rows.isnan() & reference[nodes].isnan())
        if reference.is_floating_point() and reference.numel():
            sizes = reference.double().nan_to_num(0, 0, 0).abs().amax(dim=1, keepdim=True)
            # A row counts as no smaller than the median one, so that tiny rows get a tolerance.
            allowed = epsilon**_TOLERANCE_POWER * sizes.clamp(min=sizes.median())
            is_same |= (rows.double() - reference[nodes].double()).abs() <= allowed[nodes]
        if not is_same.all():
            return label
    return None
