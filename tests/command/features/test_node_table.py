import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from pyg_eigaug.command.tables.hints import Hints
from pyg_eigaug.command.tables.messages import FileError
from tests.command.feature_tables import read_whole_table

NODES = ["a", "b", "c"]


def read_features(path, nodes, **flags):
    table = read_whole_table(path, nodes, [], Hints(**flags))
    return table._replace(x=table.x.toarray() if sparse.issparse(table.x) else table.x)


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
    assert (names, x.tolist(), notes) == (NODES, [[1, 2], [3, 4], [5, 6.5]], [])


@pytest.mark.parametrize(
    ("text", "names", "guess"),
    [
        ("Pupils\nid,p\na,1\nb,2\nc,3", NODES, "row 1: skipped 1 row(s) as a title"),
        ("pupil,p\na,1\nb,2\nc,3", NODES, "row 1: took 'pupil, p' for a header"),
        ("pupil,2020,2021\na,1,0\nb,2,0\nc,3,0", NODES, "for a header"),
        (",p\na,1\nb,2\nc,3", NODES, "with numbers in 'p'"),
        ("p,pupil\n1,a\n2,b\n3,c", NODES, "3 nodes by column 'pupil'"),
        ("z,4\na,1\nb,2\nc,3", [*NODES, "z"], "row 1: took 'z, 4' for a node"),
        ("id,p\nz,4\na,1\nb,2\nc,3", [*NODES, "z"], "row 2: added 1 node(s) with no edge"),
        (column("1", "2", "3") + "\n;4", NODES, "row 5: skipped 1 row(s) with no name"),
        ("3 2\na 1 0\nb 2 0\nc 3 0", NODES, "row 1: skipped 1 row(s) as a title: '3, 2'"),
        ("id,p,tax_id\na,1,70.0\nb,2,\nc,3,95.0", NODES, "left out column 'tax_id' (ids)"),
        ("id,p,tag\na,1,x\nb,2,y\nc,3,z", NODES, "left out column 'tag' (names)"),
    ],
)
def test_a_guess_is_stated(read, text, names, guess):
    features, notes = read(read_features, text, NODES)
    assert features.names == names
    assert features.x.tolist() == [[1], [2], [3], [4]][: len(names)]
    assert guess in "\n".join([*notes, features.summary])


@pytest.mark.parametrize(
    ("text", "guess"),
    [
        ("id,p\na,1\nc,3", "no row for 1 of the graph's 3 nodes, such as 'b'"),
        *[(column("1", gap, "3"), "from the neighbours: column 'v'") for gap in ("NA", "", r"\N")],
    ],
)
def test_a_gap_is_nan_with_a_note(read, text, guess):
    features, [note] = read(read_features, text, NODES)
    assert (features.names, guess in note) == (NODES, True)
    np.testing.assert_array_equal(features.x, [[1], [np.nan], [3]])


def test_a_node_with_no_value_is_unknown_in_every_column(read):
    features, _ = read(read_features, "id,p,side\na,1,l\nc,3,l\nd,,r\ne,,", [*NODES, "d", "e"])
    expected = [[-1, 1, 0], 3 * [np.nan], [1, 1, 0], [np.nan, 0, 1], 3 * [np.nan]]
    np.testing.assert_array_equal(features.x, expected)


@pytest.mark.parametrize(
    ("last_rows", "num_skipped"), [("Total,6", 1), ("GRAND TOTAL,6\nMean,2", 2), ("Totaal,6", 0)]
)
def test_totals_at_the_end_are_skipped_with_a_note(read, last_rows, num_skipped):
    features, notes = read(read_features, "id,p\na,1\nb,2\nc,3\n" + last_rows, NODES)
    assert features.names == NODES + ["Totaal"] * (not num_skipped)
    assert sum("sum up the other rows" in note for note in notes) == num_skipped


def test_a_node_of_the_graph_may_be_called_total(read):
    features, notes = read(read_features, "id,p\nEni,1\nTotal,2", ["Eni", "Total"])
    assert (features.x.tolist(), notes) == ([[1], [2]], [])


@pytest.mark.parametrize("decimal", [None, "comma"])
def test_a_lone_comma_among_whole_numbers_is_named(read, decimal):
    text = 'id,v\na,1\nb,"2,7"\nc,3\nd,5'
    features, notes = read(read_features, text, [*NODES, "d"], decimal=decimal)
    assert features.x.ravel().tolist() == [1, 2.7, 3, 5]
    assert ["row 3: '2,7' in column 'v'" in note for note in notes] == [True] * (not decimal)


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
    assert (features.x[:, 0].tolist(), notes) == (values, [])


