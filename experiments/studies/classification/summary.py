"""The classification study's tables and figure. Every difference is paired by split."""

from itertools import product
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from experiments.comparison.settings import MATCHINGS, NO_EDGES, Setting
from experiments.comparison.summary import accuracy_cell, legend_for, with_changes
from experiments.report import words
from experiments.report.tables import (
    count_and_share,
    grid,
    half_width,
    markdown,
    mean_and_interval,
    save_page,
    sections,
)
from experiments.runner.store import Row
from experiments.studies.classification.runs import Config, Curve, Fresh

CHOSEN = "the best of ours on validation"
MLP = Setting(method="no_graph").words
_SUBSETS = {
    "test_outside": "test nodes outside the largest component",
    "test_unlabelled": "test nodes whose component has no training label",
}
_LEGEND = legend_for("test")


def report(config: Config, table: pd.DataFrame, out: Path) -> str:
    table = table.assign(edges=list(map(_words, table.to_dict("records"))))
    main = table[table.split == "per_class"]
    names = [edges.words for edges in config.edges if edges.method != "none"]
    ours = [edges.words for edges in config.edges if edges.method == "similarity"]
    if len(ours) > 1:
        main = pd.concat([main, choose_on_validation(main[main.edges.isin(ours)])])
        names.insert(names.index(ours[-1]) + 1, CHOSEN)

    shown = _in_order(main, config.graphs, names)
    parts = {"Soundness": _checks(config, table)} if config.checks else {}
    for model in config.models:
        parts[words.MODELS[model]] = _accuracies(shown, model, "test")
    if config.fresh:
        parts["Fresh edges each epoch"] = _fresh(main, config.fresh)
    if config.curve:
        _draw_curve(main, config.curve, out / "classification-curve.png")
        parts["Accuracy against w"] = "![Accuracy against w](classification-curve.png)"
    parts["More tables"] = _save_details(config, shown, out / "classification-details.md")
    return f"# Do the added edges help classify nodes?\n\n{_LEGEND}\n\n{sections(parts)}"


def _save_details(config: Config, table: pd.DataFrame, file: Path) -> str:
    parts = {
        f"{words.MODELS[model]}, {nodes}": _accuracies(table, model, column)
        for column, nodes in _SUBSETS.items()
        for model in config.models
    }
    added = with_changes(table, "test")[~table.edges.isin([NO_EDGES.words, CHOSEN, MLP])]
    parts["Added edges (per cent within one class)"] = grid(
        added, "edges", "graph", count_and_share
    )
    title = "Poorly connected nodes, and the added edges"
    return save_page(config, file, title, f"{_LEGEND}\n\n{sections(parts)}")


def choose_on_validation(runs: pd.DataFrame) -> pd.DataFrame:
    """For each graph, model and split, the run with the best validation accuracy."""
    return runs.loc[runs.groupby(["graph", "model", "seed"]).validation.idxmax()].assign(
        edges=CHOSEN
    )


def _words(row: Row) -> str:
    """What a run's setting is called. Runs of earlier releases hold only its keys."""
    given = {key: row[key] for key in Setting.model_fields if pd.notna(row.get(key))}
    return Setting.model_validate(given, strict=False).words


def _by_seed(table: pd.DataFrame, graph: str, model: str, edges: str) -> pd.Series:
    rows = table[(table.graph == graph) & (table.model == model) & (table.edges == edges)]
    return rows.set_index("seed").test.astype(float)


def _accuracies(table: pd.DataFrame, model: str, column: str) -> str:
    return grid(with_changes(table[table.model == model], column), "edges", "graph", accuracy_cell)


def _in_order(table: pd.DataFrame, graphs: list[str], names: list[str]) -> pd.DataFrame:
    """The runs of the main tables, in which the MLP is a row of the GCN's."""
    table = pd.concat([table, table[table.model == "mlp"].assign(model="gcn", edges=MLP)])
    wanted = pd.DataFrame(
        product([NO_EDGES.words, *names, MLP], graphs), columns=["edges", "graph"]
    )
    return wanted.merge(table)


def _checks(config: Config, table: pd.DataFrame) -> str:
    rows: list[dict[str, object]] = []
    for check in config.checks or []:
        accuracy = _by_seed(
            table[table.split == check.split], check.graph, check.model, NO_EDGES.words
        )
        met = "yes" if accuracy.mean() >= check.at_least else "no"
        rows.append(
            {
                "model": words.MODELS[check.model],
                "graph": words.graph(check.graph),
                "labels": words.SPLITS[check.split],
                "accuracy": mean_and_interval(accuracy),
                "expected": f"{check.at_least:g} or more",
                "met": met,
            }
        )
    return markdown(rows)


def _fresh(table: pd.DataFrame, fresh: Fresh) -> str:
    fixed, drawn = (
        _by_seed(table, fresh.graph, "gcn", Setting(method=method, w=fresh.w).words)
        for method in ("similarity", "fresh")
    )
    row: Row = {
        "graph": words.graph(fresh.graph),
        "w": f"{fresh.w:g}",
        "temperature": f"{fresh.temperature:g}",
        "fixed edges": mean_and_interval(fixed),
        "fresh edges": mean_and_interval(drawn),
        "change": mean_and_interval(drawn - fixed, "+"),
    }
    return markdown([row])


def _draw_curve(table: pd.DataFrame, curve: Curve, path: Path) -> None:
    figure = Figure(figsize=(6, 3.8), layout="constrained")
    ax, amplitudes = figure.subplots(), sorted(curve.w)
    before = _by_seed(table, curve.graph, "gcn", NO_EDGES.words)
    for method, marker in zip(MATCHINGS, "s^o", strict=True):
        gains = [
            _by_seed(table, curve.graph, "gcn", Setting(method=method, w=w).words) - before
            for w in amplitudes
        ]
        means, errors = [gain.mean() for gain in gains], [half_width(gain) for gain in gains]
        ax.errorbar(
            amplitudes, means, errors, marker=marker, capsize=3, label=Setting(method=method).words
        )
    ax.axhline(0, color="0.4", linewidth=0.8)
    ax.set(xscale="log", xlabel="amplitude w", ylabel="change in test accuracy (points)")
    ax.set_xticks(amplitudes, [f"{w:g}" for w in amplitudes])
    ax.minorticks_off()
    ax.set_title(f"GCN on {words.graph(curve.graph)}, with 95% intervals", fontsize=11)
    ax.legend(frameon=False)
    figure.savefig(path, dpi=130)
