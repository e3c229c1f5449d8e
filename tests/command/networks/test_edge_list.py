import pytest

from pyg_eigaug.command.tables.messages import FileError

NUMBERED = [("1", "2"), ("2", "3"), ("4", "5")]
NAMED = [("Ann Lee", "Bob"), ("Bob", "Cy"), ("Di", "Ed Fox")]


@pytest.mark.parametrize(
    "text",
    [
        "1,2\n2,3\n4,5",
        "1, 2\n2, 3\n4, 5",
        "1,2,9\n2,3,9\n4,5,9",
        "1 -> 2\n2 -> 3\n4 -> 5",
        "1::2::5\n2::3::4\n4::5::1",
        "| from | to |\n|:---|---:|\n| 1 | 2 |\n| 2 | 3 |\n| 4 | 5 |",
        "1|2\n2|3\n4|5",
        "  1   2\n2\t3\n\n4 5 # a remark\n",
        "% sym unweighted\n# Nodes: 5, Edges: 3\n1\t2\n2\t3\n4\t5\n",
        "node_1,node_2\n1,2\n2,3\n4,5\n",
        "Source;Target;Weight\n1;2;0,5\n2;3;1,5\n;;\n4;5\n",
        "sep=;\nfrom;to\n1;2\n2;3\n4;5\n",
        "Id,Target,Type,Source\n0,2,x,1\n1,3,x,2\n2,5,x,4\n",
        '"","ego","alter"\n"1",1,2\n"2",2,3\n"3",4,5\n',
        ",0,1\n0,1,2\n1,2,3\n2,4,5\n",
        ",,,\n,source,target,\n,1,2,\n,2,3,\n,4,5,\n",
        "source,target\n1,2\n2,3\nsource,target\n4,5\n",
        "1 2 {}\n2 3 {'weight': 4, 'kind': 'kin'}\n4 5 {'weight': 1}\n",
    ],
)
def test_plain_files_need_no_guess(read_graph, text):
    assert read_graph(text) == ((list("12345"), NUMBERED), [])


@pytest.mark.parametrize(
    "text",
    [
        "Ann Lee,Bob\nBob,Cy\nDi,Ed Fox\n",
        "Ann Lee\tBob\nBob\tCy\nDi\tEd Fox\n",
        'source target\n"Ann Lee" Bob\nBob Cy\nDi "Ed Fox"\n',
        'source,target,note\n"Ann Lee" , Bob,"two\n# lines"\nBob,Cy,a;b\nDi,Ed Fox,\n',
    ],
)
def test_names_with_spaces(read_graph, text):
    network, notes = read_graph(text)
    assert (network.edges, notes) == (NAMED, [])


@pytest.mark.parametrize(
    ("text", "edges", "guess"),
    [
        ("pupil,friend\n1,2\n2,3\n4,5", NUMBERED, "row 1: 'pupil, friend' may be a header"),
        ("Friends of 2020\n\n1 2\n2 3\n4 5", NUMBERED, "row 1: skipped 1 row(s) as a title"),
        ("Friends, 2020\nv1,v2\n1,2\n2,3\n4,5", NUMBERED, "skipped 1 row(s) as a title"),
        ("Ties;\nfrom;to\nAnn Lee;Bob\nBob;Cy\nDi;Ed Fox", NAMED, "skipped 1 row(s) as a title"),
        ("name1,name2\nAnn Lee,Bob\nBob,Cy\nDi,Ed Fox", NAMED, "a header, so it is skipped"),
        ("who,whom,n\nAnn Lee,Bob,1\nBob,Cy,2\nDi,Ed Fox,1", NAMED, "a header, so it is skipped"),
        ("Ann Lee  Bob\nBob      Cy\nDi       Ed Fox", NAMED, "'Ann Lee' is one cell"),
        ("pupil,friend\nAnn Lee,Bob\nBob,Cy\nDi,Ed Fox", NAMED, "--header 0 reads it as an edge"),
        ("Di,Ed\nAl,Bo\nBo,Cy", [("Di", "Ed"), ("Al", "Bo"), ("Bo", "Cy")], "--header 1 skips it"),
        ("1 2 0,5\n2 3 1,5\n4 5 2,5", NUMBERED, "split at spaces, not at commas"),
        ("1,2\n#7,8\n2,3\n4,5", NUMBERED, "row 2: skipped 1 row(s) like '#7,8' as comments"),
        ("from,to\n#py,C#\nC#,#go", [("#py", "C#"), ("C#", "#go")], "row 2: '#py' is not taken"),
        ("Li, A;Wu, B\nWu, B;Ng", [("Li, A", "Wu, B"), ("Wu, B", "Ng")], "split at ';'"),
        ("1,2\n2,3\n4,5\nTotal,3", [*NUMBERED, ("Total", "3")], "row 4: 'Total' is read as a node"),
        ("1,2\n2,3\n4,5\n#N/A,3", [*NUMBERED, ("#N/A", "3")], "row 4: '#N/A' is read as a node"),
    ],
)
def test_a_guess_is_stated(read_graph, text, edges, guess):
    network, notes = read_graph(text)
    assert network.edges == edges
    assert guess in "\n".join(notes)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("NA,007\n7,8\n9,7.0", ["NA", "007", "7", "8", "9", "7.0"]),
        ("Pupil 1,5\nPupil 2,5", ["Pupil 1", "5", "Pupil 2"]),
        ("P1,P2\nP3,P4", ["P1", "P2", "P3", "P4"]),
        ("a,b\nb,from\nfrom,to", ["a", "b", "from", "to"]),
        ("Ann,Bob\nCy,Di\nBob,Ann", ["Ann", "Bob", "Cy", "Di"]),
    ],
)
def test_a_first_edge_is_not_taken_for_a_header(read_graph, text, names):
    assert read_graph(text)[0].names == names