def test_categories_are_not_swamped_by_large_numbers(read):
    text = "id,land,income\na,NA,1000\nb,NA,1000\nc,ZA,3000\nd,,3000"
    features, notes = read(read_features, text, [*NODES, "d"])
    assert features.x.tolist() == [[-1, 1, 0], [-1, 1, 0], [1, 0, 1], [1, 0, 0]]
    assert features.summary.endswith("numbers in 'income' and categories in 'land'")
    assert notes == []


def test_doubtful_categories_are_pointed_out(read):
    text = "id,grade,side\na,K,North\nb,K,north\nc,1,North\nd,2,North"
    features, notes = read(read_features, text, [*NODES, "d"])
    assert features.x.argmax(axis=1).tolist() == [0, 0, 1, 2]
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
        (column("1", "2", "3") + "\nb;4\na;5\nb;6", "row 5: 'b' .* row 3.* each of the 2 nodes"),
        ("id,p\na,1\ny,2\nz,3", "no row for 2 of the graph's 3 nodes, such as 'b'"),
        ("id,p\na,1\nB,2\nc,3", "no row for 1 of the graph's 3 nodes, such as 'b'"),
        ("id,p\n", "the table has a header but no nodes"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(FileError, match=rf"^f\.csv.*{message}"):
        read(read_features, text, NODES)


@pytest.mark.parametrize(
    ("cells", "x"),
    [
        (("1,0,0", "0,1,0", "0,0,2"), [[1, 0, 0], [0, 1, 0], [0, 0, 2]]),
        (("[0.5, -1]", "[2, 1e1]", "[0, 3]"), [[0.5, -1], [2, 10], [0, 3]]),
        (("[ 0.5 -1. ]", "", "[1.5 3. ]"), [[0.5, -1], [np.nan, np.nan], [1.5, 3]]),
        (("7,21,30", "21", "4,7,7,30"), [[0, 1, 1, 1], [0, 0, 1, 0], [1, 1, 0, 1]]),
    ],
)
def test_a_vector_in_one_cell(read, cells, x):
    features, _ = read(read_features, column(*cells, delimiter="\t"), NODES)
    np.testing.assert_array_equal(features.x, x)
    assert features.summary.endswith("vectors in 'v'")


@pytest.mark.parametrize("cells", [("1,0,0", "0,1,0", "0,1"), (".5 .1 .2", ".5 .1 .3", ".5 .1")])
def test_a_short_vector_is_refused(read, cells):
    with pytest.raises(FileError, match=r"row 4: .* is among vectors of other lengths"):
        read(read_features, column(*cells, delimiter="\t"), NODES)


@pytest.mark.parametrize(
    "cells",
    [
        ("555 0101", "555 0102", "44 20 79"),
        ("1.2.3", "1.3.0", "2.0.1"),
        ("0.5 2", "0.5 2 1.5 3", "0.5 2 1.5 3 4 4"),
    ],
)
def test_phone_numbers_versions_and_outlines_are_no_vectors(read, cells):
    assert read(read_features, column(*cells), NODES)[0].x is None


@pytest.mark.parametrize(
    ("cells", "is_noted"),
    [(("120,200,255", "300,412", "521,192,111"), True), (("1,200,255", "300,412", "7"), False)],
)
def test_numbers_that_may_be_lists_get_a_note(read, cells, is_noted):
    features, notes = read(read_features, column(*cells, delimiter="\t"), NODES)
    assert features.x[1].tolist() == [300_412]
    assert ["put lists in brackets" in note for note in notes] == [True] * is_noted


def test_bins_are_categories(read):
    features, _ = read(read_features, column("(18, 25]", "(25, 35]", "(18, 25]"), NODES)
    assert features.x.tolist() == [[1, 0], [0, 1], [1, 0]]


@pytest.mark.parametrize("top", ["", "p,q,r\n", "0,1,2\n", "# made by savetxt\n"])
@pytest.mark.parametrize("first", [0, 1])
def test_rows_with_no_names_go_by_their_place(read, top, first):
    nodes = [str(first + 2), str(first)]
    features, _ = read(read_features, top + "1.5,5,3\n2,4,3.5\n7,0,9\n", nodes, first_node=first)
    assert features.names == [*nodes, str(first + 1)]
    assert features.x.tolist() == [[7, 0, 9], [1.5, 5, 3], [2, 4, 3.5]]


@pytest.mark.parametrize(
    ("text", "message"),
    [("5\n6\n", "the nodes 0 to 1, but the graph has '2'"), ("5\n\n6\n7\n", "row 2: --first-node")],
)
def test_rows_that_may_have_shifted_are_refused(read, text, message):
    with pytest.raises(FileError, match=message):
        read(read_features, text, ["0", "1", "2"], first_node=0)


@pytest.mark.parametrize(
    ("text", "x", "is_noted"),
    [
        ("0\n0.5\n2\n", [[0.5], [2]], True),
        ("0,1\n0.5,1\n2,3\n", [[0.5, 1], [2, 3]], True),
        ("0,1\n2,3\n", [[0, 1], [2, 3]], False),
        ("0\n2\n", [[0], [2]], False),
    ],
)
def test_numbered_titles_are_told_from_node_0_with_a_note(read, text, x, is_noted):
    features, notes = read(read_features, text, ["0", "1"], first_node=0)
    assert (features.x.tolist(), "for a header" in "".join(notes)) == (x, is_noted)


def test_a_row_of_gaps_far_down_keeps_its_place(read):
    text = "1.5,2\n" * 30 + "2.5,4\n" * 30 + "NA,NA\n2,3\nNA,NA\n"
    features, _ = read(read_features, text, [str(node) for node in range(62)], first_node=0)
    np.testing.assert_array_equal(features.x[59:], [[2.5, 4], 2 * [np.nan], [2, 3], 2 * [np.nan]])


def test_row_numbers_that_beat_the_names_get_a_note(read):
    _, notes = read(read_features, ",person,age\n0,2,30\n1,0,41\n2,7,52\n", ["0", "1", "2"])
    assert "--id-column person" in notes[0]


def test_a_gap_in_the_first_row_does_not_make_it_a_header(read):
    features, _ = read(read_features, ",5\n2,4\n4,0\n", ["0", "1"], first_node=0)
    np.testing.assert_array_equal(features.x, [[np.nan, 5], [2, 4], [4, 0]])


def test_a_netzschleuder_table_goes_by_its_index(read):
    features, _ = read(read_features, "# index, id, v\n0,1,5\n1,2,6\n2,3,7\n", ["0", "1", "2"])
    assert features.x.tolist() == [[5], [6], [7]]


def test_a_table_goes_by_ids_only_if_it_has_more_of_them(read):
    def values(text, labels):
        table, _ = read(read_whole_table, text, labels, ["0", "1", "2"], Hints())
        assert table.names == labels
        return table.x.ravel().tolist()

    assert values("id,v\n0,10\n1,11\n2,12", ["1", "2", "3"]) == [10, 11, 12]
    assert values("id,v\n0,10\n1,11\n2,12", ["2", "0", "1"]) == [12, 10, 11]
    with pytest.raises(FileError, match="'3' is only a label"):
        values("id,v\n0,10\n1,11\n2,12\n3,13", ["3", "x", "y"])


@pytest.fixture(params=[0, 2])
def long_table(request, monkeypatch):
    """Far more rows than are read as text or at once, with the names first or in the middle."""
    monkeypatch.setattr("pyg_eigaug.command.tables.cells._BLOCK", 2**14)
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(2500, 3)).round(5), columns=["p", "q", "r"])
    frame.insert(request.param, "id", [f"{number:04}" for number in rng.permutation(2500)])
    return frame.assign(n=rng.integers(9, size=2500))


