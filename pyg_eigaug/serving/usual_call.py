"""How a model is called without ``call=``, and what that leaves out."""

import inspect
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import torch
from torch.nn import Module
from torch_geometric.data import HeteroData

from pyg_eigaug.serving.copying import tensors_in
from pyg_eigaug.serving.model import ModelCopy, Observer
from pyg_eigaug.serving.stores import AnyGraph

#: PyG's names, which a model may also take through ``**kwargs``.
_USUAL_NAMES = ("edge_attr", "edge_weight", "edge_attr_dict", "edge_weight_dict")


def usual_call(model: Module, graph: AnyGraph, **more: Any) -> Any:
    if isinstance(graph, HeteroData):
        return model(graph.x_dict, graph.edge_index_dict, **more)
    if "edge_weight" in graph:
        return model(graph.x, graph.edge_index, edge_weight=graph.edge_weight, **more)
    return model(graph.x, graph.edge_index, **more)


def left_out(model: ModelCopy, graph: AnyGraph, output: Any) -> Iterator[str]:
    """The graph's edge attributes that would change the usual call's ``output``, were they passed.

    A signature cannot tell: all of PyG's models take ``edge_attr``, and most ignore it.
    """
    optional = list(inspect.signature(model.module.forward).parameters)[2:]
    for name in dict.fromkeys([*optional, *_USUAL_NAMES]):
        if (key := name.removesuffix("_dict")) not in graph or not re.search("edge|weight", key):
            continue
        with suppress(Exception):  # Then the model does not take it, or has it already.
            other = graph.clone()
            for store in other.edge_stores:
                if model.is_on_cpu and key in store and store[key].is_floating_point():
                    store[key][::2] += 1  # The known edges may all weigh 1, unlike added ones.
            given = other.collect(key) if isinstance(other, HeteroData) else other[key]
            changed = model.run(other, Observer(), partial(usual_call, **{name: given}))
            for new, old in zip(tensors_in(changed), tensors_in(output), strict=True):
                rounding = 1e-5 + 4 * model.epsilon * float(old.float().abs().max())
                if not torch.allclose(new, old, rtol=1e-3, atol=rounding):
                    yield key
