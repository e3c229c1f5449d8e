import bz2
import gzip
import lzma

import networkx as nx
import pytest

from pyg_eigaug.command.tables.messages import FileError


@pytest.mark.parametrize("kind", ["gml", "graphml", "gexf"])
def test_markup_keeps_names_and_isolated_nodes(read_graph, kind):
    graph = nx.Graph([("007", "7"), ("7", "Zoë")])
    graph.add_node("NA")
    text = "\n".join(getattr(nx, f"generate_{kind}")(graph))
    expected = (["007", "7", "Zoë", "NA"], [("007", "7"), ("7", "Zoë")])
    assert read_graph(text, name=f"f.{kind}") == (expected, [])


def test_gml_with_repeated_edges_and_labels(read_graph):
    nodes = 'node [ id 1 label "a" ] node [ id 2 label "a" ]'
    text = f"graph [ {nodes} {'edge [ source 1 target 2 ] ' * 2} ]"
    assert read_graph(text, name="f.gml") == (
        (["1", "2"], [("1", "2"), ("1", "2")]),
        ["f.gml: some labels are missing or repeated, so nodes are named by their ids"],
    )


@pytest.mark.parametrize("kind", ["vector_float", "int", "boolean"])
def test_graphml_is_not_refused_for_what_is_ignored(read_graph, kind):
    key = f'<key id="k" for="node" attr.name="pos" attr.type="{kind}"/>'
    node = '<node id="a"><data key="k">NA</data></node>'
    edge = '<edge source="a" target="b" directed="true"/>'
    text = f"<graphml>{key}<graph>{node}{edge}</graph></graphml>"
    assert read_graph(text) == ((["a", "b"], [("a", "b")]), [])


@pytest.mark.parametrize("top", ["", "PARTICIPANT_A INTERACTION_TYPE PARTICIPANT_B\n"])
def test_a_header_of_sif_is_no_edge(read_graph, top):
    graph, _ = read_graph(top + "a interaction b\nb interaction c\n", name="f.sif")
    assert graph.edges == [("a", "b"), ("b", "c")]


def test_a_format_that_would_pass_for_an_edge_list_is_told_by_its_name(read_graph):
    with pytest.raises(FileError, match="this is TGF"):
        read_graph("1 Ann\n2 Bob\n#\n1 2\n", name="f.tgf")


@pytest.mark.parametrize(
    ("format", "text"),
    [("adjlist", "Ties\nwho,friends\na,b"), ("matrix", "Ties\n,a,b\na,0,1\nb,,")],
)
def test_a_header_can_be_named_in_lists_and_matrices(read_graph, format, text):
    assert read_graph(text, format=format, header=2) == ((["a", "b"], [("a", "b")]), [])


def test_graphml_from_igraph_is_named_by_its_attribute(read_graph):
    graph = nx.Graph([("n0", "n1")])
    nx.set_node_attributes(graph, {"n0": "Ann", "n1": "Bob"}, "name")
    text = "\n".join(nx.generate_graphml(graph))
    assert read_graph(text, name="f.graphml")[0].edges == [("Ann", "Bob")]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("f.gml", "graph [ node [ id 1 ]", "not valid GML"),
        ("f.gml", 'graph [ node [ id 1 label "a ] ]', "not valid GML"),
        ("f.gml", "graph [ node [ id 1 ] edge [ source 1 ] ]", "edge 1, from '1' to '', lacks"),
        ("f.gexf", "<gexf><graph><nodes><node/></nodes></graph></gexf>", "a node has no id"),
        ("f.graphml", "<graphml><graph><hyperedge/></graph></graphml>", "hyperedges are not read"),
        ("f.graphml", '<graphml><graph><edge source="a"/></graph></graphml>', "edge 1, from 'a'"),
        ("f.graphml", "<graphml", "not valid GraphML"),
        ("f.graphml", "<graphml><graph/><graph/></graphml>", "expected one graph but found 2"),
    ],
)
def test_bad_markup(read_graph, name, text, message):
    with pytest.raises(FileError, match=message):
        read_graph(text, name=name)


def test_graphml_from_yed_is_named_by_what_it_draws(read_graph):
    shape = "<y:ShapeNode><y:NodeLabel>{}</y:NodeLabel></y:ShapeNode>"
    node = '<node id="n{}"><data key="d">' + shape + "</data></node>"
    nodes = node.format(0, "Ann") + node.format(1, "Bob")
    text = f'<graphml><graph>{nodes}<edge source="n1" target="n0"/></graph></graphml>'
    assert read_graph(text)[0].edges == [("Bob", "Ann")]


