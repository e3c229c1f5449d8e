"""Three cliques of eight: the nodes a* are potters, b* weavers and c* smiths."""

import csv
import io
from itertools import combinations
from pathlib import Path

TRADES = {"a": "potter", "b": "weaver", "c": "smith"}
NAMES = [f"{clique}{number}" for clique in TRADES for number in range(8)]
GIVEN = NAMES[::2]
TIES = [(u, v) for u, v in combinations(NAMES, 2) if u[0] == v[0]]
TRUTH = {name: TRADES[name[0]] for name in NAMES}


def write(path, rows, **style):
    with Path(path).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, **style).writerows(rows)


def half_filled(value=TRUTH.get, gap=""):
    return [value(name) if name in GIVEN else gap for name in NAMES]


def write_people(path="people.csv", **columns):
    write(path, [("id", *columns), *zip(NAMES, *columns.values(), strict=True)])


def column_of(text, title="label"):
    return {row["node"]: row[title] for row in csv.DictReader(io.StringIO(text))}


def said(err, kind):
    return [line.partition(f": {kind}: ")[2] for line in err if f": {kind}: " in line]