@pytest.mark.parametrize(
    "style", [{}, {"sep": ";", "decimal": ","}, {"sep": " ", "na_rep": "NA"}, {"quoting": 1}]
)
def test_a_long_table_has_the_values_that_were_written(read, long_table, style):
    long_table.loc[[5, 2000], "q"] = np.nan
    long_table.loc[1500, "id"] = 'Lee, Ann; "Al"'
    nodes = sorted(long_table["id"])
    text = pd.concat([long_table, long_table[:9]]).to_csv(index=False, **style)
    features, notes = read(read_features, text, nodes)
    expected = long_table.set_index("id").loc[nodes]
    np.testing.assert_allclose(features.x, expected, rtol=1e-12)
    assert notes == ["f.csv: missing values are estimated from the neighbours: column 'q'"]


@pytest.mark.parametrize("row", [0, 7, 2400])
@pytest.mark.parametrize("cell", ["oops", "inf", "1e999", "2,5", "True"])
def test_a_bad_cell_is_found_anywhere_in_a_long_table(read, long_table, row, cell):
    long_table = long_table.astype(object)
    long_table.loc[row, "r"] = cell
    with pytest.raises(FileError, match=f"'{cell}' in column 'r'|has another decimal mark"):
        read(read_features, long_table.to_csv(index=False), list(long_table["id"]))


