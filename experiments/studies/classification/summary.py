"""The classification study's tables and figure."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from experiments.comparison.settings import MATCHINGS, Setting
from experiments.comparison.summary import accuracy_cell, legend_for, with_changes
from experiments.report import words
from experiments.report.tables import count_and_share, grid, half_width, save_page, sections
from experiments.runner.store import Row
from experiments.studies.classification.runs import Config, Curve

_MLP, _CHOSEN = Setting(method="no_graph").words, "the best of ours on validation"
_SUBSETS = {
    "test_outside": "test nodes outside the largest component",
    "test_unlabelled": "test nodes whose component has no training label",
}


def report(config: Config, table: pd.DataFrame, out: Path) -> str:
    table = table.assign(edges=list(map(_words, table.to_dict("records"))))
    main, legend = _main_runs(config, table), legend_for("test")
    parts = {"Soundness": _checks(config, table)} if config.checks else {}
    parts |= _by_model(config, main, "test")
    if config.fresh:
        fixed, fresh = (Setting(method=each, w=config.fresh.w) for each in ("similarity", "fresh"))
        runs = table[table.edges.isin([fixed.words, fresh.words]) & (table.model == "gcn")]
        runs = with_changes(runs[runs.graph == config.fresh.graph], "test", baseline=fixed.words)
        parts["Fresh edges each epoch, against fixed"] = grid(runs, "edges", "graph", accuracy_cell)
    if config.curve:
        _draw_curve(table, config.curve).savefig(out / "classification-curve.png", dpi=130)
        parts["Accuracy against w"] = "![Accuracy against w](classification-curve.png)"

    details: dict[str, str] = {}
    for score, nodes in _SUBSETS.items():
        details |= _by_model(config, main, score, suffix=f", {nodes}")
    added = with_changes(main[(main.added > 0) & (main.edges != _CHOSEN)], "test")
    details["Added edges (per cent within a class)"] = grid(
        added, "edges", "graph", count_and_share
    )
    title, page = "Poorly connected nodes, and the added edges", f"{legend}\n\n{sections(details)}"
    parts["More tables"] = save_page(config, out / "classification-details.md", title, page)
    return f"# Do the added edges help classify nodes?\n\n{legend}\n\n{sections(parts)}"


def _words(row: Row) -> str:
    """What a run's setting is called. Runs of earlier releases hold only its keys."""
    given = {key: row[key] for key in Setting.model_fields if pd.notna(row.get(key))}
    return Setting.model_validate(given, strict=False).words


def _main_runs(config: Config, table: pd.DataFrame) -> pd.DataFrame:
    """Those of the config's graphs and edges, the best of ours, and the MLP as a row of the GCN."""
    runs = table[table.graph.isin(config.graphs) & (table.split == "per_class")]
    runs = runs[runs.edges.isin([setting.words for setting in config.settings])]
    ours = runs[runs.method == "similarity"]
    best = ours.loc[ours.groupby(["graph", "model", "seed"]).validation.idxmax()]
    chosen = [best.assign(edges=_CHOSEN)] if ours.edges.nunique() > 1 else []
    return pd.concat([runs, *chosen, runs[runs.model == "mlp"].assign(model="gcn", edges=_MLP)])


def _by_model(config: Config, main: pd.DataFrame, score: str, suffix: str = "") -> dict[str, str]:
    runs = with_changes(main.reset_index(), score)
    return {
        words.MODELS[model] + suffix: grid(
            runs[runs.model == model], "edges", "graph", accuracy_cell
        )
        for model in config.models
    }


def _checks(config: Config, table: pd.DataFrame) -> str:
    lines = []
    for check in config.checks or []:
        case = check.model_dump(exclude={"at_least"}) | {"method": "none"}
        runs = with_changes(table.merge(pd.DataFrame([case])), "test")
        verdict = "meets" if runs.accuracy.mean() >= check.at_least else "MISSES"
        name = f"{words.MODELS[check.model]}, {runs.graph[0]}, {words.SPLITS[check.split]}"
        lines.append(f"- {name}: {accuracy_cell(runs)} {verdict} the expected {check.at_least:g}.")
    return "\n".join(lines)


def _draw_curve(table: pd.DataFrame, curve: Curve) -> Figure:
    is_drawn = (table.graph == curve.graph) & (table.model == "gcn") & (table.split == "per_class")
    changes = (
        with_changes(table[is_drawn], "test").groupby("edges").change.agg(["mean", half_width])
    )
    figure = Figure(figsize=(6, 3.8), layout="constrained")
    axes, amplitudes = figure.subplots(), sorted(curve.w)
    for (method, (name, _)), marker in zip(MATCHINGS.items(), "s^o", strict=True):
        line = changes.loc[[Setting(method=method, w=w).words for w in amplitudes]]
        axes.errorbar(amplitudes, line["mean"], line.half_width, marker=marker, label=name)
    axes.axhline(0, color="0.4", linewidth=0.8)
    axes.set(xscale="log", xlabel="amplitude w", ylabel="change in test accuracy (points)")
    axes.set_xticks(amplitudes, [f"{w:g}" for w in amplitudes])
    axes.minorticks_off()
    axes.set_title(f"GCN on {words.graph(curve.graph)}, with 95% intervals", fontsize=11)
    axes.legend(frameon=False)
    return figure
