"""``Predictor``: a trained model's output for new nodes, computed on a small subgraph."""

import copy
import os
import threading
from collections.abc import Callable
from functools import partial
from itertools import combinations, islice, product
from typing import Any, NoReturn

import torch
from torch.nn import Module
from torch_geometric.data import Data, HeteroData

from pyg_eigaug.attach import AttachNodes
from pyg_eigaug.serving.arguments import check_arguments, read_known, record
from pyg_eigaug.serving.check import checked_model
from pyg_eigaug.serving.copying import tensors_in
from pyg_eigaug.serving.known_graph import KnownGraph
from pyg_eigaug.serving.model import ModelCopy, NotExactError
from pyg_eigaug.serving.probes import ProbeMaker
from pyg_eigaug.serving.request_reader import RequestReader
from pyg_eigaug.serving.subgraph_model import SubgraphModel
from pyg_eigaug.serving.usual_call import left_out, usual_call
from pyg_eigaug.support.notices import entry_point, warn
from pyg_eigaug.support.openmp import users_threads

#: How many guesses are tried at which of the model's matrices hold a row for each node.
_MOST_GUESSES = 64
#: A request must compute in the precision of the recorded rows. This holds for every device.
_without_autocast = torch._C._DisableAutocast


class Predictor:
    r"""Gives a trained model's output for new nodes, without running it on the whole graph.

    The output equals the model's, in eval mode, on the known graph with the new nodes attached, up
    to rounding. Edges run from known nodes to new ones, so if the layers read only incoming edges,
    their outputs for known nodes never change. The constructor checks that, and records those
    outputs. A request runs the model only on the new nodes and on those that send them an edge.

    The predictor keeps its own copies of the model and the graph. Several threads may call it.
    It ignores the caller's :obj:`torch.autocast`; to use one, put it inside :obj:`call`.

    >>> import torch
    >>> from torch_geometric.nn import GCN
    >>> known = Data(torch.rand(100, 8), torch.randint(100, (2, 300)))
    >>> model, attach, x = GCN(8, 16, 2, 3).eval(), AttachNodes(known), torch.rand(5, 8)
    >>> rows = Predictor(model, known, attach)(x)
    >>> whole = attach(Data(torch.cat([known.x, x]), known.edge_index))
    >>> torch.allclose(rows, model(whole.x, whole.edge_index)[100:], atol=1e-5)
    True

    Args:
        model (torch.nn.Module): The trained model.
        known (Data or HeteroData): The graph that it runs on.
        attach (AttachNodes, optional): Built from :obj:`known`, to give the new nodes edges.
            Without it, they have only those that they bring. (default: :obj:`None`)
        node_type (str, optional): The type in a :class:`HeteroData` whose rows are returned,
            unless :obj:`attach` names it. (default: :obj:`None`)
        call (callable, optional): :obj:`call(model, graph)` returns the model's output. By
            default it is :obj:`model(x, edge_index)`, with :obj:`edge_weight=` if the graph or
            :obj:`attach` has weights, or :obj:`model(x_dict, edge_index_dict)`.
            (default: :obj:`None`)

    Raises:
        ValueError: If the model cannot be served exactly, as when it has a norm over the whole
            graph, sends messages against the edges, or is compiled.
    """

    @entry_point
    def __init__(
        self,
        model: Module,
        known: Data | HeteroData,
        attach: AttachNodes | None = None,
        *,
        node_type: str | None = None,
        call: Callable[[Any, Any], Any] | None = None,
    ) -> None:
        node_type = check_arguments(known, attach, node_type)
        if call is not None and not callable(call):
            raise TypeError(f"call must be a function of the model and a graph, got {call!r}")
        model_copy = ModelCopy(model, call or usual_call)
        attach = copy.copy(attach)  # The user may change its level or weight later.
        whole = read_known(known, attach, node_type)
        with users_threads(), _without_autocast():
            graph, recorded, output = record(model_copy, whole)
            model_copy.note_devices(tensors_in([graph.to_dict(), output]))
            unused_keys = [] if call else list(left_out(model_copy, whole, output))
        tables = model_copy.move_tables_to(graph, node_type)

        known_graph = KnownGraph(graph, node_type)
        _check_no_nan(known_graph, output, attach)
        self._reader = RequestReader(known, known_graph, attach)
        self._reader.warn_of_doubtful_fills(graph)
        probes = ProbeMaker(known_graph, graph, self._reader.added_edges)
        check = partial(checked_model, model_copy, recorded, output, probes)
        with users_threads(), _without_autocast():
            self._served = self._first_exact(check, model_copy, tables, known_graph)
        for key in unused_keys:
            warn(
                f"the model takes '{key}', but Predictor does not pass it. Say how the model was "
                "called in training, with or without it, in call=lambda model, graph: ..."
            )
        self._locks_by_process: dict[int, threading.Lock] = {}

    @entry_point
    def __call__(self, x: Any = None, edge_index: Any = None, **attributes: Any) -> Any:
        """The model's output rows for some new nodes.

        Args:
            x: The new nodes' features. With N known nodes of their type, row i is node N + i. A
                dict by node type gives new nodes of several types. Only those of :obj:`node_type`
                are attached, and only their rows are returned.
            edge_index: Any edges that they came with, numbered that way; for a :class:`HeteroData`,
                a dict by edge type. Edges from new nodes to known ones help to find partners, and
                are then left out, so that no request changes the answer to another.
            **attributes: Whatever else the model or :obj:`attach` reads of these nodes and edges,
                such as :obj:`pos` or :obj:`edge_weight`. For a :class:`HeteroData`, each is a dict
                by node type or edge type, unless it is only about :obj:`node_type`.
        """
        with _without_autocast():
            request = self._reader.read(x, edge_index, attributes)
            # Some layers store state on ``self`` during a pass, as TransformerConv does. A forked
            # child needs a lock of its own, since no thread of it would release the parent's.
            with self._locks_by_process.setdefault(os.getpid(), threading.Lock()):
                return self._served.answer(request)

    def _first_exact(
        self, check: Callable, model: ModelCopy, tables: dict[str, Any], known: KnownGraph
    ) -> SubgraphModel:
        """Try new nodes of all types, and then of one, under each guess at the model's tables.

        A matrix may have as many rows as a type has nodes by chance. Only the check can tell.
        """
        refusals, errors = self._reader.refusals, []
        types = [name for name in known.counts if name not in refusals]
        choices = [types, [known.node_type]] if len(types) > 1 else [types]
        guesses = (each for n in range(len(tables) + 1) for each in combinations(tables.items(), n))
        for guess, choice in product(islice(guesses, _MOST_GUESSES), choices):
            model.not_tables = dict(guess)
            try:
                served = check(choice)
            except NotExactError as error:
                errors.append(error)
                continue
            refusals |= {name: f"then {errors[-1]}" for name in types if name not in choice}
            return served
        raise errors[len(choices) - 1]

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "a Predictor cannot be pickled or copied; save the model's state_dict, the graph "
            "and the AttachNodes, from which it is rebuilt"
        )


def _check_no_nan(known: KnownGraph, output: Any, attach: AttachNodes | None) -> None:
    """Refuse NaN that reaches the output, or is in the features that ``attach`` compares."""
    is_harmful = any(rows.isnan().any() for rows in tensors_in(output))
    for owner, attributes in (known.node_attributes | known.edge_attributes).items():
        for key, attribute in attributes.items():
            is_compared = attach is not None and (owner, key) == (attach.node_type, attach.attr)
            if (is_harmful or is_compared) and attribute.holds_nan():
                raise ValueError(f"the model reads {attribute.name}, which holds NaN; fill it in")
