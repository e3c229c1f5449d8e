"""``--group``, ``--across`` and ``--similarity``."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch
from torch_geometric.data import Data

from pyg_eigaug import classify, elevate, embed
from tests.command.trades import column_of, said, write

VILLAGES = ["Upper", "Lower"]
TIES = [(village, number, number + 1) for village in VILLAGES for number in range(1, 6)]
NAMES = [f"{village}:{number}" for village in VILLAGES for number in range(1, 7)]
AGES = [21, 22, 23, 49, 50, 51, 28, 29, 30, 56, 57, 58]
ROLES = 2 * (3 * ["pupil"] + 3 * ["elder"])
PEOPLE = [
    (*name.split(":"), age, role if name.startswith("Upper") else "")
    for name, age, role in zip(NAMES, AGES, ROLES, strict=True)
]
PREDICT = "ties.csv --features people.csv --target role --group village"


@pytest.fixture(autouse=True)
def villages(run):
    write("ties.csv", [("village", "from", "to"), *TIES])
    write("people.csv", [("village", "id", "age", "role"), *PEOPLE])


@pytest.mark.parametrize(
    ("title", "ties", "is_noted"),
    [
        ("hamlet", TIES, True),
        ("village", sorted(TIES, key=lambda tie: tie[1]), True),
        ("relation", TIES, False),
        ("village", [(v, f"{v}{a}", f"{v}{b}") for v, a, b in TIES], False),
    ],
)
def test_networks_that_share_ids_get_a_note(run, title, ties, is_noted):
    write("ties.csv", [(title, "from", "to"), *ties])
    assert any(f"--group {title} " in note for note in said(run("ties.csv")[2], "note")) == is_noted


@pytest.mark.parametrize("ends", [("from", "to"), ("who", "whom")])
def test_ids_count_within_each_network(run, ends):
    write("ties.csv", [("village", *ends), *TIES])
    status, out, err = run(PREDICT)
    assert (status, column_of(out)) == (0, dict(zip(NAMES, ROLES, strict=True)))
    assert said(err, "read")[1].endswith("12 nodes by column 'id', with numbers in 'age'")


def test_a_table_may_have_whole_names_or_a_column_of_networks(run):
    line = "ties.csv --features people.csv --group village --drop role"
    expected = run(PREDICT)[1]
    write("labels.csv", [("node", "label"), *zip(NAMES[:6], ROLES, strict=False)])
    assert run(f"{line} --labels labels.csv")[1] == expected
    write("labels.csv", [("village", "node", "label"), *((v, n, r) for v, n, _, r in PEOPLE)])
    assert run(f"{line} --labels labels.csv")[1] == expected
    write("people.csv", [("id", "age", "role"), *((f"{v}:{n}", a, r) for v, n, a, r in PEOPLE)])
    assert run(PREDICT)[1] == expected


def test_a_second_spelling_of_a_network_gets_a_note(run):
    Path("ties.csv").write_text("village,from,to\nUpper,1,2\nupper.,2,3\n")
    notes = said(run("ties.csv --group village")[2], "note")
    assert notes[0] == "ties.csv: 'upper.' is another network than 'Upper'"


def test_numbered_networks_are_not_taken_for_the_ids(run):
    ties = [(village, u, u % 3 + 1) for village in (1, 2, 3) for u in (1, 2, 3)]
    write("ties.csv", [("village", "from", "to"), *ties])
    write("people.csv", [("village", "who", "age"), *((v, u, v * u) for v, u, _ in ties)])
    status, _, err = run("ties.csv --features people.csv --group village")
    assert (status, said(err, "note")) == (0, [])
    assert "9 nodes by column 'who'" in err[1]


def test_edges_across_and_their_cosines_are_the_librarys(run):
    line = "ties.csv --features people.csv --drop role --group village --across 1 --similarity"
    header, *rows = (row.split(",") for row in run(f"{line} --whole-graph")[1].splitlines())
    one_way = torch.tensor([(n, n + 1) for n in range(11) if n != 5]).T
    data = Data(torch.tensor(AGES)[:, None].double(), torch.cat([one_way, one_way.flip(0)], 1))
    data.village = (torch.arange(12) < 6).long()
    sources, targets = elevate(data.edge_index, x=data.x, groups=data.village, across=1).added
    points = embed(data, groups="village")
    cosines = (points[sources] * points[targets]).sum(dim=1)
    assert header == ["source", "target", "added", "similarity"]
    assert [row[2:] for row in rows[:10]] == [["0", ""]] * 10
    assert rows[10:] == [
        [NAMES[u], NAMES[v], "1", f"{cosine:.3f}"]
        for u, v, cosine in zip(sources, targets, cosines, strict=True)
    ]
    assert {name for row in rows[10:] for name in row[:2]} == set(NAMES)


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("ties.csv", "Upper,2", ",2", "'' in row 3; --group needs a network in every row"),
        ("ties.csv", "Upper,2", "Up:per,2", "'Up:per' in row 3; a colon"),
        ("people.csv", "Lower,1", ",1", "'' in row 8"),
        ("people.csv", "Lower", "lower", "spell the names alike"),
    ],
)
def test_a_bad_network_is_named(run, file, old, new, cause):
    Path(file).write_text(Path(file).read_text().replace(old, new))
    status, _, err = run(PREDICT)
    assert (status, cause in err[-1]) == (1, True), err


@pytest.mark.parametrize(
    ("people", "cause"),
    [
        ("id,village\na,x\nb,x\nc,x\nd,x", "every node is in 'x'"),
        ("id,village\na,x\nb,y", "'c' needs a row that names its network"),
        ("id,town\na,x\nb,x\nc,y\nd,y", "--group: 'village' names no column"),
    ],
)
def test_a_table_must_tell_two_networks(run, people, cause):
    Path("ties.csv").write_text("from,to\na,b\nc,d\n")
    Path("people.csv").write_text(people)
    status, _, err = run("ties.csv --features people.csv --group village")
    assert (status, cause in err[-1]) == (1, True), err


def test_the_unlabelled_villages_get_what_the_library_gets(run, data_dir):
    homes = pd.read_csv(data_dir / "villages/microfi_households.csv")
    homes = homes[homes.village.isin(homes.village.unique()[:8])]
    pairs = np.loadtxt(data_dir / "villages/microfi_edges.txt", int)
    np.savetxt("ties.txt", pairs := pairs[np.isin(pairs[:, 0] // 1000, homes.village)], "%d")
    is_given = homes.village.isin(homes.village.unique()[::2])
    homes["loan"] = homes.loan.where(is_given).astype("Int64")
    homes.to_csv("homes.csv", index=False)
    flags = "--features homes.csv --use rooms,beds,electricity,leader --target loan --group village"
    status, out, err = run(f"ties.txt {flags}")
    assert status == 0, err

    names = pd.Index(list(map(int, column_of(out))))
    edges = torch.from_numpy(names.get_indexer(pairs.ravel())).view(-1, 2).T
    homes = homes.set_index("hh").reindex(names)
    x = homes[["rooms", "beds", "electricity", "leader"]].to_numpy(float)
    data = Data(x, torch.cat([edges, edges.flip(0)], 1), num_nodes=len(names))
    data.y = torch.tensor(homes.loan.fillna(-1).tolist())
    data.village = torch.tensor(names // 1000)  # A few households have edges but no row.
    probabilities, report = classify(data, groups="village", return_report=True)
    confidences, classes = probabilities.max(dim=1)
    assert list(map(int, column_of(out).values())) == classes.tolist()
    found = list(map(float, column_of(out, "confidence").values()))
    assert found == pytest.approx(confidences.tolist(), abs=6e-4)
    assert f"whole groups at a time, {report.score:.0%} " in said(err, "report")[0]
