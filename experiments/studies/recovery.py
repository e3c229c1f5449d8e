"""Which way of adding edges finds the hidden inter-community ones, given as many edges each?"""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import NDArray
from pydantic import PositiveInt
from torch_geometric.data import Data

from experiments.config import Distinct, StudyConfig, every
from experiments.data.graphs import GraphName, load
from experiments.data.measures import component_labels, edge_keys, elevate_past_bound, inter_pairs
from experiments.data.partitions import Method, communities_apart
from experiments.report import words
from experiments.report.tables import markdown
from experiments.runner.store import Row

# Edges, as `edge_keys` gives them.
Keys = NDArray[np.int64]

MATCHINGS = {
    "paper": {"matching": "paper"},
    "paper, random basis": {"matching": "paper", "basis": "random"},
    "degree": {"matching": "degree"},
    "similarity": {"matching": "similarity"},
}
# The matchings and the controls, as the report calls them.
_WORDS = {
    "paper": "the paper's",
    "paper, random basis": "the paper's, random basis",
    "degree": "ours by degree",
    "similarity": "ours by similarity",
    "degree product": "degree product",
    "random": "random",
}
_SAMPLING_STREAM = 3


class Config(StudyConfig):
    graphs: Distinct[GraphName]
    methods: Distinct[Method]
    seeds: PositiveInt
    edges_per_component: PositiveInt


def plan(config: Config) -> list[Row]:
    return every(graph=config.graphs, method=config.methods, seed=range(config.seeds))


def run(config: Config, graph: str, method: str, seed: int) -> list[Row]:
    """One row per matching and control; none if the partition leaves nothing to find."""
    data, hidden = communities_apart(load(graph), method, seed)
    if hidden.size(1) == 0:
        return []

    component = component_labels(data)
    rng = np.random.default_rng([seed, _SAMPLING_STREAM])
    wanted = config.edges_per_component * int(component.max())
    proposed = {
        name: _at_least(wanted, data, config.edges_per_component, seed=seed, **options)
        for name, options in MATCHINGS.items()
        if name != "similarity" or data.x is not None
    }
    proposed |= _controls(wanted, data, component, rng)
    budget = min(wanted, *map(len, proposed.values()))
    if budget == 0:
        return []

    expected = budget * hidden.size(1) / inter_pairs(data)
    rows = []
    for name, keys in proposed.items():
        added = rng.choice(keys, budget, replace=False)
        source, target = np.divmod(added, data.num_nodes)
        rows.append(
            {
                "graph": graph,
                "method": method,
                "seed": seed,
                "matching": name,
                "hidden": hidden.size(1),
                "added": len(added),
                "rho": np.mean(component[source] != component[target]),
                "found": np.isin(added, edge_keys(hidden, data.num_nodes)).sum(),
                "expected": expected,
            }
        )
    return rows


def report(config: Config, table: pd.DataFrame, out: Path) -> str:
    if table.empty:
        return "# Recovery of hidden edges\n\nNo partition hid an edge."
    table = table.assign(multiple=table.found / table.expected)
    _figure(table).savefig(out / "recovery.png", dpi=90)
    rows = []
    for (graph, method), runs in table.groupby(["graph", "method"], sort=False):
        once = runs.drop_duplicates("seed")
        row = {
            "graph": words.graph(graph),
            "partition": words.PARTITIONS[method],
            "seeds": len(once),
            "added": f"{once.added.mean():.0f}",
            "found by chance": f"{once.expected.mean():.2f}",
        }
        for name, heading in _WORDS.items():
            row[heading] = _mean_and_error(runs.multiple[runs.matching == name])
        rows.append(row)
    return (
        "# Recovery of hidden edges\n\n"
        "Hidden edges found, as a multiple of what as many random inter-component edges are "
        "expected to find: mean ± standard error over the seeds whose partition hid an edge. "
        '"Added" and "found by chance" are means per seed.\n\n'
        f"{markdown(rows)}\n\n![Hidden edges found, as a multiple of chance](recovery.png)"
    )


def _at_least(wanted: int, data: Data, w: float, **options: object) -> Keys:
    """Raise w until there are enough edges or w = N. Equal w would not give equal counts."""
    while True:
        added = elevate_past_bound(data, w=w, **options).added
        if added.size(1) >= wanted or w >= data.num_nodes:
            return edge_keys(added, data.num_nodes)
        w = min(1.25 * w, data.num_nodes)


def _controls(
    wanted: int, data: Data, component: NDArray[np.int32], rng: np.random.Generator
) -> dict[str, Keys]:
    """Among all inter-component pairs: those of highest degree product, and a uniform sample."""
    pairs = np.flatnonzero(np.triu(component[:, None] != component))
    wanted = min(wanted, len(pairs))
    degree = np.bincount(data.edge_index[0], minlength=data.num_nodes)
    # Products are integers, so noise below 1 only breaks ties.
    score = np.outer(degree, degree).ravel()[pairs] + rng.random(len(pairs))
    return {
        "degree product": np.sort(pairs[np.argpartition(-score, wanted - 1)[:wanted]]),
        "random": rng.choice(pairs, wanted, replace=False),
    }


def _mean_and_error(multiples: pd.Series) -> str:
    if multiples.empty:
        return ""
    if not multiples.any():
        return "none"
    error = f" ± {multiples.sem():.1f}" if len(multiples) > 1 else ""
    return f"{multiples.mean():.1f}{error}"


def _figure(table: pd.DataFrame) -> Figure:
    case = table.graph.map(words.graph) + ", " + table.method.map(words.PARTITIONS)
    cases = list(case.unique())
    figure = Figure(figsize=(8, 1.5 + 0.5 * len(cases)), layout="constrained")
    axes = figure.subplots()
    for position, (name, word) in enumerate(_WORDS.items()):
        multiples = table.multiple[table.matching == name].groupby(case).agg(["mean", "sem"])
        height = [cases.index(label) + 0.13 * (position - 2.5) for label in multiples.index]
        axes.errorbar(multiples["mean"], height, xerr=multiples["sem"], fmt="o", ms=4, label=word)
    axes.axvline(1, color="0.5", linestyle=":")
    axes.set_xscale("symlog", linthresh=1)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_yticks(range(len(cases)), cases)
    axes.set_yticks(np.arange(len(cases)) + 0.5, minor=True)
    axes.grid(axis="y", which="minor")
    axes.set(xlabel="hidden edges found / chance", ylim=(len(cases) - 0.5, -0.5), xlim=(-0.1, None))
    figure.legend(loc="outside lower center", ncols=3)
    return figure
