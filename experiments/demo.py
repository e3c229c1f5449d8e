"""``make demo``: join a real disconnected graph, and see what that does to two classifiers."""

import argparse
import sys
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from torch_geometric.data import Data

from experiments.comparison.baselines import augment
from experiments.comparison.edges import Edges
from experiments.data.folders import DATA_VARIABLE, staged
from experiments.data.measures import component_labels
from experiments.data.tasks import make_task
from experiments.errors import ExperimentError
from experiments.models import MODELS
from experiments.report.picture import before_and_after
from experiments.report.tables import markdown, mean_and_span
from pyg_eigaug import elevate

_LEVEL = 16
_EDGES = [
    Edges(method="none"),
    Edges(method="paper"),
    Edges(),
    Edges(level=_LEVEL, added_weight=0.25),
]


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m experiments.demo", description=__doc__)
    parser.add_argument(
        "--graph",
        type=str.lower,
        choices=["digits", "cora", "citeseer"],
        default="digits",
        help=f"Cora and CiteSeer come from the folder in {DATA_VARIABLE}, or are downloaded",
    )
    parser.add_argument("--splits", type=int, choices=range(1, 11), default=3, metavar="1..10")
    parser.add_argument("--out", type=Path, default=Path("results"), help="the picture's folder")
    args = parser.parse_args(argv)
    try:
        tasks = [make_task(args.graph, seed) for seed in range(args.splits)]
        print(f"{args.graph}: test accuracy in per cent, mean (range) over {len(tasks)} splits\n")
        print(markdown([_compare(tasks, edges) for edges in _EDGES]))
        with staged(args.out) as staging:
            _picture(tasks[0]).savefig(staging / "demo.png", dpi=100, bbox_inches="tight")
    except (ExperimentError, OSError) as error:
        sys.exit(f"error: {error}")
    print(f"\nBefore and after: {args.out / 'demo.png'}")


def _compare(tasks: list[Data], edges: Edges) -> dict[str, object]:
    graphs = [augment(data, edges, seed) for seed, data in enumerate(tasks)]
    counts = pd.Series([component_labels(data).max() + 1 for data in graphs])
    row: dict[str, object] = {"edges": edges.words, "components": mean_and_span(counts, 0)}
    for name in ("gcn", "label_propagation"):
        model = MODELS[name]
        right = [(model(data, seed) == data.y)[data.test_mask] for seed, data in enumerate(graphs)]
        row[name] = mean_and_span(pd.Series([100 * hits.numpy().mean() for hits in right]), 1)
    return row


def _picture(data: Data) -> Figure:
    return before_and_after(data, elevate(data.edge_index, x=data.x, level=_LEVEL).added)


if __name__ == "__main__":
    main()
