"""``make demo``: separate networks, and a real graph in pieces with few labels and new nodes."""

import argparse
import runpy
import sys
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import pandas as pd

from experiments.data.folders import DATA_VARIABLE, staged
from experiments.data.tasks import make_task
from experiments.errors import ExperimentError
from experiments.report import words
from experiments.report.picture import before_and_after
from experiments.report.tables import grid, mean_and_span
from experiments.runner.store import Row
from experiments.studies import accuracy, new_nodes, wider
from pyg_eigaug import elevate, nodes_to_label

_EXAMPLE = Path(__file__).parent.parent / "examples" / "separate_networks.py"
_LEVEL = 16
_MODELS = ["gcn64", "label_propagation"]
_LABELS_PER_CLASS = 2
_FROM_NO_LABELS = [
    {"method": "classify", "nodes": "chosen"},
    {"method": "gcn_tuned", "nodes": "chosen"},
    {"method": "self_trained_ridge", "nodes": "k_means"},
    {"method": "classify", "nodes": "random"},
    {"method": "gcn", "nodes": "random"},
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
    parser.add_argument("--out", type=Path, default=Path("results"), help="the pictures' folder")
    args = parser.parse_args(argv)
    try:
        _separate_networks(args.out)
        name, seeds = words.graph(args.graph), range(args.splits)
        print(f"\n{name}: test accuracy in per cent, mean (range) over {args.splits} splits")
        data = make_task(args.graph, 0)
        count = _LABELS_PER_CLASS * (int(data.y.max()) + 1)
        print(f"\nFrom no labels to predictions\n\n{_from_no_labels(args.graph, seeds, count)}")
        for title, rows in _situations(args.graph, seeds):
            runs = pd.DataFrame(rows).replace({"model": words.MODELS})
            table = grid(runs, "edges", "model", lambda cell: mean_and_span(cell.test, 1))
            print(f"\n{title}\n\n{table}", flush=True)
        added = elevate(data.edge_index, x=data.x, level=_LEVEL).added
        figure = before_and_after(data, added, chosen=nodes_to_label(data, count))
        with staged(args.out) as staging:
            figure.savefig(staging / "demo.png", dpi=100, bbox_inches="tight")
    except (ExperimentError, OSError) as error:
        sys.exit(f"error: {error}")
    print(f"\nBefore and after: {args.out / 'demo.png'}")


def _separate_networks(out: Path) -> None:
    print("Two made-up schools: the pupils' clubs are known in one, and predicted in the other\n")
    out.mkdir(parents=True, exist_ok=True)
    with patch("sys.argv", [_EXAMPLE.name, "--picture", str(out / "separate_networks.png")]):
        runpy.run_path(str(_EXAMPLE))


def _from_no_labels(graph: str, seeds: range, count: int) -> str:
    """A table of two rounds, in each of which ``count`` nodes are labelled."""
    tables = [
        {"budget": _LABELS_PER_CLASS, "rounds": rounds, "columns": _FROM_NO_LABELS}
        for rounds in (1, 2)
    ]
    settings = {"study": "accuracy", "graphs": [graph], "splits": len(seeds), "tables": tables}
    config = accuracy.Config.model_validate(settings)
    rows = [row for planned in accuracy.plan(config) for row in accuracy.run(config, **planned)]
    titles = [table.title for table in config.tables]
    headings = dict(zip(titles, [f"{count} labels", f"and {count} more"], strict=True))
    runs = pd.DataFrame(rows).replace({"table": headings})
    return grid(
        runs.rename(columns={"column": "method"}),
        "method",
        "table",
        lambda cell: mean_and_span(cell.accuracy, 1),
    )


def _situations(graph: str, seeds: range) -> Iterator[tuple[str, list[Row]]]:
    """A title and a few runs of the published studies, for each."""
    protocol = {"split": "per_class", "splits": len(seeds), "models": ["gcn"]}
    common = {"graphs": [graph], "protocols": [protocol], "edges": [{"method": "tune"}]}

    later = new_nodes.Config.model_validate(common | {"study": "new_nodes", "arrivals": ["none"]})
    models = ["gcn64", "sage"]
    rows = [row for seed in seeds for row in new_nodes.run(later, graph, "per_class", seed, models)]
    yield "New nodes: a fifth arrive with no edge, after training on 20 labels per class", rows

    edges = [{"method": "paper"}, {}, {"level": _LEVEL, "added_weight": 0.25}]
    config = wider.Config.model_validate(common | {"study": "wider", "edges": edges})
    rows = [row for seed in seeds for row in wider.run(config, graph, "per_class", seed, _MODELS)]
    yield "The paper's edges and ours, with 20 labels per class", rows


if __name__ == "__main__":
    main()
