"""Signs that the given labels are not what ``--kind`` says, or are no labels."""

from pathlib import Path

import pandas as pd

from pyg_eigaug.command.features.lists import split_labels, split_tags
from pyg_eigaug.command.features.spelling import second_spellings
from pyg_eigaug.command.tables.messages import FileError, excerpt, listing, note
from pyg_eigaug.command.tables.numbers import MISSING

_PLACEHOLDERS = {*MISSING, "unknown", "unlabelled", "unlabeled"}
_ADVICE = "if it means no label, leave those cells empty, or name it with --unlabelled"


def note_odd_labels(path: Path, labels: pd.Series, kind: str | None) -> None:
    """Point out a second spelling of a class, and a placeholder. ``labels`` go by row number."""
    words = labels.drop_duplicates()
    if kind == "numbers":
        return
    if kind == "tags":
        words = pd.Series(split_labels(words.tolist()), words.index, object).explode().dropna()
    row_of = {word: row for row, word in words[::-1].items()}
    for word, other in second_spellings(words):
        note(path, row_of[word], f"{excerpt(word)} is another class than {excerpt(other)}")
    for word, row in row_of.items():
        if word.lower() in _PLACEHOLDERS or (word == "-1" and len(row_of) > 2):
            note(path, row, f"{excerpt(word)} is a class; {_ADVICE}")


def check_kind(path: Path, labels: pd.Series, kind: str | None, num_nodes: int) -> None:
    """Refuse labels from which nothing can be learned, and note those of another ``kind``."""
    values = labels.unique().tolist()
    if kind == "tags":
        values = list(set().union(*split_labels(values)))
    if min(len(values), labels.nunique()) < 2:
        rows = listing(list(map(str, labels.index)))
        found = (
            f"the only label is {excerpt(labels.iloc[0])}, in row {rows}" if rows else "no label"
        )
        raise FileError(path, None, f"{found}; give nodes at least two different labels")
    if len(labels) == num_nodes:
        advice = "leave the cells to predict empty, or see --unlabelled and --target"
        note(path, None, f"every node has a label, so none is predicted; {advice}")
    if kind == "numbers":
        return
    if len(values) > (1000 if kind == "tags" else min(max(100, len(labels) / 2), 1000)):
        found = f"it has {len(values):,} values on {len(labels):,} nodes, too many to learn"
        advice = "see --kind numbers, --kind tags and --target"
        raise FileError(path, None, f"the label column does not hold classes: {found}; {advice}")
    numbers = pd.to_numeric(pd.Series(values).str.replace(",", "."), errors="coerce")
    are_far_apart = len(values) > 5 and numbers.max() - numbers.min() > 2 * len(values)
    are_amounts = are_far_apart or len(values) > 20 or (numbers % 1 > 0).any()
    if not kind and are_amounts and numbers.count() > max(2, len(values) / 2):
        note(path, None, "each number is a class; --kind numbers predicts amounts")
    elif not kind and (split_tags(values) or "|" in "".join(values)):
        note(path, None, "each list is a class; --kind tags predicts its parts")
