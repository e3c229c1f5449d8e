"""The check that a model gives the probe nodes the same rows on a subgraph as on the whole graph.

It compares every ``propagate`` call as well as the output, which may be saturated or rounded.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeAlias

import numpy as np
import torch
from torch import Tensor

from pyg_eigaug.pyg.edge_types import EdgeType
from pyg_eigaug.serving.known_graph import Request, Subgraph
from pyg_eigaug.serving.model import NotExactError, Observer, Step
from pyg_eigaug.serving.probes import GROUPS, part_of
from pyg_eigaug.serving.recording import CALLS_DIFFER, NodeAxis, Replay
from pyg_eigaug.serving.stores import NodeType, edge_stores, node_stores
from pyg_eigaug.serving.subgraph_model import SubgraphModel

#: Pairs of a label for error messages and the new nodes' rows, in the order of a forward pass.
Rows: TypeAlias = list[tuple[str, Tensor]]

#: Written into a dummy node. NaN spreads through any arithmetic, and the large values catch
#: operations that ignore NaN.
_DISTURBANCES = (math.nan, 1e4, -1e4)
#: Rows may differ by a dtype's epsilon to this power, times their size: 7e-5 in single precision.
#: That is well above the rounding of sums in another order, and below any effect of a wrong edge.
_TOLERANCE_POWER = 0.6
#: On fewer edges, picking out the messages to new nodes costs more than it saves.
_WORTH_SKIPPING = 500
_EMBEDDING_ADVICE = (
    "If it has an nn.Embedding of the nodes, index that by an attribute, such as graph.n_id"
)


def check_exact(
    served: SubgraphModel, probes: Request, edge_index: dict[EdgeType, np.ndarray]
) -> None:
    """Raise ``NotExactError``, or leave ``served`` in the quickest mode in which it is exact."""
    varied = part_of(probes, GROUPS[0], served.known)
    _check_repeatable(served, varied)
    _check_reads_only_neighbours(served, varied)
    expected = _on_whole_graph(served, probes, edge_index)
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


@contextmanager
def explaining_failures() -> Iterator[None]:
    """Turn a failure on a subgraph into a ``NotExactError``, as the known graph gave none."""
    try:
        yield
    except (NotExactError, MemoryError):
        raise
    except Exception as error:
        raise NotExactError(
            f"it runs on the known graph, but fails on others ({type(error).__name__}: {error}). "
            f"It may have cached that graph. {_EMBEDDING_ADVICE}"
        ) from error


def _check_repeatable(served: SubgraphModel, request: Request) -> None:
    first, second = (_on_subgraph(served, served.known.around(request)) for _ in range(2))
    if label := _first_difference(second, first):
        raise NotExactError(
            f"two runs on one graph differ in {label}. It may keep state, or be random in eval "
            "mode, as F.dropout is without training=self.training, or if to_hetero traced it "
            "in training mode"
        )


def _check_reads_only_neighbours(served: SubgraphModel, request: Request) -> None:
    """The dummy nodes stand for the rest of the graph, so what they hold must not matter.

    This finds effects of the whole graph that are too small on the probe nodes to be told from
    rounding, or that only some requests bring about, such as a new maximum.
    """
    undisturbed = _on_subgraph(served, served.known.around(request))
    for value in _DISTURBANCES:
        disturbed = []
        with suppress(Exception):  # The model may refuse such values.
            disturbed.append(_on_subgraph(served, _disturbed(served, request, value)))
        with suppress(Exception):
            disturbed.append(_on_subgraph(served, served.known.around(request), dummy_value=value))
        for rows in disturbed:
            if label := _first_difference(rows, undisturbed):
                raise NotExactError(
                    f"{label} depends on more than a node's incoming messages. The likely cause "
                    "is a norm, a pooling or an attention over the whole graph, as in "
                    "LayerNorm(mode='graph'), GraphNorm, InstanceNorm and HANConv, or neighbours "
                    f"that are summed outside MessagePassing.propagate. {_EMBEDDING_ADVICE}"
                )


def _check_equal(served: SubgraphModel, probes: Request, expected: Rows) -> None:
    for group in [range(probes.num_nodes), *GROUPS]:
        subgraph = served.known.around(part_of(probes, group, served.known))
        if label := _first_difference(_on_subgraph(served, subgraph), expected, group):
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
        if label := _first_difference(_on_subgraph(served, renumbered), expected):
            raise NotExactError(
                f"{label} depends on the nodes' numbers or their count, as when a layer adds "
                f"self-loops between two node types. {_EMBEDDING_ADVICE}"
            )


def _disturbed(served: SubgraphModel, request: Request, value: float) -> Subgraph:
    """The request's subgraph, with ``value`` in the attributes of the first dummy node and edge."""
    known, subgraph = served.known, served.known.around(request)
    tensors = []
    for name, store in node_stores(subgraph.graph).items():
        tensors += [store[key] for key in known.node_attributes[name] if known.counts[name]]
    for edge_type, store in edge_stores(subgraph.graph).items():
        if known.edges[edge_type].count:
            tensors += [store[key] for key in known.edge_attributes[edge_type]]
    for tensor in tensors:
        if tensor.is_floating_point() and tensor.layout == torch.strided:
            tensor[0] = value
    return subgraph


