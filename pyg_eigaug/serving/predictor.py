"""``Predictor``: a trained model's output for new nodes, computed on a small subgraph."""

import copy
import os
import threading
from collections.abc import Callable
from typing import Any, NoReturn

from torch.nn import Module
from torch_geometric.data import Data, HeteroData

from pyg_eigaug.attach import AttachNodes
from pyg_eigaug.serving.arguments import check_arguments, read_known
from pyg_eigaug.serving.check import check_exact, explaining_failures
from pyg_eigaug.serving.known_graph import KnownGraph
from pyg_eigaug.serving.model import ModelCopy, NotExactError
from pyg_eigaug.serving.probes import ProbeMaker
from pyg_eigaug.serving.recording import Recorder
from pyg_eigaug.serving.request_reader import RequestReader
from pyg_eigaug.serving.stores import AnyGraph, edge_stores, only_what_is_read
from pyg_eigaug.serving.subgraph_model import SubgraphModel
from pyg_eigaug.support.notices import entry_point
from pyg_eigaug.support.openmp import users_threads


class Predictor:
    r"""Gives a trained model's output for new nodes, without running it on the whole graph.

    The output equals the model's, in eval mode, on the known graph with the new nodes attached, up
    to rounding. Edges run from known nodes to new ones, so if the layers read only incoming edges,
    their outputs for known nodes never change. The constructor checks that, and records those
    outputs. A request runs the model only on the new nodes and on those that send them an edge.

    The predictor keeps its own copies of the model and the graph. Several threads may call it.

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
        node_type (str, optional): The type of the new nodes in a :class:`HeteroData`, unless
            :obj:`attach` names it. (default: :obj:`None`)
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
        model_copy = ModelCopy(model, call or _usual_call)
        attach = copy.copy(attach)  # The user may change its level or weight later.
        graph = read_known(known, attach, node_type)
        with users_threads():
            graph, recorded, output = _record(model_copy, graph)
        model_copy.move_tables_to(graph, node_type)

        known_graph = KnownGraph(graph, node_type)
        self._reader = RequestReader(known, known_graph, attach)
        self._reader.warn_of_doubtful_fills(graph)
        edge_index = {
            edge_type: store.edge_index.long().numpy(force=True)
            for edge_type, store in edge_stores(graph).items()
        }
        # Made-up new nodes, on which the subgraph is compared with the whole graph.
        probes = ProbeMaker(known_graph, edge_index, self._reader.added_edges).make()
        with users_threads(), explaining_failures():
            self._served = SubgraphModel(model_copy, known_graph, recorded, output, probes)
            check_exact(self._served, probes, edge_index)
        self._locks_by_process: dict[int, threading.Lock] = {}

    @entry_point
    def __call__(self, x: Any = None, edge_index: Any = None, **attributes: Any) -> Any:
        """The model's output rows for some new nodes.

        Args:
            x: The new nodes' features. With N known nodes of their type, row i is node N + i.
            edge_index: Any edges that they came with, numbered that way; for a :class:`HeteroData`,
                a dict by edge type. Edges from new nodes to known ones help to find partners, and
                are then left out, so that no request changes the answer to another.
            **attributes: Whatever else the model or :obj:`attach` reads of these nodes and edges,
                such as :obj:`pos` or :obj:`edge_weight`. For a :class:`HeteroData`, an attribute
                of the edges is a dict by edge type.
        """
        request = self._reader.read(x, edge_index, attributes)
        # Some layers store state on ``self`` during a pass, as TransformerConv does. A forked
        # child needs a lock of its own, since no thread of it would release the parent's.
        with self._locks_by_process.setdefault(os.getpid(), threading.Lock()):
            return self._served.answer(request)

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "a Predictor cannot be pickled or copied; save the model's state_dict, the graph "
            "and the AttachNodes, from which it is rebuilt"
        )


def _usual_call(model: Module, graph: AnyGraph) -> Any:
    if isinstance(graph, HeteroData):
        return model(graph.x_dict, graph.edge_index_dict)
    if "edge_weight" in graph:
        return model(graph.x, graph.edge_index, edge_weight=graph.edge_weight)
    return model(graph.x, graph.edge_index)


def _record(model: ModelCopy, graph: AnyGraph) -> tuple[AnyGraph, Recorder, Any]:
    """Run the model once. Return the part of the graph that it read, its calls, and its output."""
    recorded, outputs, num_lazy = Recorder(), [], model.count_lazy_parameters()
    try:
        graph = only_what_is_read(graph, lambda graph: outputs.append(model.run(graph, recorded)))
    except MemoryError:
        raise
    except Exception as error:
        raise ValueError(
            f"the model fails on the known graph ({type(error).__name__}: {error}). If it takes "
            "other arguments, say how it is called, as in "
            "call=lambda model, graph: model(graph.x, graph.edge_index, graph.edge_attr)"
        ) from error
    if model.count_lazy_parameters() < num_lazy:
        raise ValueError(
            "the model has lazy layers that have no weights yet, so its output would be random; "
            "train it, or load its state_dict, first"
        )
    if model.has_layers and not recorded.calls:
        raise NotExactError(
            "none of its layers was seen to call propagate. Its forward may be compiled, or "
            "call= may use another model than the one that it is given"
        )
    return graph, recorded, outputs[0]
