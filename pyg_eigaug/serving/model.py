"""A private copy of the user's model, whose ``propagate`` calls can be watched and changed."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from types import MethodType
from typing import Any, NamedTuple

import torch
from torch import Tensor
from torch.nn import Embedding, Module, Parameter, ParameterDict
from torch.nn.parameter import is_lazy
from torch_geometric.nn import MessagePassing

from pyg_eigaug.serving.copying import deep_copy, function_like, tensors_in
from pyg_eigaug.serving.hardware import product_epsilon
from pyg_eigaug.serving.stores import TABLE, AnyGraph, NodeType, node_stores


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


class ModelCopy:
    """The model in eval mode, without caches. It runs one pass at a time."""

    def __init__(self, model: Module, call: Callable[[Any, Any], Any]) -> None:
        _check_layers(model)
        self.module, self._call = deep_copy(model), call
        self.module.eval()
        #: The ids of the user's own weights, which the copy must never reach.
        self.originals = _ids_of_weights(model) - _ids_of_weights(self.module)
        #: The parameters that ``move_tables_to`` took for tables by mistake, by their key.
        self.not_tables: dict[str, Parameter] = {}
        self._calls: Counter[str] = Counter()
        #: For the key of each table, its layer, its name there, and its node type.
        self._tables: dict[str, tuple[Module, str, NodeType]] = {}
        for name, layer in self.module.named_modules():
            _forget_cached_graph(layer)
            if isinstance(layer, MessagePassing):
                _always_run_hooks(layer)
                name = f"{type(layer).__name__} '{name}'" if name else type(layer).__name__
                layer.register_propagate_forward_pre_hook(partial(self._before, name))
                layer.register_propagate_forward_hook(partial(self._after, name))

    def note_devices(self, inputs_and_outputs: list[Tensor]) -> None:
        devices = {each.device for each in [*inputs_and_outputs, *self.module.parameters()]}
        self.is_on_cpu = all(device.type == "cpu" for device in devices)
        self.epsilon = max(product_epsilon(self.module, device) for device in devices)

    def move_tables_to(self, graph: AnyGraph, node_type: NodeType) -> dict[str, Parameter]:
        """Make the model's embedding of each featureless type an attribute; return them by key.

        A model that reads nothing of a type takes its embedding's rows in the nodes' order. As an
        attribute they are cut out with the nodes, and ``run`` hands them back to the model.
        ``graph`` holds only what the model reads. New nodes of ``node_type`` have no such rows.
        """
        featureless = {
            name: store
            for name, store in node_stores(graph).items()
            if name != node_type and set(store) == {"num_nodes"}
        }
        tables = {}
        for path, layer, name in _possible_tables(self.module):
            rows = getattr(layer, name)
            fitting = [each for each, store in featureless.items() if store.num_nodes == len(rows)]
            if len(fitting) > 1:  # Types of equal size are told apart by the parameter's name.
                fitting = [each for each in fitting if str(each) in path]
            if len(fitting) == 1:
                key = f"{TABLE}{len(self._tables)}"
                tables[key], featureless[fitting[0]][key] = rows, rows.detach()
                self._tables[key] = layer, name, fitting[0]
        return tables

    def run(self, graph: AnyGraph, observer: Observer, call: Callable | None = None) -> Any:
        for key, (layer, name, node_type) in self._tables.items():
            rows = Parameter(graph[node_type].pop(key), requires_grad=False)
            setattr(layer, name, self.not_tables.get(key, rows))
        self._observer = observer
        self._calls.clear()
        try:
            with torch.inference_mode():
                return (call or self._call)(self.module, graph)
        finally:
            self._observer = Observer()

    def _before(self, name: str, layer: Module, inputs: tuple) -> tuple | None:
        return self._observer.before(Step(name, self._calls[name]), inputs)

    def _after(self, name: str, layer: Module, inputs: tuple, output: Any) -> None:
        self._observer.after(Step(name, self._calls[name]), inputs, tensors_in(output))
        self._calls[name] += 1


def _ids_of_weights(model: Module) -> set[int]:
    return set(map(id, [*model.parameters(), *model.buffers()]))


def _always_run_hooks(layer: MessagePassing) -> None:
    """PyG skips a layer's hooks while any thread runs ``torch.compile``. This layer never does."""
    for name in "propagate", "edge_updater":
        old: Any = getattr(getattr(layer, name), "__func__", None)
        if "is_compiling" in getattr(old, "__globals__", ()):
            names = old.__globals__ | {"is_compiling": lambda: False}
            vars(layer)[name] = MethodType(function_like(old, names, old.__closure__), layer)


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


def _forget_cached_graph(layer: Module) -> None:
    """PyG's layers with ``cached=True`` keep their first graph in attributes ``_cached_...``."""
    if isinstance(vars(layer).get("cached"), bool):
        vars(layer)["cached"] = False
        vars(layer).update({key: None for key in vars(layer) if key.startswith("_cached")})
