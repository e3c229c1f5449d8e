"""The tables of a comparison. Every change is paired by split with no added edges, or a rival."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from experiments.comparison.figure import draw_changes
from experiments.comparison.protocols import ProtocolsConfig
from experiments.comparison.settings import NO_EDGES
from experiments.report import words
from experiments.report.tables import (
    count_and_share,
    grid,
    half_width,
    mean_and_interval,
    points,
    save_page,
    sections,
)

_TICKS = {"per_class": "20", "5_and_5": "5+5", "thirds": "a third"}
_OVER_GRAPHS = (
    "A cell over several graphs has the median of their changes, the worst in brackets, and on how "
    "many the whole interval lies above (↑) or below (↓) zero. Altered copies are counted apart."
)


def legend_for(score: str) -> str:
    return (
        f"With no added edges, a cell is the {score} accuracy in per cent. The others are "
        "changes in points, paired by split; ± is half of a 95% Student-t interval."
    )


def with_changes(table: pd.DataFrame, score: str, baseline: str = NO_EDGES.words) -> pd.DataFrame:
    """``table`` with each run's ``accuracy``, and its ``change`` against the row ``baseline``."""
    table = table.assign(accuracy=table[score].astype(float), is_baseline=table.edges == baseline)
    pair = [key for key in ("graph", "split", "seed", "model", "arrival") if key in table]
    before = table[table.is_baseline].set_index(pair).accuracy.rename("before")
    table = table.assign(change=table.accuracy - table.join(before, on=pair).before)
    return table.assign(is_copy=table.graph.str.contains("/"), graph=table.graph.map(words.graph))


def accuracy_cell(runs: pd.DataFrame) -> str:
    if runs.is_baseline.all():
        return mean_and_interval(runs.accuracy)
    return mean_and_interval(runs.change, "+")


def report(config: ProtocolsConfig, table: pd.DataFrame, out: Path) -> str:
    """Summaries over the graphs, with a figure and a page of every graph's results in ``out``."""
    legend, changes = legend_for(config.score), with_changes(table, config.score)
    parts = _by_case(changes[~changes.is_baseline], _over_graphs)
    details = _by_case(changes, lambda runs: f"{_per_graph(runs)}\n\n{_mean_accuracies(runs)}")
    for rival in config.rivals or []:
        leads = with_changes(table[table.edges != NO_EDGES.words], config.score, rival)
        leads = leads[~leads.is_baseline & leads.change.notna()]
        parts |= _by_case(leads, _over_graphs, f", against {rival}")
        details |= _by_case(leads, _per_graph, f", against {rival}")

    name = config.study.replace("_", "-")
    if "added" in table:
        fixed = changes[changes.chosen.isna() & (changes.added > 0)]
        if not fixed.empty:
            title = "Added edges (per cent within one class)"
            details[title] = grid(fixed, "graph", "edges", count_and_share)
        drawn = changes[~changes.is_baseline & (changes.model == config.protocols[0].models[0])]
        if not drawn.empty:
            used = [split for split in words.SPLITS if split in set(drawn.split)]
            ticks = {split: _TICKS.get(split, split.removesuffix("_per_class")) for split in used}
            draw_changes(drawn, "split", ticks, "labels per class").savefig(out / f"{name}.png")
            parts["Changes"] = f"![The change in accuracy on each graph]({name}.png)"
    page = f"{legend}\n\n{sections(details)}"
    links = [save_page(config, out / f"{name}.md", "Every graph", page)]
    if choices := _choices(changes[changes.chosen.notna()]):
        links.append(save_page(config, out / "choices.md", "The choices of tune", choices))
    parts["More tables"] = "\n".join(f"- {link}" for link in links)
    return f"# Changes in accuracy\n\n{legend} {_OVER_GRAPHS}\n\n{sections(parts)}"


def _by_case(
    table: pd.DataFrame, text: Callable[[pd.DataFrame], str], suffix: str = ""
) -> dict[str, str]:
    """A titled table for each model and kind of split, and each way in which new nodes arrive."""
    parts = {}
    for _, runs in table.groupby([*table.filter(["arrival", "split", "model"])], sort=False):
        case = runs.iloc[0]
        title = (
            f"{words.MODELS[case.model]}, {words.SPLITS[case.split]} (n = {runs.seed.nunique()})"
        )
        arrival = f", new nodes with {words.ARRIVALS[case.arrival]}" if "arrival" in case else ""
        parts[title + arrival + suffix] = text(runs)
    return parts


def _choices(tuned: pd.DataFrame) -> str:
    def cell(runs: pd.DataFrame) -> str:
        counts = runs.drop_duplicates("seed").chosen.value_counts()
        return "; ".join(f"{choice} ({count})" for choice, count in counts.items())

    tuned = tuned.assign(split=tuned.split.map(words.SPLITS))
    return sections(
        {
            f"{words.MODELS[model]}, {setting}": grid(runs, "graph", "split", cell)
            for (model, setting), runs in tuned.groupby(["model", "edges"], sort=False)
        }
    )


def _per_graph(runs: pd.DataFrame) -> str:
    return grid(runs, "graph", "edges", accuracy_cell)


def _mean_accuracies(runs: pd.DataFrame) -> str:
    """Over the graphs, with the interval over the splits."""
    means = runs.groupby(["edges", "seed"], sort=False, as_index=False).accuracy.mean()
    means["over the graphs"] = "mean accuracy"
    return grid(means, "over the graphs", "edges", lambda cell: mean_and_interval(cell.accuracy))


def _over_graphs(runs: pd.DataFrame) -> str:
    def cell(runs: pd.DataFrame) -> str:
        changes = runs.groupby("graph").change
        means, margins = changes.mean(), changes.agg(half_width)
        gains, losses = (means > margins).sum(), (means < -margins).sum()
        return f"{points(means.median())} ({points(means.min())}), {gains}↑ {losses}↓"

    count = runs.groupby("is_copy").graph.transform("nunique").astype(str)
    kind = runs.is_copy.map({False: "distinct graphs: ", True: "altered copies: "})
    return grid(runs.assign(graphs=kind + count), "edges", "graphs", cell)
