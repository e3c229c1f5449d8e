"""The wider study's tables. Every change is paired by split with no added edges."""

from pathlib import Path

import pandas as pd

from experiments.comparison.changes import (
    NO_EDGES,
    accuracy_cell,
    by_model_and_split,
    grid,
    legend_for,
    over_graphs,
    per_graph,
    with_changes,
)
from experiments.comparison.protocols import IGNORE_WEIGHTS
from experiments.report import words
from experiments.report.tables import (
    count_and_share,
    save_page,
    sections,
)
from experiments.studies.wider.config import Config
from experiments.studies.wider.figure import draw_changes


def report(config: Config, table: pd.DataFrame, out: Path) -> str:
    table = with_changes(table, config.score)
    legend = legend_for(config.score)
    if config.score == "validation":
        legend += (
            " These nodes also chose each model's epoch and tune's setting, which flatters both."
        )

    model = config.protocols[0].models[0]
    # A public split is one draw of the labels on two graphs, so it stays out of the summaries.
    drawn, public = table[table.split != "public"], table[table.split == "public"]
    ours = [setting.words for setting in config.edges if not setting.is_control]
    headline = drawn[(drawn.model == model) & drawn.edges.isin([NO_EDGES, *ours])]

    parts = {}
    if not (changed := headline[headline.edges != NO_EDGES]).empty:
        draw_changes(changed, f"{words.MODELS[model]}: change in {config.score} accuracy").savefig(
            out / "wider.png", dpi=110
        )
        parts["Changes"] = "![The change in accuracy on each graph, with intervals](wider.png)"
    parts |= by_model_and_split(headline, per_graph)
    for split, runs in drawn.groupby("split", sort=False):
        parts[f"Over all graphs, {words.SPLITS[split]}"] = over_graphs(runs, "edges", "model")
    parts |= by_model_and_split(public, lambda runs: grid(runs, "edges", "graph", accuracy_cell))
    links = [
        save_page(
            config,
            out / "wider-accuracy.md",
            "Every model, graph and control",
            f"{legend}\n\n{sections(by_model_and_split(drawn, per_graph))}",
        ),
        save_page(config, out / "wider-edges.md", "The added edges", _edges(table)),
    ]
    parts["More tables"] = "\n".join(f"- {link}" for link in links)
    return f"# Where the added edges help\n\n{legend}\n\n{sections(parts)}"


def _edges(table: pd.DataFrame) -> str:
    fixed = table[table.chosen.isna()].drop_duplicates(["graph", "seed", "edges"])
    fixed = fixed[fixed.groupby("edges").added.transform("max") > 0]
    parts = {"How many (per cent within one class)": grid(fixed, "graph", "edges", count_and_share)}

    tuned = table[table.chosen.notna()].assign(
        split=table.split.map(words.SPLITS), unweighted=table.model.isin(IGNORE_WEIGHTS)
    )
    tuned = tuned.drop_duplicates(["graph", "split", "seed", "edges", "unweighted"])
    for (name, unweighted), runs in tuned.groupby(["edges", "unweighted"], sort=False):
        title = f'The choices of "{name}", for a model that {"ignores" if unweighted else "reads"}'
        parts[f"{title} weights"] = grid(runs, "graph", "split", _choices)
    return sections(parts)


def _choices(runs: pd.DataFrame) -> str:
    arguments = runs.chosen.str.removeprefix("EigenElevation(").str.removesuffix(")")
    names = ("`" + arguments + "`").mask(arguments == "", "the default")
    counts = names.mask(runs.added == 0, "nothing").value_counts()
    return "; ".join(f"{name} ({count})" for name, count in counts.items())