def test_a_cell_too_many_is_found_far_down(read, long_table):
    text = long_table.to_csv(index=False) + "1,2,z,3,4,5\n"
    with pytest.raises(FileError, match="row 2502: expected 5 cells but found 6"):
        read(read_features, text, list(long_table["id"]))


def test_a_long_table_hides_no_conflict_and_no_doubtful_mark(read, long_table):
    nodes = list(long_table["id"])
    twice = pd.concat([long_table, long_table[2000:2001].assign(p=9)]).to_csv(index=False)
    with pytest.raises(FileError, match=r"row 2502: .* has other values in row 2002"):
        read(read_features, twice, nodes)
    with pytest.raises(FileError, match=r"row 2502: '1\.000' .* may have decimals or thousands"):
        read(read_features, long_table[["id", "n"]].to_csv(sep=";", index=False) + "z;1.000", nodes)


@pytest.mark.parametrize("shares", [["0,5%"] * 60, ["1"] * 59 + ["0,5"]])
def test_another_column_shows_the_decimal_mark_from_anywhere(read, shares):
    rows = [f"n{row}\t1.{500 + row}\t{share}\n" for row, share in enumerate(shares)]
    features, _ = read(read_features, "".join(rows), [f"n{row}" for row in range(60)])
    assert features.x[:, 0].tolist() == list(range(1500, 1560))


def test_ids_are_judged_by_all_rows(read, long_table):
    rows = np.arange(len(long_table))
    table = long_table.assign(school_id=rows * 7 % 50, record_id=9000 + np.maximum(rows, 50))
    features, notes = read(read_features, table.to_csv(index=False), list(table["id"]))
    assert features.x[:, -1].tolist() == table["school_id"].tolist()
    assert "left out column 'record_id' (ids)" in notes[0]


@pytest.mark.parametrize("spelling", ["{:.18e}", "{:.1f}"])
@pytest.mark.parametrize(
    ("text", "first_node"),
    [
        ("id,v\n" + "".join(f"{n},{n}.5\n" for n in range(12)), None),
        ("".join(f"{n}.5\n" for n in range(12)), 0),
    ],
)
def test_nodes_that_are_written_as_floats_find_their_rows(read, spelling, text, first_node):
    nodes = [spelling.format(n) for n in reversed(range(12))]
    features, notes = read(read_features, text, nodes, first_node=first_node)
    assert (features.names, notes) == (nodes, [])
    assert features.x.ravel().tolist() == [n + 0.5 for n in reversed(range(12))]


@pytest.mark.parametrize(
    ("title", "is_class"),
    [
        *[(title, True) for title in ("CLASS", "cLASS", "CLASSLABEL", "NodeLabel", "ISFRAUD")],
        *[(title, True) for title in ("Is Laundering", "is_sar", "fraud_flag", "isFlaggedFraud")],
        *[(title, False) for title in ("spam", "SAR", "class_size", "is_active")],
    ],
)
def test_a_class_is_left_out_in_any_letter_case(read, title, is_class):
    features, notes = read(read_features, f"id,v,{title}\na,1,0\nb,2,1\nc,3,0", NODES)
    assert (features.x.shape[1], "leak" in "".join(notes)) == (2 - is_class, is_class)


@pytest.mark.parametrize("delimiter", [" ", "\t", ","])
def test_the_row_numbers_of_r_are_no_feature(read, delimiter):
    text = "pupil age class\n1 c 7 x\n2 a 8 y\n3 b 9 x".replace(" ", delimiter)
    assert read(read_features, text, NODES)[0].x.tolist() == [[8], [9], [7]]


@pytest.mark.parametrize("spelling", ["{:.18e}", "{:.1f}"])
def test_keys_that_are_written_as_floats_find_their_nodes(read, spelling):
    text = "".join(f"{spelling.format(n)} {n}.5\n" for n in range(60))
    features, notes = read(read_features, text, [str(n) for n in reversed(range(60))])
    assert (features.x.ravel().tolist(), notes) == ([n + 0.5 for n in reversed(range(60))], [])


@pytest.mark.parametrize("title", ["id", "node", "ACCOUNT_ID", "paperId"])
def test_float_keys_are_found_under_any_title_of_an_id(read, title):
    features, _ = read(read_features, f"{title},v\n61.0,5\n72.0,6\n63.0,8\n", ["63", "61", "72"])
    assert features.x.ravel().tolist() == [8, 5, 6]


def test_an_index_does_not_displace_names_that_are_floats(read):
    text = ",pupil,v\n0,2.0,5\n1,7.0,6\n2,0.0,8\n"
    features, _ = read(read_features, text, ["0.0", "1.0", "2.0"])
    assert features.x[[0, 2]].tolist() == [[8], [5]]