class _WatchedReplay(Observer):
    """Keeps the new nodes' rows. A ``dummy_value`` is written into the first dummy node's."""

    def __init__(self, replay: Replay, dummy_value: float | None) -> None:
        self._replay, self._dummy_value = replay, dummy_value
        self.rows: dict[Step, Rows] = {}

    def before(self, step: Step, inputs: tuple) -> tuple | None:
        return self._replay.before(step, inputs)

    def after(self, step: Step, inputs: tuple, outputs: list[Tensor]) -> None:
        replay = self._replay
        replay.after(step, inputs, outputs)
        self.rows[step] = []
        for position, axis, _ in replay.recording[step].outputs:
            output = outputs[position]
            if replay.node_type in axis.types:
                new_rows = _rows_first(replay.new_rows(output, axis), axis)
                self.rows[step].append((f"the output of {step.layer}", new_rows))
            if self._dummy_value is not None and output.is_floating_point():
                for name in axis.types:
                    nodes = axis.part(output, name, replay.counts)
                    nodes.movedim(axis.dim, 0)[:1] = self._dummy_value


def _on_subgraph(
    served: SubgraphModel, subgraph: Subgraph, dummy_value: float | None = None
) -> Rows:
    replay = served.replay(subgraph)
    watched = _WatchedReplay(replay, dummy_value)
    output = served.model.run(subgraph.graph, watched)
    replay.check_finished()
    rows = [each for step in served.recording for each in watched.rows[step]]
    for tensor, axis in zip(served.outputs(output), served.output_axes, strict=True):
        rows.append(("its output", _rows_first(replay.new_rows(tensor, axis), axis)))
    return rows


class _WholeGraphWatcher(Observer):
    """Keeps the new nodes' rows, and refuses if those of their partners have changed."""

    def __init__(self, served: SubgraphModel, request: Request) -> None:
        self._served, self._num_new = served, request.num_nodes
        self._partners = served.known.around(request).known_ids
        self._counts = dict(served.known.counts)
        self._counts[served.known.node_type] += request.num_nodes
        self.rows: dict[Step, Rows] = {}

    def after(self, step: Step, inputs: tuple, outputs: list[Tensor]) -> None:
        if step not in self._served.recording:
            raise NotExactError(CALLS_DIFFER)
        label, self.rows[step] = f"the output of {step.layer}", []
        for position, axis, by_type in self._served.recording[step].outputs:
            for name, recorded in by_type.items():
                now = self._of_partners(
                    axis.part(outputs[position], name, self._counts), name, axis
                )
                before = self._of_partners(recorded, name, axis)
                if _first_difference([(label, now)], [(label, before)]):
                    raise NotExactError(
                        f"new nodes change {label} for known nodes. A layer may send messages "
                        "against the edges or read outgoing degrees, as DirGNNConv and ChebConv "
                        "do, or read the whole graph"
                    )
            if self._served.known.node_type in axis.types:
                self.rows[step].append((label, self.new_rows(outputs[position], axis)))

    def new_rows(self, tensor: Tensor, axis: NodeAxis) -> Tensor:
        node_type = self._served.known.node_type
        nodes = axis.part(tensor, node_type, self._counts)
        first_new = self._served.known.counts[node_type]
        return _rows_first(nodes.narrow(axis.dim, first_new, self._num_new), axis)

    def _of_partners(self, nodes: Tensor, name: NodeType, axis: NodeAxis) -> Tensor:
        ids = torch.from_numpy(self._partners[name]).to(nodes.device)
        return _rows_first(nodes.index_select(axis.dim, ids), axis)


def _on_whole_graph(
    served: SubgraphModel, request: Request, edge_index: dict[EdgeType, np.ndarray]
) -> Rows:
    watcher = _WholeGraphWatcher(served, request)
    output = served.model.run(served.known.whole(request, edge_index), watcher)
    if watcher.rows.keys() != served.recording.keys():
        raise NotExactError(CALLS_DIFFER)
    rows = [each for step in served.recording for each in watcher.rows[step]]
    for tensor, axis in zip(served.outputs(output), served.output_axes, strict=True):
        rows.append(("its output", watcher.new_rows(tensor, axis)))
    return rows


def _rows_first(tensor: Tensor, axis: NodeAxis) -> Tensor:
    """A copy, as a matrix with a row for each node."""
    return tensor.movedim(axis.dim, 0).unsqueeze(-1).flatten(1).to("cpu", copy=True)


def _first_difference(actual: Rows, expected: Rows, group: range | None = None) -> str | None:
    """Where rows first differ by more than rounding from those of the ``group`` of nodes."""
    floats = [rows.dtype for _, rows in expected if rows.is_floating_point()]
    epsilon = max((torch.finfo(dtype).eps for dtype in floats), default=0.0)
    nodes: Any = slice(None) if group is None else slice(group.start, group.stop)
    for (label, rows), (_, reference) in zip(actual, expected, strict=True):
        if rows.shape != reference[nodes].shape:
            return label
        is_same = (rows == reference[nodes]) | (rows.isnan() & reference[nodes].isnan())
        if reference.is_floating_point() and reference.numel():
            allowed = epsilon**_TOLERANCE_POWER * _row_sizes(reference)
            is_same |= (rows.double() - reference[nodes].double()).abs() <= allowed[nodes]
        if not is_same.all():
            return label
    return None


def _row_sizes(rows: Tensor) -> Tensor:
    """Each row's largest absolute value, but at least the median, so tiny rows get a tolerance."""
    sizes = rows.double().nan_to_num(0, 0, 0).abs().amax(dim=1, keepdim=True)
    return sizes.clamp(min=sizes.median())