def test_flags_settle_what_is_ambiguous(read_graph):
    text = "Ties,2020\npupil,friend\nAnn,Bob\n"
    assert read_graph(text, header=2) == ((["Ann", "Bob"], [("Ann", "Bob")]), [])
    assert len(read_graph(text, header=0)[0].edges) == 3
    assert read_graph("a;b,c\nc,d;e", delimiter="comma")[0].names == ["a;b", "c", "d;e"]
    assert read_graph("1\t\t2\n2\t3\n4\t5", delimiter="space")[0].edges == NUMBERED
    with pytest.raises(FileError, match="row 9: --header names a row that is blank"):
        read_graph(text, header=9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,target\nAnn,Bob\n\nCy,\n", "row 4: an edge needs two names"),
        ("Ann,\nAnn,Bob\nBob,Cy", "row 1: an edge needs two names"),
        ("1\t2\n2\t\t3", "row 2: an edge needs two names.*--delimiter space"),
        ("Ann\nBob\nCy", "row 1: an edge needs two names"),
        ("source,target\nAnn,Bob\nLee, Cy,Bob", "row 3: expected 2 cells but found 3"),
        ("Ann Bob\nBob Cy Lee\nDi Ed", "row 2: expected 2 cells but found 3"),
        ("1,2,3,4\n2,1\n3,1", "row 1: expected 2 cells but found 4"),
        ('source,target\n"Ann,Bob\nCy,Di\n', "row 2: a quotation mark is not closed"),
        (",a,b,c\na,0,1,0\nb,1,0,0\nc,0,0,0", "adjacency matrix"),
        ("0 1 0\n1 0 0\n0 0 0", "adjacency matrix"),
        (",a,b,c\na,FALSE,TRUE,FALSE\nb,TRUE,FALSE,FALSE\nc,FALSE,FALSE,FALSE", "adjacency matrix"),
        ("1:2\n2:3", "row 1: .*part the names with a comma"),
        ("(1, 2)\n(2, 3)", "row 1: brackets would become part of the names"),
        ("\n# nothing\n", "no rows"),
    ],
)
def test_refusals(read_graph, text, message):
    with pytest.raises(FileError, match=rf"^f\.csv.*{message}"):
        read_graph(text)


@pytest.mark.parametrize(
    ("text", "num_edges", "is_noted"),
    [
        ("0,1\n1,2\n2,0", 3, False),
        ("# An undirected graph\n0 1\n1 2\n2 3", 3, False),
        ("0,1\nAnn,Bob\nBob,Cy", 2, False),
        ("0,1\n1,2\n2,3", 3, True),
        ("0,1,2\n0,5,0.5\n5,6,1.5", 3, True),
    ],
)
def test_the_numbered_header_of_pandas(read_graph, text, num_edges, is_noted):
    graph, notes = read_graph(text)
    assert (len(graph.edges), "--header 1 skips it" in "".join(notes)) == (num_edges, is_noted)


def test_nodes_from_savetxt_do_not_pass_for_weights(read_graph):
    text = "".join(f"{11 + n % 7:.18e} {101 + n:.18e} {1 + n % 3:.18e}\n" for n in range(9))
    graph, notes = read_graph(text)
    assert (len(graph.names), notes) == (16, [])
