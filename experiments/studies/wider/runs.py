"""One run: a graph and a split, with every setting under each model."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

from torch import Tensor
from torch_geometric.data import Data

from experiments.comparison.baselines import augment, describe_new_edges, elevation, with_embedding
from experiments.comparison.protocols import IGNORE_WEIGHTS, accuracies
from experiments.data.measures import past_bound
from experiments.data.tasks import make_task
from experiments.models import MODELS
from experiments.runner.store import Row
from experiments.studies.wider.config import Config, Setting
from pyg_eigaug import tune

# The transform's default, so that a choice of tune's has the very edges of the same row here.
# Node ids are shuffled for each split, so its ties still fall differently.
_EDGE_SEED = 0


class Prepared(NamedTuple):
    """A graph for the models, and what the table says about its edges."""

    data: Data
    facts: Row


def run(config: Config, graph: str, split: str, seed: int, models: list[str]) -> list[Row]:
    """A row for each setting and model, with accuracies in per cent."""
    data = make_task(graph, seed, split)
    predictions: dict[tuple[object, ...], Tensor] = {}
    masks = {"validation": data.get("spare_mask", data.get("val_mask")), "test": data.test_mask}
    rows = []
    for setting in config.settings:
        prepared: dict[bool, Prepared] = {}
        for model in filter(setting.suits, models):
            weighted = setting.method == "tune" and model not in IGNORE_WEIGHTS
            if weighted not in prepared:
                prepared[weighted] = prepare(data, setting, weighted)
            given, facts = prepared[weighted]

            # Settings often come to the same graph, on which a model is trained only once.
            trained = "mlp" if setting.method == "no_graph" else model
            key = (trained, *_contents(given))
            if key not in predictions:
                predictions[key] = MODELS[trained](given, seed)
            rows.append(
                {"graph": graph, "split": split, "seed": seed, "model": model}
                | {"edges": setting.words, **facts}
                | accuracies(predictions[key], data.y, masks)
            )
    return rows


def prepare(data: Data, setting: Setting, weighted: bool) -> Prepared:
    """``data`` under ``setting``. ``weighted`` is the argument of ``tune``."""
    chosen = None
    if setting.method == "tune":
        transform = _tuned(data, setting, weighted)
        with past_bound():
            out, chosen = transform(data), repr(transform)
    elif setting.length:
        out = with_embedding(data, setting.length)
    elif setting.method == "no_graph":
        out = data
    else:
        out = augment(data, setting, _EDGE_SEED)
    return Prepared(out, {**describe_new_edges(data, out), "chosen": chosen})


def _tuned(data: Data, setting: Setting, weighted: bool) -> Callable[[Data], Data]:
    candidates = None
    if setting.candidates:
        usable = [edges for edges in setting.candidates if weighted or not edges.added_weight]
        candidates = list(map(elevation, usable))
    with past_bound(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "With one label a class")
        return tune(data, weighted=weighted, candidates=candidates).transform


def _contents(data: Data) -> list[bytes | None]:
    """All that settings change about a graph."""
    tensors = (getattr(data, key, None) for key in ("edge_index", "edge_weight", "embedding"))
    return [None if tensor is None else tensor.numpy().tobytes() for tensor in tensors]
