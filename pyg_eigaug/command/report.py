"""The library's ``Report`` and warnings, in words that need no machine learning."""

from collections.abc import Iterator

from pyg_eigaug import Report
from pyg_eigaug.command.tables.messages import excerpt, listing
from pyg_eigaug.labels import cautions

_SCORES = {
    "accuracy": "{} were predicted rightly; always guessing the commonest class gets {}",
    "R2": "{} of their variation was predicted (R2); always guessing the mean gets {}",
    "mean average precision": "a tag's likeliest nodes had it in {} of cases; guessing gets {}",
}


def report_lines(report: Report, classes: list[str]) -> Iterator[str]:
    """Say how right the predictions were on labels that were hidden from them."""
    if report.score is not None and report.interval:
        score = "{:.0%} (likely {:.0%} to {:.0%})".format(report.score, *report.interval)
        unit = "a few" if report.held_out_by == "nodes" else f"whole {report.held_out_by}"
        found = _SCORES[report.metric].format(score, f"{report.baseline:.0%}")
        yield f"With the given labels held out, {unit} at a time, {found}."
    if worst_first := sorted(report.recall.items(), key=lambda item: item[1]):
        shares = [f"{share:.0%} of {excerpt(classes[number])}" for number, share in worst_first]
        yield f"That found {listing(shares, most=20)}."
    yield from report.notes


def in_own_words(warning: Warning | str, names: list[str], titles: list[str]) -> Warning | str:
    """Speak of flags, and of the ``names`` of the nodes and the ``titles`` of the features."""
    match warning:
        case cautions.NoBetterThanBaseline():
            advice = "add labels or features, or rank a rare class by --probabilities"
            return f"the predictions are not clearly better than guessing; {advice}"
        case cautions.LeakingColumns(columns=columns):
            found = listing(list(dict.fromkeys(titles[column] for column in columns)))
            return f"values in column {found} give the labels away, and so are left out"
        case cautions.UnlikeAnyLabel(nodes=nodes):
            found = listing([excerpt(names[node]) for node in nodes])
            return f"no labelled node is like or linked to {found}; label some of them"
        case cautions.SeparateNetworks():
            return "most nodes lie in other networks than the labels; name them with --group"
    return warning