@pytest.mark.parametrize(
    ("top", "group", "end"),
    [
        ("<graphml><graph>", '<node id="g{}"><graph>', ("</graph></node>", "</graph></graphml>")),
        (
            "<gexf><graph><nodes>",
            '<node id="g{}"><nodes>',
            ("</nodes></node>", "</nodes></graph></gexf>"),
        ),
    ],
)
def test_nodes_are_found_at_any_depth(read_graph, top, group, end):
    text = top + "".join(map(group.format, range(3000))) + end[0] * 3000 + end[1]
    assert read_graph(text)[0].names == [f"g{depth}" for depth in range(3000)]


@pytest.mark.parametrize("kind", ["gml", "graphml", "gexf", "pajek"])
def test_a_document_has_the_graph_that_networkx_wrote(read_graph, kind):
    graph = nx.relabel_nodes(nx.gnm_random_graph(40, 50, seed=0), "R&D [é] #{}".format)
    nx.set_edge_attributes(graph, 0.5, "weight")
    found, _ = read_graph("\n".join(getattr(nx, f"generate_{kind}")(graph)))
    assert found.names == list(graph)
    assert sorted(map(sorted, found.edges)) == sorted(map(sorted, graph.edges))


GEXF = """<?xml version="1.0"?><gexf xmlns="http://gexf.net/1.3" version="1.3"><graph>
<nodes><node id="0" label="a"/><node id="1" label="b"/><node id="2" label="c"/>
<node id="3" label="d" start="noon"><attvalues><attvalue for="7" value="x"/></attvalues></node>
</nodes>
<edges><edge source="0" target="1" type="directed"/><edge source="1" target="2"/></edges>
</graph></gexf>"""
VERTICES = '% remark\n*Network x\n*Vertices 4\n 1 "a" 0.1 0.2 0.5\n2 b\n3 "c"\n4 "d"\n'


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("f", GEXF),
        ("f", VERTICES + "*Arcs\n1 2 0.5\n\n*Edges\n2 3 1 c Blue\n*Partition p\n*Vertices 4\n1"),
        ("f", VERTICES + '*Arcs :1 "likes"\n*Edgeslist\n1 2\n2 3\n4\n'),
        ("f", VERTICES + "*Matrix\n0 1 0 0\n0 0 2.5 0\n0 0 0 0\n0 0 0 0\n"),
        ("f.sif", "a pp b\nb pd c\nd\n"),
        ("f.adjlist.gz", "#made by NetworkX\n# \na b\nb c\nc\nd\n"),
    ],
)
def test_every_format_plain_or_packed(read_graph, name, text, pack):
    expected = (list("abcd"), [("a", "b"), ("b", "c")])
    assert read_graph(pack(text.encode()), name=name) == (expected, [])


