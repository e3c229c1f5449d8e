"""One run: a table's columns, on one shuffle of one graph."""

import copy
import warnings

import torch
from torch import Tensor
from torch_geometric.utils import index_to_mask

from experiments.data.node_types import AnyData, node_type_argument, nodes_of
from experiments.data.tasks import make_task
from experiments.runner.store import Row
from experiments.studies.accuracy.config import Config
from experiments.studies.accuracy.methods import METHODS, Shuffled
from experiments.studies.accuracy.scores import scores_of
from pyg_eigaug import nodes_to_label


def plan(config: Config) -> list[Row]:
    """Seed by seed, so that an interrupted study has covered every graph alike."""
    return [
        {"table": table.title, "graph": graph, "seed": seed}
        for seed in range(config.first_seed, config.first_seed + config.splits)
        for table in config.tables
        for graph in config.graphs_of(table)
    ]


def run(config: Config, table: str, graph: str, seed: int) -> list[Row]:
    (found,) = (each for each in config.tables if each.title == table)
    shuffled = Shuffled(make_task(graph, seed, found.split or "per_class"), seed)
    tasks, rows = {"split": shuffled.data}, []
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "nothing is known of")  # Those nodes are scored too.
        for column in found.columns:
            if found.budget and column.nodes not in tasks:
                tasks[column.nodes] = spend_budget(
                    shuffled, found.budget, found.rounds, column.nodes
                )
            scores = _score(shuffled, tasks[column.nodes], column.method)
            rows.append(
                {"table": table, "graph": graph, "seed": seed, "column": column.words} | scores
            )
    return rows


def spend_budget(shuffled: Shuffled, per_class: int, rounds: int, how: str) -> AnyData:
    """The graph with some nodes for training, none for validation, and all others for testing."""
    task = copy.copy(shuffled.data)
    nodes = nodes_of(task)
    has_class, count = nodes.y >= 0, per_class * (int(nodes.y.max()) + 1)
    if how == "chosen":
        arguments = {"among": has_class, "seed": shuffled.seed} | node_type_argument(task)
        labelled = torch.empty(0, dtype=torch.long)
        for _ in range(rounds):
            further = nodes_to_label(task, count, labelled=labelled, **arguments)
            labelled = torch.cat([labelled, further])
    elif how == "k_means":
        labelled = shuffled.rivals.choose(rounds * count, has_class, shuffled.seed)
    else:  # The nodes are shuffled already.
        labelled = has_class.nonzero().flatten()[: rounds * count * (10 if how == "tenfold" else 1)]
    nodes.train_mask, nodes.val_mask = index_to_mask(labelled, len(has_class)), None
    nodes.test_mask = has_class & ~nodes.train_mask
    return task


def _score(shuffled: Shuffled, task: AnyData, method: str) -> Row:
    nodes = nodes_of(task)
    found = nodes.y[nodes.train_mask].unique()
    predicted: Tensor
    if len(found) == 1:  # All that any method could say.
        predicted = torch.full_like(nodes.y, int(found))
    else:
        predicted = METHODS[method].predict(shuffled, task)
    classes_found = 100 * len(found) / len(nodes.y[nodes.y >= 0].unique())
    scores = scores_of(predicted[nodes.test_mask], nodes.y[nodes.test_mask])
    return scores | {"classes_found": classes_found}
