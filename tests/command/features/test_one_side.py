from pathlib import Path

import numpy as np
import pytest

from pyg_eigaug.command.networks.formats import read_network
from pyg_eigaug.command.tables.hints import Hints
from pyg_eigaug.command.tables.messages import FileError
from tests.command.feature_tables import read_whole_table

RATINGS = "userId,movieId\n1,1\n1,2\n2,2\n3,3\n3,4\n"


@pytest.fixture
def features(read):
    """Return each node's first feature or None, and the notes on the table."""

    def run(edges, table, **flags):
        hints = Hints(**flags)
        network, _ = read(read_network, edges, hints)
        nodes, notes = read(read_whole_table, table, network.names, [], hints, network.sides())
        values = [None if np.isnan(value) else value for value in nodes.x[:, 0].tolist()]
        return dict(zip(nodes.names, values, strict=True)), " ".join(notes)

    return run


@pytest.mark.parametrize("title", ["movieId", "MOVIE_ID", "item", "id"])
def test_the_rows_go_to_one_side_and_the_other_has_gaps(features, title):
    x, notes = features(RATINGS, f"{title},v\n1,10\n2,20\n3,30\n4,40\n5,50\n")
    assert x == {f"left:{n}": None for n in "123"} | {f"right:{n}": 10 * int(n) for n in "12345"}
    assert "no row for 3 of the graph's 7 nodes, such as 'left:1'" in notes
    assert ("took the rows for nodes like 'right:1'" in notes) == (title == "id")


def test_the_title_outweighs_the_names(features):
    x, _ = features(RATINGS, "userId,v\n1,10\n2,20\n3,30\n4,60\n")
    assert (x["left:1"], x["left:4"], x["right:1"]) == (10, 60, None)


def test_rows_with_no_names_go_to_the_side_that_they_fit(features):
    x, _ = features(RATINGS, "v\n10\n20\n60\n", first_node=1)
    assert (x["left:3"], x["right:3"]) == (60, None)


def test_names_with_their_prefix_may_be_of_both_sides(features):
    x, _ = features(RATINGS, "id,v\nleft:1,1\nleft:2,2\nright:1,3\nright:2,6\n")
    assert (x["left:1"], x["right:1"], x["right:2"]) == (1, 3, 6)


def test_two_sides_that_fit_alike_are_refused(features):
    with pytest.raises(FileError, match="cannot tell which side"):
        features("user,item\n1,2\n2,1\n", "id,v\n1,5\n2,6\n")


@pytest.mark.parametrize("first_user", [1, 7001])
def test_a_long_table_may_be_for_the_smaller_side(features, first_user):
    users = first_user + np.random.default_rng(0).permutation(60)
    edges = "user,item\n" + "".join(f"{users[n % 60]},{n}\n" for n in range(1, 900))
    x, _ = features(edges, "user,v\n" + "".join(f"{user},{user}.5\n" for user in users))
    prefix = "left:" if first_user == 1 else ""
    assert [x[f"{prefix}{user}"] for user in users] == (users + 0.5).tolist()


def test_the_films_of_movielens(run):
    Path("ratings.dat").write_text("1::1::5::9\n1::2::3::9\n2::3::4::9\n")
    Path("movies.dat").write_text(
        "1::Kiln, A (1990)::Drama\n2::Oak (1991)::War\n3::Ash (1992)::War"
    )
    status, _, err = run("ratings.dat --bipartite --features movies.dat")
    assert (status, err[-2].endswith("3 nodes by column 1, with categories in 3")) == (0, True)
