"""``--target``, ``--kind`` and ``--weight``: which cells are the labels, and what they mean."""

from pathlib import Path

import numpy as np
import pytest

from pyg_eigaug.command.flags import parse
from pyg_eigaug.command.inputs import read_inputs
from pyg_eigaug.command.tables.hints import Hints
from tests.command.trades import (
    GIVEN,
    NAMES,
    TIES,
    TRUTH,
    column_of,
    half_filled,
    said,
    write,
    write_people,
)

AMOUNTS = {name: 10 * (1 + "abc".index(name[0])) + int(name[1]) / 8 for name in NAMES}
TAGS = {"a": ["clay", "glaze"], "b": ["wool"], "c": ["glaze", "iron"]}


@pytest.fixture(autouse=True)
def ties(run):
    write("ties.csv", [("source", "target"), *TIES])
    write("labels.csv", [("node", "label"), *((name, TRUTH[name]) for name in GIVEN)])


@pytest.mark.parametrize(
    "flags",
    [
        "--features people.csv --target guild",
        "--features people.csv --target 2",
        "--features people.csv --target guild --use 2-2",
        "--labels people.csv --target guild",
        "--labels people.csv --target guild --features people.csv",
    ],
)
def test_a_half_filled_column_is_filled_and_is_no_feature(run, flags):
    write_people(guild=half_filled())
    status, out, err = run(f"ties.csv {flags}")
    assert (status, column_of(out), said(err, "note")) == (0, TRUTH, [])
    assert "'guild'" not in "".join(said(err, "read"))
    assert err[-1] == "Classes: 3. Labels: 12 given, 12 predicted"


