"""A small invented file for each kind of public network file, run as a new user would."""

import re
import shutil
from pathlib import Path

import pytest

from pyg_eigaug.command.tables.hints import Hints
from tests.command.feature_tables import read_whole_table


@pytest.fixture(autouse=True)
def inputs(run):
    shutil.copytree(Path(__file__).parent / "inputs", ".", dirs_exist_ok=True)


def outcome(run, line):
    """Return the numbers of nodes and components, and the notes."""
    status, _, err = run(line)
    assert status == 0, err
    nodes = re.search(r"read: [^:]*: (\d+) nodes", "\n".join(err))[1]
    components = re.fullmatch(r"Elevation\(.*components=(\d+).*", err[-1])[1]
    return int(nodes), int(components), [line for line in err if ": note: " in line]


@pytest.mark.parametrize(
    ("file", "nodes", "components"),
    [
        ("hash_header.txt", 6, 2),
        ("three.sif", 5, 2),
        ("triples.csv", 5, 2),
        ("edge_id.csv", 5, 2),
        ("ratings.tsv", 6, 2),
        ("out.bip", 6, 2),
        ("pandas_default.csv", 5, 2),
        ("pattern.mtx", 5, 2),
        ("weighted.mtx", 6, 3),
        ("r_table.txt", 5, 2),
        ("lists.adjlist", 7, 2),
        ("pajek.net", 3, 2),
        ("wrong_xy.csv", 7, 2),
        ("wrong_start_end.csv", 8, 3),
        ("asks_type.csv", 8, 3),
        ("asks_year.csv", 7, 2),
        ("nested.graphml", 5, 1),
        ("yed_folder.graphml", 5, 3),
        ("paired_tags.gexf", 3, 2),
        ("gephi_ids.gml", 3, 2),
        ("part_first.paj", 3, 2),
        ("relnum.net", 4, 2),
        ("ids.gexf --features ids_nodes.csv", 6, 2),
        ("control_byte.gml", 5, 2),
        ("escaped_quote.gml", 5, 2),
        ("r_unquoted.txt", 8, 3),
        ("r_unquoted.txt --columns lender,borrower", 8, 3),
        ("r_unquoted_named.txt", 6, 2),
        ("r_unquoted_named.txt --columns from,to", 6, 2),
        ("pandas_apart.csv --header 1", 6, 2),
        ("pandas_from_one.csv --header 1", 6, 2),
        ("wide_edge_index.csv --format edge-index", 9, 3),
        ("savetxt_edges.txt --features savetxt_features.csv --first-node 0", 6, 2),
    ],
)
def test_read_with_no_flag_and_no_note(run, file, nodes, components):
    assert outcome(run, file) == (nodes, components, [])


@pytest.mark.parametrize(
    ("file", "cause", "nodes"),
    [
        ("time_first.txt", "column 1 holds times", 6),
        ("weighted_matrix.csv", "an adjacency matrix", 4),
        ("edge_index.csv", "an edge_index", 5),
    ],
)
def test_a_refusal_prints_a_flag_that_works(run, file, cause, nodes):
    status, _, [error] = run(file)
    assert (status, cause in error) == (1, True)
    flag = re.search(r"pass (--\w+ \S+), or", error)[1]
    assert outcome(run, f"{file} {flag}") == (nodes, 2, [])


@pytest.mark.parametrize(
    ("file", "columns", "nodes", "components"),
    [
        ("id_payer.csv", "payer,payee", 8, 3),
        ("id_friend.csv", "user_id,friend_id", 9, 3),
        ("step_type.csv", "nameOrig,nameDest", 10, 4),
        ("txn_counterparty.csv", "ACCOUNT_ID,COUNTER_PARTY_NUM", 7, 2),
        ("txn_flag.txt", "orig_account_id,benef_account_id", 9, 3),
        ("txn_alerts.csv", "SENDER_ACCOUNT_ID,RECEIVER_ACCOUNT_ID", 9, 3),
    ],
)
def test_a_record_is_not_joined_to_its_attribute(run, file, columns, nodes, components):
    status, out, [error] = run(file)
    assert (status, out, f"pass --columns {columns}, or" in error) == (1, "", True)
    assert outcome(run, f"{file} --columns {columns}") == (nodes, components, [])


