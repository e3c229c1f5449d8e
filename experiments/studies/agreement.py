"""Agreement: the per cent of added edges that join two nodes of one class."""

from pathlib import Path

import pandas as pd
from pydantic import PositiveInt

from experiments.config import Distinct, StudyConfig, every
from experiments.data.arrivals import known_part
from experiments.data.graphs import GraphName, load, shuffle_nodes
from experiments.data.measures import agreement
from experiments.report import words
from experiments.report.tables import grid, mean_and_interval, save_page
from experiments.runner.store import Row
from pyg_eigaug import AttachNodes, elevate


class Config(StudyConfig):
    graphs: Distinct[GraphName]
    seeds: PositiveInt


def plan(config: Config) -> list[Row]:
    return every(seed=range(config.seeds), graph=config.graphs)


def run(config: Config, graph: str, seed: int) -> list[Row]:
    data = shuffle_nodes(load(graph), seed)
    known, level = known_part(data), 2 * data.num_edges / data.num_nodes
    edges = {
        "the graph's own edges": data.edge_index,
        "level, at twice the mean degree": elevate(data.edge_index, x=data.x, level=level).added,
        "a random fifth as new nodes": AttachNodes(known).edges(data.x[known.num_nodes :]),
    }
    return [
        {"graph": graph, "seed": seed, "edges": name, "agreement": agreement(pairs, data.y)}
        for name, pairs in edges.items()
    ]


def report(config: Config, table: pd.DataFrame, out: Path) -> str:
    table = table.assign(graph=table.graph.map(words.graph))
    text = (
        "The per cent of edges that join two nodes of one class, with 95% intervals over "
        f"{config.seeds} orders of the nodes.\n\n"
    ) + grid(table, "graph", "edges", lambda runs: mean_and_interval(runs.agreement))
    save_page(config, out / "agreement.md", "Agreement", text)
    return f"# Agreement\n\n{text}"