def test_a_long_column_of_numbers_keeps_its_text(run):
    """Below the first rows, such a column is otherwise held as values alone."""
    labels = ["01", "", "1.0", "NA"] * 50
    write("ties.csv", [("source", "target"), *((f"n{i}", f"n{i + 1}") for i in range(199))])
    rows = [("", f"n{i}", i * i % 7, label, 70 + i // 100) for i, label in enumerate(labels)]
    write("people.csv", [("", "id", "v", "code", "village"), *rows])
    args = parse(["ties.csv", "--features", "people.csv", "--target", "code", "--group", "village"])
    inputs = read_inputs(args, Hints(target="code", group="village", unlabelled="NA"))
    assert inputs.given.label.tolist() == ["01", "1.0"] * 50
    assert inputs.given.node.tolist() == list(range(0, 200, 2))
    assert inputs.data.group.tolist() == [0] * 100 + [1] * 100
    assert inputs.features.titles == ["'v'"]


def test_further_nodes_are_chosen_beside_a_target(run):
    write_people(guild=half_filled())
    labels = column_of(run("ties.csv --features people.csv --target guild --to-label 3")[1])
    assert [name for name in labels if labels[name]] == GIVEN
    assert len(labels) == len(GIVEN) + 3


@pytest.mark.parametrize(
    ("cells", "is_left_out"),
    [
        (half_filled(), True),
        (half_filled(gap="NA"), True),
        (half_filled(lambda name: name[0].upper()), True),
        (half_filled(lambda name: ord(name[0])), True),
        ([*half_filled(lambda name: TRUTH[name].upper())[:-1], "smith"], True),
        (["smith", *half_filled()[1:-1], "smith"], True),
        (["potter", "weaver", "smith"] * 8, False),
        ([name[0] for name in NAMES], False),
    ],
)
def test_a_column_that_holds_the_labels_is_left_out(run, cells, is_left_out):
    write_people(guild=cells)
    err = run("ties.csv --features people.csv --labels labels.csv --to-label 1")[2]
    assert any("left out column 'guild'" in note for note in said(err, "note")) == is_left_out
    assert ("no features" in said(err, "read")[1]) == is_left_out


@pytest.mark.parametrize(("count", "is_left_out"), [(4, False), (24, True)])
def test_a_full_column_is_left_out_only_if_it_cannot_agree_by_chance(run, count, is_left_out):
    write_people(flag=[0, 1] * 12)
    write("labels.csv", [("node", "label"), *zip(NAMES[:count], [0, 1] * 12, strict=False)])
    err = run("ties.csv --features people.csv --labels labels.csv")[2]
    assert ("no features" in said(err, "read")[1]) == is_left_out


def test_display_names_are_no_labels(run):
    write_people(Label=[f"Workshop {name}" for name in NAMES], guild=half_filled())
    status, _, [error] = run("ties.csv --labels people.csv")
    assert (status, "--target" in error) == (1, True)
    assert column_of(run("ties.csv --labels people.csv --target guild")[1]) == TRUTH


@pytest.mark.parametrize("gap", ["unknown", "-1", "NA", "to do"])
def test_a_placeholder_gets_a_note_and_a_flag(run, gap):
    write_people(guild=half_filled(gap=gap))
    line = "ties.csv --features people.csv --target guild"
    assert "leave the cells to predict empty" in said(run(line)[2], "note")[-1]
    _, out, err = run(f"{line} --unlabelled '{gap}'")
    assert (column_of(out), said(err, "note")) == (TRUTH, [])


def test_a_labelled_node_with_no_edge_has_a_way_in(run):
    Path("labels.csv").write_text("node,label\na0,potter\nd1,dyer\n")
    assert "list a node that has no edge in --features" in run("ties.csv --labels labels.csv")[2][0]
    write("people.csv", [("id",), *zip([*NAMES, "d1"])])
    assert column_of(run("ties.csv --labels labels.csv --features people.csv")[1])["d1"] == "dyer"


@pytest.mark.parametrize("mark", ".,")
def test_numbers(run, mark):
    write_people(pay=half_filled(lambda name: str(AMOUNTS[name]).replace(".", mark)))
    line = "ties.csv --features people.csv --target pay"
    assert "--kind numbers" in said(run(line)[2], "note")[0]
    status, out, err = run(f"{line} --kind numbers --plot pay.svg")
    found = {name: float(cell) for name, cell in column_of(out).items()}
    assert (status, out.splitlines()[0], said(err, "note")) == (0, "node,label", [])
    assert found == pytest.approx(AMOUNTS, abs=2.5)
    assert all(found[name] == AMOUNTS[name] for name in GIVEN)


@pytest.mark.parametrize("join", ["|".join, "; ".join, ",".join, str])
def test_tags(run, join):
    write_people(wares=half_filled(lambda name: join(TAGS[name[0]])))
    _, out, err = run("ties.csv --features people.csv --target wares --kind tags --probabilities")
    assert column_of(out) == {name: "|".join(TAGS[name[0]]) for name in NAMES}
    assert out.splitlines()[0] == "node,label,p_clay,p_glaze,p_iron,p_wool"
    assert float(column_of(out, "p_wool")["b1"]) > 0.5 > float(column_of(out, "p_wool")["a1"])
    assert err[-1] == "Tags: 4. Labels: 12 given, 12 predicted"


def test_a_second_spelling_of_a_tag_gets_a_note(run):
    Path("labels.csv").write_text("node,label\na0,clay|glaze\na1,Glaze\nb0,wool\nc0,[]\n")
    _, out, err = run("ties.csv --labels labels.csv --kind tags")
    assert said(err, "note")[0] == "labels.csv, row 3: 'Glaze' is another class than 'glaze'"
    assert column_of(out)["c0"] == "[]"


def test_lists_as_classes_get_a_note(run):
    Path("labels.csv").write_text("node,label\na0,clay|glaze\na1,glaze|clay\nb0,wool\n")
    assert "--kind tags" in said(run("ties.csv --labels labels.csv")[2], "note")[0]


def test_each_class_can_have_a_column_of_probabilities(run):
    out = run("ties.csv --labels labels.csv --probabilities")[1]
    assert out.splitlines()[0] == "node,label,confidence,p_potter,p_smith,p_weaver"
    rows = np.array([line.split(",")[2:] for line in out.splitlines()[1:]], float)
    assert rows[:, 0].tolist() == rows[:, 1:].max(axis=1).tolist()
    assert rows[:, 1:].argmax(axis=1).tolist() == [0] * 8 + [2] * 8 + [1] * 8


@pytest.mark.parametrize(
    ("header", "row", "column"),
    [
        ("source,target,weight\n", "{},{},{}", "weight"),
        ("", "{} {} {}", "3"),
        ("count,who,whom\n", "{2},{0},{1}", "count"),
    ],
)
def test_weights_decide_between_two_neighbours(run, header, row, column):
    ties = [("u", "a", 100), ("u", "b", 1), ("v", "a", 1), ("v", "b", 100)]
    Path("ties.csv").write_text(header + "\n".join(row.format(*tie) for tie in ties))
    Path("labels.csv").write_text("node,label\na,red\nb,blue\n")
    if "who" not in header:
        assert f"--weight {column} " in said(run("ties.csv --labels labels.csv")[2], "note")[0]
    labels = column_of(run(f"ties.csv --labels labels.csv --weight {column}")[1])
    assert (labels["u"], labels["v"]) == ("red", "blue")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--features people.csv --target gild", "'gild' names no column; there are 'id', 'pay'"),
        ("--labels people.csv --target gild", "'gild' names no column"),
        ("--features people.csv --target 2-3", "--target needs one column"),
        ("--features people.csv --target pay --kind numbers", "'lots' in row 3, 'NA' in row 5;"),
        ("--features people.csv --target cost --kind numbers", "'1,234' in row 2; that may be"),
        ("--features people.csv --target id --kind tags --to-label 1 --group 9", "no column"),
        ("--labels labels.csv --weight w", "'-1' in row 2, 'inf' in row 3, '' in row 4, 'x' in"),
        ("--labels same.csv --kind tags", "the only label is 'p|q', in row 2, 3"),
        ("--labels labels.csv --weight kg", "'kg' names no column"),
    ],
)
def test_a_bad_column_is_named_and_no_file_changes(run, flags, cause):
    write_people(pay=["1", "lots", "2", "NA", *[""] * 20], cost=["1,234", "2", *[""] * 22])
    weights = ["-1", "inf", "", "x", *["2"] * (len(TIES) - 4)]
    rows = ((*tie, weight) for tie, weight in zip(TIES, weights, strict=True))
    write("ties.csv", [("source", "target", "w"), *rows])
    Path("old.csv").write_text("old")
    Path("same.csv").write_text("node,label\na0,p|q\nb0,p|q\n")
    status, _, err = run(f"ties.csv {flags} -o old.csv")
    assert (status, Path("old.csv").read_text()) == (1, "old")
    assert cause in err[-1]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--target guild", "--target needs --features or --labels"),
        ("--kind tags", "--kind needs"),
        ("--weight w", "--weight needs"),
        ("--labels labels.csv --to-label 2 --probabilities", "--probabilities needs"),
        ("--labels labels.csv --kind numbers --probabilities", "needs classes or tags"),
        ("--labels labels.csv --similarity", "--similarity is for added edges"),
        ("--labels labels.csv --group g --across 2", "--across is for added edges"),
        ("--across 2", "--across needs --group"),
    ],
)
def test_no_flag_is_ignored(run, flags, cause):
    status, _, err = run(f"ties.csv {flags}")
    assert (status, cause in err[-1]) == (2, True)
