"""One run of a comparison: a graph and a split, with every setting under each model."""

import warnings
from collections.abc import Iterator, Mapping
from functools import cache, partial

from torch import Tensor

from experiments.comparison.baselines import augment, describe_new_edges, elevation
from experiments.comparison.protocols import ComparisonConfig
from experiments.comparison.settings import IGNORE_WEIGHTS, Setting, describe_choice
from experiments.data.measures import past_bound, percent
from experiments.data.node_types import AnyData, node_type_argument, nodes_of, relations_of
from experiments.data.tasks import make_task
from experiments.models import MODELS
from experiments.runner.store import Row
from pyg_eigaug import tune


def run(
    config: ComparisonConfig, graph: str, split: str, seed: int, models: list[str]
) -> list[Row]:
    """A row for each setting and model, with accuracies in per cent."""
    data = make_task(graph, seed, split)
    nodes = nodes_of(data)
    validation = nodes.spare_mask if "spare_mask" in nodes else nodes.val_mask
    masks = {"validation": validation, "test": nodes.test_mask}
    rows = compare(data, config.settings, models, masks, seed)
    return [{"graph": graph, "split": split, "seed": seed} | row for row in rows]


def compare(
    data: AnyData,
    settings: list[Setting],
    models: list[str],
    masks: Mapping[str, Tensor],
    seed: int,
    edge_seed: int = 0,
) -> Iterator[Row]:
    """Train each model under each setting that suits it, and score the nodes under ``masks``.

    ``edge_seed`` is by default that of the transform, so that a choice of ``tune`` has the very
    edges of the same row here. Settings that give the same graph share one training.
    """
    predictions: dict[tuple[object, ...], Tensor] = {}
    for setting in settings:
        prepared = cache(partial(prepare, data, setting, edge_seed))
        for model in filter(setting.suits, models):
            given, facts = prepared(setting.method == "tune" and model not in IGNORE_WEIGHTS)
            trained, options = "mlp" if setting.method == "no_graph" else model, {}
            if setting.method == "fresh":
                sampler = elevation(setting, temperature=setting.temperature, seed=None)
                options["resample"] = partial(sampler, data)
            key = (trained, setting.temperature, *_contents(given))
            if key not in predictions:
                predictions[key] = MODELS[trained](given, seed, **options)
            scores = accuracies(predictions[key], nodes_of(data).y, masks)
            yield {"model": model, "edges": setting.words} | facts | scores


def prepare(data: AnyData, setting: Setting, seed: int, weighted: bool) -> tuple[AnyData, Row]:
    """``data`` under ``setting``, and facts about its new edges. ``weighted`` is for ``tune``."""
    if setting.method != "tune":
        out = augment(data, setting, seed)
        return out, describe_new_edges(data, out) | {"chosen": None}
    typed, candidates = node_type_argument(data), None
    if setting.candidates:
        usable = [each for each in setting.candidates if weighted or not each.added_weight]
        candidates = [elevation(each, **typed) for each in usable]
    with past_bound(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*no setting can be checked")
        transform = tune(data, weighted=weighted, candidates=candidates, **typed).transform
        out = transform(data)
    method = "similarity" if transform.matching == "auto" else transform.matching
    return out, describe_new_edges(data, out) | {"chosen": describe_choice(transform, method)}


def accuracies(predicted: Tensor, y: Tensor, masks: Mapping[str, Tensor]) -> Row:
    """In per cent, under each mask. A virtual node's prediction is left out."""
    return {name: percent((predicted[: len(y)] == y)[mask]) for name, mask in masks.items()}


def _contents(data: AnyData) -> list[bytes]:
    """All that settings change about a graph."""
    others = [data[key] for key in ("edge_weight", "embedding") if key in data.to_dict()]
    return [tensor.numpy().tobytes() for tensor in (*relations_of(data).values(), *others)]
