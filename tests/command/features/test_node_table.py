import pytest

from pyg_eigaug.command.features.node_table import FeatureFlags, read_feature_table
from pyg_eigaug.command.tables.decoding import FileError
from pyg_eigaug.command.tables.splitting import split_table

NODES = ["a", "b", "c"]


def read_features(path, nodes, **flags):
    table = split_table(path, path.read_text("utf-8"))
    return read_feature_table(table, nodes, FeatureFlags(**flags))


def column(*cells, delimiter=";"):
    rows = zip(["id", *NODES], ["v", *cells], strict=True)
    return "\n".join(delimiter.join(row) for row in rows)


@pytest.mark.parametrize(
    "text",
    [
        "id,p,q\nc,5,6.5\na,1,2\nb,3,4\n",
        "a,1,2\nb,3,4\nc,5,6.5\n",
        "name;p;q;\na;1;2;\nb;3;4;\nc;5;6,5;\n",
        ",0,1\na,1,2\nb,3,4\nc,5,6.5\n",
        ",id,p,q\n0,a,1,2\n1,b,3,4\n2,c,5,6.5\n",
        "p node q\n1 a 2\n3 b 4\n5 c 6.5\n",
        "id,p,same,q\na,1,7,2\nb,3,7,4\nc,5,7,6.5\na,1,7,2\n",
    ],
)
def test_rows_follow_the_nodes(read, text):
    (names, x, _), notes = read(read_features, text, NODES)
    assert (names, x.toarray().tolist(), notes) == (NODES, [[1, 2], [3, 4], [5, 6.5]], [])


@pytest.mark.parametrize(
    ("text", "names", "guess"),
    [
        ("Pupils\nid,p\na,1\nb,2\nc,3", NODES, "row 1: skipped 1 row(s) as a title"),
        ("pupil,p\na,1\nb,2\nc,3", NODES, "row 1: took 'pupil, p' for a header"),
        ("pupil,2020,2021\na,1,0\nb,2,0\nc,3,0", NODES, "for a header"),
        ("p,pupil\n1,a\n2,b\n3,c", NODES, "3 nodes by column 'pupil'"),
        ("z,4\na,1\nb,2\nc,3", [*NODES, "z"], "row 1: took 'z, 4' for a node"),
        ("id,p\nz,4\na,1\nb,2\nc,3", [*NODES, "z"], "row 2: added 1 node(s) with no edge"),
        (column("1", "2", "3") + "\n;4", NODES, "row 5: skipped 1 row(s) with no name"),
        ("id,p\na,1\nc,3", NODES, "no row for 1 of the graph's 3 nodes, such as 'b'"),
        (column("1", "NA", "3"), NODES, "missing values set to the mean: column 'v'"),
        (column("1", "", "3"), NODES, "missing values set to the mean: column 'v'"),
        (column("1", r"\N", "3"), NODES, "missing values set to the mean: column 'v'"),
        ("3 2\na 1 0\nb 2 0\nc 3 0", NODES, "row 1: skipped 1 row(s) as a title: '3, 2'"),
        ("id,p,tax_id\na,1,70.0\nb,2,\nc,3,95.0", NODES, "left out column 'tax_id' (ids)"),
        ("id,p,tag\na,1,x\nb,2,y\nc,3,z", NODES, "left out column 'tag' (names)"),
    ],
)
def test_a_guess_is_stated(read, text, names, guess):
    features, notes = read(read_features, text, NODES)
    assert features.names == names
    assert features.x.toarray().tolist() == [[1], [2], [3], [4]][: len(names)]
    assert guess in "\n".join([*notes, features.summary])


@pytest.mark.parametrize(
    ("text", "decimal", "values"),
    [
        (column("1,5", "-2", "1.234"), None, [1.5, -2, 1234]),
        (column("1,234.5", "\u22122", "1e3"), None, [1234.5, -2, 1000]),
        (column("1 234,5", "0,125", "3"), None, [1234.5, 0.125, 3]),
        (column("5%", "7,5 %", "10%"), None, [5, 7.5, 10]),
        (column("1.234", "2", "3", delimiter=","), None, [1.234, 2, 3]),
        (column("1,234", "2", "3"), "comma", [1.234, 2, 3]),
        (column("1,234", "2", "3"), "point", [1234, 2, 3]),
        ("id;v;w\na;1,234;0,5\nb;2;1\nc;3;1", None, [1.234, 2, 3]),
    ],
)
def test_numbers(read, text, decimal, values):
    features, notes = read(read_features, text, NODES, decimal=decimal)
    assert (features.x.toarray()[:, 0].tolist(), notes) == (values, [])


def test_categories_are_not_swamped_by_large_numbers(read):
    text = "id,land,income\na,NA,1000\nb,NA,1000\nc,ZA,3000\nd,,3000"
    features, notes = read(read_features, text, [*NODES, "d"])
    assert features.x.toarray().tolist() == [[-1, 1, 0], [-1, 1, 0], [1, 0, 1], [1, 0, 0]]
    assert features.summary.endswith("numbers in 'income' and categories in 'land'")
    assert notes == []


def test_doubtful_categories_are_pointed_out(read):
    text = "id,grade,side\na,K,North\nb,K,north\nc,1,North\nd,2,North"
    features, notes = read(read_features, text, [*NODES, "d"])
    assert features.x.toarray().argmax(axis=1).tolist() == [0, 0, 1, 2]
    assert notes[:2] == [
        "f.csv, row 2: 'K' in column 'grade' is not a number, so the whole column is text",
        "f.csv, row 3: 'north' in column 'side' is another category than 'North'",
    ]


def test_a_list_of_names_only_adds_isolated_nodes(read):
    assert read(read_features, "id\na\nb\nc\nz\n", NODES)[0][:2] == ([*NODES, "z"], None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (column("2", "1,234", "3"), "row 3: '1,234' in column 'v' may have decimals.*--decimal"),
        (column("2", "1.234", "3"), "row 3: '1.234' in column 'v' may have decimals.*--decimal"),
        (column("1.5", "2,5", "3"), "row 3: '2,5' in column 'v' has another decimal mark"),
        (column("1", "2", "about 3"), "row 4: 'about 3' in column 'v' is not a number"),
        (column("1", "2", "inf"), "row 4: 'inf' in column 'v' is not a number"),
        (column("1", "2", "1e999"), "row 4: '1e999' in column 'v' is too large"),
        (column("1", "2,5", "3", delimiter=","), "row 3: expected 2 cells but found 3"),
        ("id,p,q\na,1,2\nb,3\nc,5,6", "row 3: expected 3 cells but found 2"),
        (column("1", "2", "3") + "\na;4", "row 5: 'a' has other values in row 2"),
        ("id,p\na,1\ny,2\nz,3", "no row for 2 of the graph's 3 nodes, such as 'b'"),
        ("id,p\na,1\nB,2\nc,3", "no row for 1 of the graph's 3 nodes, such as 'b'"),
        ("id,p\n", "row 1: the table has a header but no nodes"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(FileError, match=rf"^f\.csv.*{message}"):
        read(read_features, text, NODES)