@pytest.mark.parametrize(
    ("file", "nodes", "components", "doubt"),
    [
        ("pandas_apart.csv", 8, 3, "--header 1 skips it"),
        ("pandas_from_one.csv", 7, 2, "--header 1 skips it"),
        ("fraud_edges.csv --features fraud_upper.csv", 6, 2, "'IS_FRAUD' (a class"),
        ("fraud_edges.csv --features fraud_camel.csv", 6, 2, "'isFraud' (a class"),
        ("size_line.txt", 8, 2, "'7, 5' may count the nodes and edges, but is read as an edge"),
        ("pandas_float.csv", 8, 4, "'2' and '2.0' are two nodes"),
        ("r_exponent.csv", 6, 3, "'200000' and '2e+05' are two nodes"),
        ("asks_counts.csv", 8, 3, "took columns 'site' and 'species'"),
        ("asks_smallest.txt", 7, 3, "took columns 1 and 2"),
        ("asks_citations.csv", 6, 2, "--bipartite makes it two"),
        ("zero_weight.csv", 4, 1, "2 row(s) with 0 in column 'weight' count as edges"),
    ],
)
def test_doubt_gets_a_note(run, file, nodes, components, doubt):
    *counts, [note] = outcome(run, file)
    assert (counts, doubt in note) == ([nodes, components], True)


def test_the_counts_can_be_skipped(run):
    assert outcome(run, "size_line.txt --header 1") == (7, 2, [])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("nx_spaces.txt", "cannot tell where the first name ends"),
        ("empty_target.graphml", "edge 2, from 'b' to '', lacks an end"),
        ("cytoscape_edges.csv", "export the network as SIF or GraphML"),
        ("cytoscape_short.csv", "export the network as SIF or GraphML"),
        ("edges.csv --features keyless_features.txt", "pass --first-node 0 or --first-node 1"),
        ("savetxt_edges.txt --features savetxt_features.csv", "pass --first-node 0"),
    ],
)
def test_a_refusal_names_the_cause(run, line, cause):
    status, _, err = run(line)
    assert (status, cause in err[-1]) == (1, True)


@pytest.mark.parametrize(
    ("file", "first_node", "x"),
    [
        ("geom_features.txt", None, [[1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 1, 1], [1, 1, 0]]),
        ("keyless_features.txt", 0, [[0.5, 7], [1.5, 2], [2.5, 9], [0.1, 4], [0.7, 4]]),
    ],
)
def test_the_features_of_public_collections(read, file, first_node, x):
    hints = Hints(first_node=first_node)
    table, _ = read(read_whole_table, Path(file).read_text(), list("01234"), [], hints)
    assert table.x.tolist() == x


def test_a_table_of_ids_is_not_matched_to_the_labels(run):
    assert "by column 'Id' and the graph's ids" in run("ids.gexf --features ids_nodes.csv")[2][1]


def test_the_output_tells_two_sides_apart(run):
    rows = run("out.bip --whole-graph")[1].splitlines()
    assert rows[1:3] == ["left:1,right:2,0", "left:2,right:2,0"]


@pytest.mark.parametrize(
    ("edges", "table", "summary", "doubt"),
    [
        ("ties.csv", "nodes_second_id.csv", "'name', with numbers in 'age'", "'record_id' (ids)"),
        ("ties.csv", "nodes_label.csv", "'Id', with numbers in 'age'", "'Label' (names)"),
        ("ties_num.csv", "nodes_rownum.csv", "'person', with numbers in 'age'", "'X' (row numbers"),
        ("content.cites", "content.content", "1, with numbers in 2, 3, 4", "column 5 (a class"),
        ("ties.csv", "nodes_missing.csv", "'name', with numbers in 'age'", "such as 'Dov'"),
        ("ties.csv", "nodes_na.csv", "'handle', with numbers in 'age'", "2 row(s) with no name"),
    ],
)
def test_feature_tables(run, edges, table, summary, doubt):
    status, _, (note, _, read, _) = run(f"{edges} --features {table}")
    assert (status, doubt in note) == (0, True)
    assert read.endswith(f"by column {summary}")


@pytest.mark.parametrize(
    ("line", "summary"),
    [
        ("ties_num.csv --features nodes_rownum.csv --id-column X --drop age", "in 'person'"),
        ("ties.csv --features nodes_second_id.csv --use record_id", "numbers in 'record_id'"),
        ("content.cites --features content.content --use 3-5 --drop 4", "3 and categories in 5"),
    ],
)
def test_the_user_can_say_it(run, line, summary):
    status, _, (_, read, _) = run(line)
    assert (status, read.endswith(summary)) == (0, True)
