"""A private copy of the user's model, whose ``propagate`` calls can be watched and changed."""

import copy
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import torch
from torch import Tensor
from torch.nn import Embedding, Module, Parameter, ParameterDict
from torch.nn.parameter import is_lazy
from torch_geometric.nn import MessagePassing

from pyg_eigaug.serving.stores import AnyGraph, NodeType, node_stores


class Step(NamedTuple):
    """One ``propagate`` call in a forward pass. A layer may make several, as APPNP does."""

    layer: str
    number: int


class Observer:
    """Takes part in one forward pass. ``inputs`` are ``propagate``'s edges, size and arguments."""

    def before(self, step: Step, inputs: tuple) -> tuple | None:
        """May return other inputs."""
        return None

    def after(self, step: Step, inputs: tuple, outputs: list[Tensor]) -> None:
        """May write to the outputs."""


class NotExactError(ValueError):
    """The model cannot be served exactly."""

    def __init__(self, cause: str) -> None:
        super().__init__(
            f"Predictor cannot serve this model exactly: {cause}. The slow way works for any "
            "model: append the new nodes to the graph, apply AttachNodes, and run the model on "
            "all of it"
        )


class _NodeTable(NamedTuple):
    """The parameter ``name`` of a ``layer``, whose rows are the attribute ``key`` of a type."""

    layer: Module
    name: str
    node_type: NodeType
    key: str


class ModelCopy:
    """The model in eval mode, without caches. It runs one pass at a time."""

    def __init__(self, model: Module, call: Callable[[Any, Any], Any]) -> None:
        _check_layers(model)
        self._model, self._call, self._hooks = _deep_copy(model), call, _Hooks()
        self._model.eval()
        self.has_layers = False
        self._tables: list[_NodeTable] = []
        for name, layer in self._model.named_modules():
            _forget_cached_graph(layer)
            if isinstance(layer, MessagePassing):
                self.has_layers = True
                name = f"{type(layer).__name__} '{name}'" if name else type(layer).__name__
                layer.register_propagate_forward_pre_hook(partial(self._hooks.before, name))
                layer.register_propagate_forward_hook(partial(self._hooks.after, name))

    def count_lazy_parameters(self) -> int:
        return sum(map(is_lazy, self._model.parameters()))

    def move_tables_to(self, graph: AnyGraph, node_type: NodeType) -> None:
        """Make the model's embedding of each featureless type an attribute of that type.

        A model that reads nothing of a type takes its embedding's rows in the nodes' order. As an
        attribute they are cut out with the nodes, and ``run`` hands them back to the model.

        Args:
            graph: Holds only what the model reads.
            node_type: The type of the new nodes, for which no embedding has rows.
        """
        featureless = {
            name: store
            for name, store in node_stores(graph).items()
            if name != node_type and set(store) == {"num_nodes"}
        }
        for path, layer, name in _possible_tables(self._model):
            rows = getattr(layer, name)
            fitting = [each for each, store in featureless.items() if store.num_nodes == len(rows)]
            if len(fitting) > 1:  # Types of equal size are told apart by the parameter's name.
                fitting = [each for each in fitting if str(each) in path]
            if len(fitting) == 1:
                key = f"node_table{len(self._tables)}"
                featureless[fitting[0]][key] = rows.detach()
                self._tables.append(_NodeTable(layer, name, fitting[0], key))

    def run(self, graph: AnyGraph, observer: Observer) -> Any:
        for layer, name, node_type, key in self._tables:
            setattr(layer, name, Parameter(graph[node_type].pop(key), requires_grad=False))
        self._hooks.observer, self._hooks.calls = observer, Counter()
        try:
            with torch.inference_mode():
                return self._call(self._model, graph)
        finally:
            self._hooks.observer = Observer()


class _Hooks:
    """Numbers each layer's calls, and passes them on to the current observer."""

    def __init__(self) -> None:
        self.observer = Observer()
        self.calls: Counter[str] = Counter()

    def before(self, name: str, layer: Module, inputs: tuple) -> tuple | None:
        return self.observer.before(Step(name, self.calls[name]), inputs)

    def after(self, name: str, layer: Module, inputs: tuple, output: Any) -> None:
        self.observer.after(Step(name, self.calls[name]), inputs, tensors_in(output))
        self.calls[name] += 1


def tensors_in(value: Any) -> list[Tensor]:
    """The tensors in nested tuples, lists and dicts."""
    if isinstance(value, Tensor):
        return [value]
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, tuple | list):
        return [tensor for item in value for tensor in tensors_in(item)]
    return []


def _possible_tables(model: Module) -> Iterator[tuple[str, Module, str]]:
    """The matrices that are not a layer's weights: each one's full name, owner and own name."""
    for prefix, layer in model.named_modules():
        is_users_model = layer is model and not isinstance(layer, MessagePassing)
        if is_users_model or isinstance(layer, Embedding | ParameterDict):
            for name, parameter in layer.named_parameters(recurse=False):
                if not is_lazy(parameter) and parameter.dim() == 2:
                    yield f"{prefix}.{name}", layer, name


def _check_layers(model: Any) -> None:
    if not isinstance(model, Module):
        raise TypeError(
            f"model must be a torch.nn.Module, got {type(model).__name__}; "
            "to say how it is called, pass call=lambda model, graph: ..."
        )
    for layer in model.modules():
        if isinstance(layer, torch.jit.ScriptModule):
            raise NotExactError(
                "it is scripted or traced, which hides its layers; pass the original model"
            )
        is_wrapped = hasattr(layer, "_orig_mod")
        is_compiled_in_place = getattr(layer, "_compiled_call_impl", None) is not None
        if is_wrapped or is_compiled_in_place:
            raise NotExactError("it is compiled, which hides its layers; pass the original model")
        if isinstance(layer, MessagePassing) and layer.flow != "source_to_target":
            raise NotExactError(
                f"its {type(layer).__name__} has flow='{layer.flow}', so it sends messages "
                "against the edges, from new nodes to known ones"
            )


def _deep_copy(model: Module) -> Module:
    # Training may leave results on a layer, which deepcopy refuses until they are detached.
    kept = [tensor for layer in model.modules() for tensor in tensors_in(vars(layer))]
    copies = {id(tensor): tensor.detach().clone() for tensor in kept if not tensor.is_leaf}
    try:
        with torch.random.fork_rng(devices=[]):  # PyG 2.6 draws weights to copy a Linear.
            duplicate = copy.deepcopy(model, copies)
    except Exception as error:
        raise TypeError(
            f"Predictor works on a copy of the model, but copy.deepcopy fails on it: {error}"
        ) from error

    # That Linear, and the result of to_hetero, are copied without the user's forward hooks.
    originals = dict(model.named_modules())
    for name, layer in duplicate.named_modules():
        for key, value in vars(originals[name]).items():
            if key.startswith("_forward"):
                vars(layer)[key] = copy.deepcopy(value, copies)
    return duplicate


def _forget_cached_graph(layer: Module) -> None:
    """PyG's layers with ``cached=True`` keep their first graph in attributes ``_cached_...``."""
    if isinstance(vars(layer).get("cached"), bool):
        vars(layer)["cached"] = False
        vars(layer).update({key: None for key in vars(layer) if key.startswith("_cached")})
