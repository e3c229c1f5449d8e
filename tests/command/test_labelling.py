import csv
import io
from pathlib import Path

import networkx as nx
import pytest
import torch
from torch_geometric.datasets import KarateClub

from pyg_eigaug import classify, nodes_to_label

LEFT, RIGHT = ["007", "=x", "NA", "Lee, Ann"], ["1e5", "'=x", "# 1", "TRUE"]
LEAVE_EMPTY = "if it means no label, leave those cells empty, or name it with --unlabelled"


def write(path, rows, **style):
    with Path(path).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, **style).writerows(rows)


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def notes_of(err):
    return [line for line in err if ": note: labels.csv" in line]


@pytest.fixture(autouse=True)
def two_cliques(run):
    edges = [edge for side in (LEFT, RIGHT) for edge in nx.complete_graph(side).edges]
    write("ties.csv", [("source", "target"), *edges], quoting=csv.QUOTE_ALL)


@pytest.fixture
def predict(run):
    """Run with a file of labels; return the two cliques' labels, and the notes."""

    def command(text):
        Path("labels.csv").write_text(text, "utf-8")
        status, out, err = run("ties.csv --labels labels.csv")
        assert status == 0, err
        labels = [label for _, label, _ in rows_of(out)[1:]]
        assert labels == 4 * labels[:1] + 4 * labels[-1:]
        return labels[0], labels[-1], notes_of(err)

    return command


@pytest.mark.parametrize("has_features", [False, True])
def test_the_round_trip_on_a_real_graph_gets_what_the_library_gets(run, has_features):
    club = KarateClub()[0]
    # The command numbers the nodes as they first appear, which these loops decide.
    edges = [*((node, node) for node in range(34)), *club.edge_index.T.tolist()]
    write("club.csv", [("source", "target"), *((f"m{u}", f"m{v}") for u, v in edges)])
    torch.manual_seed(0)
    x = (club.y[:, None] + torch.randn(34, 3)).double().round(decimals=3)
    x[5] = torch.nan
    known = [(f"m{node}", *x[node].tolist()) for node in reversed(range(34)) if node != 5]
    write("members.csv", [("name", "p", "q", "r"), *known])
    club.x, club.train_mask = x if has_features else None, None
    club.num_nodes = 34
    line = "club.csv --features members.csv" if has_features else "club.csv"

    assert run(f"{line} --to-label 8 -o first.csv")[0] == 0
    first = nodes_to_label(club, 8)
    assert Path("first.csv").read_text() == "node,label\n" + "".join(f"m{n},\n" for n in first)

    filled = [[f"m{node}", "abcd"[club.y[node]]] for node in first]
    write("first.csv", [("node", "label"), *filled])
    second = nodes_to_label(club, 6, labelled=first, seed=3)
    out = run(f"{line} --labels first.csv --to-label 6 --seed 3")[1]
    assert rows_of(out) == [["node", "label"], *filled, *([f"m{n}", ""] for n in second)]

    train = torch.cat([first, second])
    filled = [("abcd"[club.y[node]], "seen", f"m{node}") for node in train.flip(0)]
    write("second.csv", [("\ufeffLabel", "remark", "Node"), *filled], delimiter=";")
    header, *rows = rows_of(run(f"{line} --labels second.csv")[1])
    confidences, classes = classify(club, train=train).max(dim=1)
    assert header == ["node", "label", "confidence"]
    assert [row[:2] for row in rows] == [[f"m{n}", "abcd"[k]] for n, k in enumerate(classes)]
    assert [float(row[2]) for row in rows] == pytest.approx(confidences.tolist(), abs=6e-4)
    assert (classes == club.y).float().mean() > 0.7


def test_every_name_that_is_written_is_read_back(run):
    header, *rows = rows_of(run("ties.csv --to-label 8")[1])
    assert {"'=x", "''=x", "007", "1e5"} < {name for name, _ in rows}
    write("labels.csv", [header, *((name, f"of {name}") for name, _ in rows)])
    predicted = rows_of(run("ties.csv --labels labels.csv")[1])[1:]
    assert sorted(predicted) == sorted([name, f"of {name}", "1.000"] for name, _ in rows)