@pytest.mark.parametrize(
    ("format", "text", "edges"),
    [
        (None, "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] ]", ["1 2"]),
        (None, "graph [ node [ id 01 ] node [ id 00 ] edge [ source 1 target 0 ] ]", ["1 0"]),
        (None, "*Vertices 3 1\n*Matrix\n0 1", ["1 3"]),
        (None, "*Vertices 3\n*Arcslist\n1 2 3", ["1 2", "1 3"]),
        (None, "%MatrixMarket matrix coordinate pattern symmetric \n2 2 1\n2 1", ["2 1"]),
        (None, "%%MatrixMarket matrix coordinate real general\n1 2 1\n1 1 3", ["left:1 right:1"]),
        (None, "%%MatrixMarket matrix array real general\n2 2\n0\n1\n0\n0", ["2 1"]),
        (None, "% bip unweighted\n1 7\n2 7", ["1 7", "2 7"]),
        (None, "%%MatrixMarket matrix coordinate pattern general\n% 2 2 1\n2 1\n", ["2 1"]),
        (None, "*Vertices 2\n# id name\n*Links 1\n# source target\n1 2 0.5", ["1 2"]),
        (None, 'graph [ node [ id 1\n _pos "0, 1" ] edge [ source 1 target 1 ] ]', ["1 1"]),
        ("matrix", "0 1 0\n1 0 0\n0 0 0", ["1 2", "2 1"]),
        ("matrix", "0 5 7\n5 0 0\n7 0 0", ["1 2", "1 3", "2 1", "3 1"]),
        ("matrix", ",a,b\na,FALSE,TRUE\nb,x,", ["a b", "b a"]),
        ("sif", "A 1\tpp\tB 2\tC", ["A 1 B 2", "A 1 C"]),
        ("adjlist", 'a,b,"c, d"\nb,,\ne\nf\ng', ["a b", "a c, d"]),
        ("matrix", "0 1 0\n0 0 2\n0 0 0", ["1 2", "2 3"]),
        ("matrix", "a,b\n0,1\n0,0", ["a b"]),
        ("matrix", ",b,a\na,1,\nb,0,0.0", ["a b"]),
        ("matrix", '"X7" "A.B"\n"7" 0 1\n"A B" 0 0', ["7 A B"]),
        ("matrix", ",0,1,2\n0,0,1,0\n1,0,0,0\n2,1,0,0", ["0 1", "2 0"]),
        ("matrix", "who,E1,E2,E3\na,1,0,1\nb,0,1,0", ["a E1", "a E3", "b E2"]),
        ("edge-index", ",0,1,2\n0,5,6,7\n1,6,7,9", ["5 6", "6 7", "7 9"]),
    ],
)
def test_edges_worked_by_hand(read_graph, format, text, edges):
    graph, notes = read_graph(text, format=format)
    assert (list(map(" ".join, graph.edges)), notes) == (edges, [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('digraph "G" {\n"a" -> "b";\n}', "this is Graphviz DOT"),
        ('{"nodes": [], "links": []}', "this is JSON"),
        ("DL n=5\nformat = edgelist1\ndata:\n1 2", "this is UCINET DL"),
        ("nodedef>name VARCHAR,label VARCHAR\na,b", "this is GDF"),
        ("c a graph\np edge 3 2\ne 1 2\ne 2 3", "this is DIMACS"),
        ("4 3\n2 3 4\n1 3\n1 2\n1", "METIS"),
        ("<!DOCTYPE html>\n<html>", "this is a web page"),
        ("1 2 3 4\n2 3\n5 6\n6 7", "--format adjlist"),
        ("0 2.5 0 0\n2.5 0 0 0\n0 0 0 3\n0 0 3 0", "--format matrix"),
        ("a,b,c,d\n0,5,7,9\n5,0,2,4\n7,2,0,3\n9,4,3,0", "--format matrix"),
        (",p,q,r,s\nbee,4,5,7,9\nfly,5,1,2,4\nant,7,2,8,3", "--format matrix"),
        ("who,E1,E2,E3\na,1,0,1\nb,0,1,0\nc,1,1,0\nd,0,0,1\ne,1,0,0", "--format matrix"),
        ("# from row to column\n0 1 0 0\n1 0 0 0\n0 0 0 1\n0 0 1 0", "--format matrix"),
        ("id,manager,clerk,cook\n1,1,0,1\n2,0,1,0\n3,1,1,0\n4,0,0,1\n5,1,0,0", "--format matrix"),
        ('<!DOCTYPE g [<!ENTITY a "aa">]><graphml>&a;</graphml>', "declares entities"),
        ('<!DOCTYPE g [<!ENTITY a "aa">]><gexf>&a;</gexf>'.encode("utf-16"), "declares entities"),
        ("*Vertices 9000000000\n*Edges\n1 2", "declares 9,000,000,000 nodes"),
        ("*Vertices 2\n*Edges\n1 3", "'3' is not one of the 2 vertices"),
        ("*Vertices 3\n*Matrix\n0 1\n0\n1 0\n0\n0 0\n0", "row 2 of the matrix is not 2 numbers"),
        ("%%MatrixMarket matrix coordinate real general\n9000000000 9 1\n1 2 1", "declares 9,0"),
        ("%%MatrixMarket matrix coordinate real general\n9 9 9000000000\n1 2 1", "does not fit"),
        ("%%MatrixMarket matrix array real general\n900000 900000\n1", "does not fit"),
        ("%%MatrixMarket matrix coordinate real general\n9 9 2\n1 2 1", "not valid Matrix Market"),
        pytest.param("1,2\n" * 5000 + "3," * 5000, "row 5001: this row is far longer", id="wide"),
    ],
)
def test_a_refusal_names_what_the_file_is(read_graph, text, message):
    with pytest.raises(FileError, match=message):
        read_graph(text)


@pytest.mark.parametrize(
    ("written", "names"),
    [
        (["C:\\", "D:\\"], ["C:\\", "D:\\"]),
        ([r"a \"b\" c", "d"], ['a "b" c', "d"]),
        ([r"5\" disk", r"\"Al\""], ['5" disk', '"Al"']),
        ([r"say \"hi\" ] #", "C:\\\\"], ['say "hi" ] #', "C:\\"]),
        ([r"a \\" '"b' r"\\" '" c', "d"], ['a \\"b\\" c', "d"]),
    ],
)
def test_backslashes_in_gml(read_graph, written, names):
    nodes = "".join(f'node [ id {n} label "{label}" ]\n' for n, label in enumerate(written))
    graph, _ = read_graph(f"graph [\n{nodes}edge [ source 0 target 1 a \x00 b \x01 ]\n]")
    assert graph.edges == [tuple(names)]


@pytest.mark.parametrize("delimiter", [",", ", ", " ", "\t"])
def test_a_long_edge_index(read_graph, delimiter):
    edges = [(str(n), str(7 * n % 500)) for n in range(3000)]
    text = "\n".join(map(delimiter.join, zip(*edges, strict=True)))
    assert read_graph(text, format="edge-index")[0].edges == edges
