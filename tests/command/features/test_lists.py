import numpy as np
import pytest
from scipy import sparse

from pyg_eigaug.command.features import feature_columns
from pyg_eigaug.command.tables.hints import Hints
from pyg_eigaug.command.tables.messages import FileError
from tests.command.feature_tables import read_whole_table

SETS = [["jazz", "new swing"], ["new swing", "jazz"], ["folk"], ["jazz", "folk", "jazz"]]


@pytest.fixture
def column(read):
    """Read a column of cells, for a graph that may have nodes with no row."""

    def run(*cells, title="v", absent=0, **flags):
        nodes = [f"n{row}" for row in range(len(cells) + absent)]
        quoted = ['"' + cell.replace('"', '""') + '"' for cell in cells]
        text = f"id,{title}\n" + "".join(f"n{row},{cell}\n" for row, cell in enumerate(quoted))
        (_, x, summary), notes = read(read_whole_table, text, nodes, [], Hints(**flags))
        return x.toarray() if sparse.issparse(x) else x, summary.partition("with ")[2], notes

    return run


@pytest.mark.parametrize(
    "write",
    [
        *[separator.join for separator in ("|", " | ", ";", "; ", ",", ", ")],
        lambda tags: "|" + "|".join(tags) + "|",
        str,
        lambda tags: str(tuple(tags)),
        lambda tags: str(tags).replace("'", '"'),
        lambda tags: str(tags).replace("'", ""),
        lambda tags: str(np.array(tags)),
        lambda tags: "{" + ",".join(tags) + "}",
        lambda tags: str([{"id": len(tag), "name": tag} for tag in tags]),
    ],
)
def test_each_tag_gets_a_column(column, write):
    x, kind, notes = column(*map(write, SETS))
    assert x.tolist() == [[1, 1, 0], [1, 1, 0], [0, 0, 1], [1, 0, 1]]
    assert (kind, notes) == ("tags in 'v'", [])


def test_a_quoted_tag_may_hold_a_comma_or_a_quote(column):
    x, _, _ = column(str(["rock, hard", "rock 'n' roll"]), str(["rock 'n' roll"]), "['rock, hard']")
    assert x.tolist() == [[1, 1], [0, 1], [1, 0]]


def test_empty_lists_are_no_feature(column):
    assert column("[]", "[]", "[]") == (None, "no features", [])


def test_numbers_between_pipes_are_tags(column):
    assert column("1|2", "2|3", "1|3")[0].tolist() == [[1, 1, 0], [0, 1, 1], [1, 0, 1]]


def test_a_tag_in_another_letter_case_gets_a_note(column):
    _, _, notes = column("jazz|folk", "folk|Jazz", "jazz")
    assert notes == ["f.csv, row 3: 'folk|Jazz' in column 'v' has another category than 'jazz'"]


@pytest.mark.parametrize(
    "cells",
    [
        ["Salem, OR", "Bend, OR", "Salem, MA"],
        ["$10,000 to $19,999", "$20,000 to $29,999", "$10,000 or less"],
        ["1,5 kg", "2,5 kg", "1,2 kg"],
        ["Arts, sport and leisure", "Farming; fishing", "Mining"],
    ],
)
def test_categories_may_hold_a_separator(column, cells):
    x, kind, _ = column(*cells, *cells)
    assert (x.tolist(), kind) == (2 * np.eye(3).tolist(), "categories in 'v'")


@pytest.mark.parametrize(
    "cells",
    [
        ["Lee, Ann", "Lee, Bo", "Roy, Ann", "Roy, Bo"],
        ["Hi, I farm; ask me", "Weaver, mother, and cook", "Hi, all", "Nothing to say"],
        ["Ann | Official", "Bo | Official", *"CDEFGHIJ"],
    ],
)
def test_names_and_free_text_are_no_tags(column, cells):
    x, _, [note] = column(*cells)
    assert (x, "left out column 'v' (names)" in note) == (None, True)


def test_thousands_are_no_tags(column):
    cells = ["1,000", "2,000", "1,000,000"]
    assert column(*cells)[0].tolist() == [[1e3], [2e3], [1e6]]
    with pytest.raises(FileError, match="'1;2' in column 'v' is not a number"):
        column(*cells, "1;2")


def test_a_chosen_column_that_no_two_nodes_share_gets_a_note(column):
    _, _, notes = column("x", "y", "z", use=["v"])
    assert notes == ["f.csv: no two nodes share a value in 'v'"]


def test_an_empty_cell_has_no_tag_but_a_node_with_no_row_is_unknown(column):
    x, _, _ = column("a|b", "b", "", "NA", absent=1)
    np.testing.assert_array_equal(x, [[1, 1], [0, 1], [0, 0], [0, 0], [np.nan, np.nan]])


def test_rare_tags_go_if_unknown_nodes_would_fill_the_memory(column, monkeypatch):
    monkeypatch.setattr(feature_columns, "_MOST_NANS", 4)
    monkeypatch.setattr(feature_columns, "_FEWEST_TAGS", 1)
    x, _, notes = column("a|b|c", "b|c", "d|c", absent=2)
    np.testing.assert_array_equal(x, [[1, 1], [1, 1], [1, 0], *2 * [[np.nan, np.nan]]])
    assert "only the 2 commonest tags" in notes[-1]


@pytest.mark.parametrize(
    "cells",
    [
        ["[1.5, 2]", "[nan, 4]", "[5, 6]"],
        ["[1.5, 2]", "[None, 4]", "[5, 6]"],
        ["1.5 2", "NA 4", "5 6"],
        ["{1.5,2}", "{NULL,4}", "{5,6}"],
        ["[np.float32(1.5), np.int64(2)]", "[np.float32(nan), np.int64(4)]", "[5, np.int64(6)]"],
    ],
)
def test_a_vector_may_have_a_gap_braces_or_numpys_types(column, cells):
    x, kind, _ = column(*cells)
    np.testing.assert_array_equal(x, [[1.5, 2], [np.nan, 4], [5, 6]])
    assert kind == "vectors in 'v'"


@pytest.mark.parametrize(
    "cells",
    [["{1,0,2}", "{0,2,1}", "{2,2,0}"], ["1.5;2", "2;1.5", "2;2"], ["[1, 2]", "[2, ?]", "[2, 1]"]],
)
def test_tags_that_may_be_vectors_get_a_note(column, cells):
    _, kind, [note] = column(*cells)
    assert (kind, "is read as tags; if it is a vector" in note) == ("tags in 'v'", True)


@pytest.mark.parametrize("cells", [["207", "205,211,203", "201,203"], ["201,203", "205,211,203"]])
def test_codes_that_look_like_thousands_get_a_note(column, cells):
    [note] = column(*cells)[2]
    assert "'205,211,203' in column 'v' is read as one number; put lists in brackets" in note