@pytest.mark.parametrize(
    "text",
    [
        "node,label\nNA,p\n007,\nTRUE,q\n",
        "node,label\nNA,p\n007\nTRUE, q \nNA,p\n",
        "\ufeffnode;label;;\r\nTRUE;q;;\r\n;;;\r\nNA;p;;\r\n",
        "remark\tLabel\tNODE\nhm\tp\tNA\n\tq\tTRUE\n",
        "node,class,label\nNA,q,p\nTRUE,p,q\n",
        ",node,label,confidence\n0,NA,p,0.9\n1,TRUE,q,0.8\n",
        "name,trade\nNA,p\nTRUE,q\n",
        "class,id\np,NA\nq,TRUE\n",
        "NA,p\nTRUE,q\n",
        "# A comment\nnode,label\nNA,p\n# 1,q\n",
        "node,label\n=x,p\n''=x,q\n",
    ],
)
def test_a_table_of_labels_may_have_many_forms(predict, text):
    assert predict(text) == ("p", "q", [])


@pytest.mark.parametrize("label", ["007", "1.0", "1,5", "TRUE", "2012-03-01", "-1", "# 1", "Zoë"])
def test_a_label_stays_text(predict, label):
    assert predict(f'node,label\nNA,"{label}"\nTRUE,0\n') == (label, "0", [])


def test_a_label_that_is_a_formula_is_protected_once(predict):
    assert predict("node,label\nNA,+ve\n007,'+ve\nTRUE,=1\n") == ("'+ve", "'=1", [])


@pytest.mark.parametrize(
    ("first", "second", "doubt"),
    [
        ("Farmer", "farmer", "row 3: 'farmer' is another class than 'Farmer'"),
        ("New York", "New  York", "row 3: 'New  York' is another class than 'New York'"),
        ("1", "1.0", "row 3: '1.0' is another class than '1'"),
        ("EU", "NA", "row 3: 'NA' is a class; " + LEAVE_EMPTY),
        ("None", "Some", "row 2: 'None' is a class; " + LEAVE_EMPTY),
    ],
)
def test_a_doubtful_label_is_a_class_with_a_note(predict, first, second, doubt):
    found = predict(f"node,label\nNA,{first}\nTRUE,{second}\n")
    assert found == (first, second, [f"pyg-eigaug: note: labels.csv, {doubt}"])


def test_names_that_a_spreadsheet_took_for_numbers_are_matched_with_a_note(predict):
    *labels, [note] = predict("node,label\n7,p\n1.00E+05,q\n")
    assert (labels, note.endswith("'007' in row 2, '1e5' in row 3")) == (["p", "q"], True)


def test_a_number_that_two_nodes_have_is_noted_or_refused(run):
    Path("ties.csv").write_text("source,target\n007,a\n7,b\n")
    Path("labels.csv").write_text("node,label\n7,p\na,q\n")
    assert (
        "check that you meant '7' in row 2" in notes_of(run("ties.csv --labels labels.csv")[2])[0]
    )
    Path("labels.csv").write_text("node,label\n07,p\na,q\n")
    assert "no node '07' in row 2" in run("ties.csv --labels labels.csv")[2][-1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("node,label\nNA,p\nBo,q\nna,q\n", "the graph has no node 'Bo' in row 3, 'na' in row 4"),
        ("node,label\nNA,p\n,q\n", "the graph has no node '' in row 3"),
        ("node,label\nNA,p\nTRUE,q\nNA,q\n", "'NA' is 'p' in row 2, 'NA' is 'q' in row 4"),
        ("node,label\nNA,p\n007,\nTRUE,p\n", "the only label is 'p', in row 2, 4"),
        ("node,label\nNA,\nTRUE,\n", "no label"),
        ("node,label\n", "no label"),
        ("node,label\nNA,p\nTRUE,q, r\n", "row 3: expected 2 cells but found 3"),
        ("node,age,trade\nNA,3,p\nTRUE,4,q\n", "title one column 'node', and one 'label'"),
        ("node,label,label\nNA,p,q\nTRUE,q,p\n", "title one column 'node', and one 'label'"),
        ("node\nNA\nTRUE\n", "title one column 'node', and one 'label'"),
    ],
)
def test_bad_labels_are_refused(run, text, cause):
    Path("labels.csv").write_text(text)
    status, _, err = run("ties.csv --labels labels.csv -o new.csv")
    assert (status, cause in err[-1], Path("new.csv").exists()) == (1, True, False)


@pytest.mark.parametrize(
    ("old", "is_replaced"),
    [
        (b"", True),
        (b"node,label\n007,\n", True),
        (b"node;label\nNA;p\n007;\n", True),
        (b"node,label\nNA,q\n", False),
        (b"node,label\nNA,p\n007,p\n", False),
        (b"node,label\nof another graph,p\n", False),
        (b"node,label,trade\n007,,p\n", False),
        (b"node,label,\n007,,p\n", False),
        (b"PK\x03\x04 a workbook", False),
    ],
)
def test_no_label_is_overwritten_unless_it_was_given(run, old, is_replaced):
    Path("labels.csv").write_text("node,label\nNA,p\n")
    Path("old.csv").write_bytes(old)
    status, _, err = run("ties.csv --labels labels.csv --to-label 2 -o old.csv")
    assert (status == 0, Path("old.csv").read_bytes() != old) == (is_replaced, is_replaced)
    assert ("would be lost" in err[-1]) != is_replaced


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--to-label 2 -o labels.csv", "would be lost"),
        ("--to-label 2 --labels labels.csv -o labels.csv", "this is an input"),
        ("--labels labels.csv -o labels.csv", "this is an input"),
        ("--to-label 7 --labels labels.csv", "only 6 nodes have no label"),
    ],
)
def test_a_refusal_keeps_the_labels(run, flags, cause):
    Path("labels.csv").write_text(text := "node,label\nNA,p\nTRUE,q\n")
    status, out, (*_, error) = run(f"ties.csv {flags}")
    assert (status, out, cause in error, Path("labels.csv").read_text()) == (1, "", True, text)


@pytest.mark.parametrize("job", ["--to-label 2", "--labels labels.csv"])
@pytest.mark.parametrize(
    "flag",
    [
        *["-w 2", "--eigenvalues 0", "--level 4", "--metric cosine", "--matching degree"],
        *["--basis random", "--rounding floor", "--normalization sym", "--temperature 0"],
        *["--max-edges 9", "--whole-graph", "--keep-columns"],
    ],
)
def test_flags_for_edges_are_refused(run, job, flag):
    status, _, err = run(f"ties.csv {job} {flag}")
    assert (status, f"error: {flag.split()[0]} is for added edges" in err[-1]) == (2, True)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--to-label 0", "expected a whole number from 1"),
        ("--labels a.csv --seed 1", "--seed is for added edges"),
        ("--labels a.csv --labels b.csv", "only one table is read; merge a.csv and b.csv"),
        ("--features a.csv --features b.csv", "only one table is read; merge a.csv and b.csv"),
    ],
)
def test_no_flag_is_ignored(run, flags, cause):
    status, _, err = run(f"ties.csv {flags}")
    assert (status, cause in err[-1]) == (2, True)


@pytest.mark.parametrize(
    ("flags", "legend"),
    [("", ["_p", "q$^$"]), ("--to-label 1", ["(no label)", "(to label)", "_p", "q$^$"])],
)
def test_a_picture_names_the_classes(run, flags, legend):
    Path("labels.csv").write_text("node,label\nNA,_p\nTRUE,q$^$\n")
    assert run(f"ties.csv --labels labels.csv {flags} --plot graph.svg")[0] == 0
    picture = Path("graph.svg").read_text().partition('id="legend_1"')[2]
    assert [name for name in legend if f"<!-- {name} -->" in picture] == legend


@pytest.mark.parametrize("format", ["graphml", "gexf", "gml"])
@pytest.mark.parametrize("stem", ["J.\u00a0Smith", "Jose\u0301"])
def test_a_name_that_tables_spell_more_plainly_is_still_found(run, format, stem):
    names = [f"{stem}{number}" for number in range(4)]
    getattr(nx, f"write_{format}")(nx.Graph([names[:2], names[2:]]), path := f"graph.{format}")
    header, *rows = rows_of(run(f"{path} --to-label 2")[1])
    write("labels.csv", [header, *((name, f"of {name[-1]}") for name, _ in rows)])
    write("people.csv", [("name", "age"), *zip(names, [30, 31, 50, 52], strict=True)])
    status, out, err = run(f"{path} --labels labels.csv --features people.csv")
    assert (status, [row[0] for row in rows_of(out)[1:]]) == (0, names)
    assert not any(": note: people.csv" in line for line in err)
