"""The formats that NetworkX parses: GML, GraphML, GEXF, adjacency lists, SIF and Pajek."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import networkx as nx
import numpy as np

from pyg_eigaug.command.networks.network import Network, numbered
from pyg_eigaug.command.tables.decoding import FileError, excerpt, note
from pyg_eigaug.command.tables.delimiter import COMMENT, find_delimiter

# Hand-written GraphML leaves out its namespace, and NetworkX knows only some of GEXF's.
_GRAPHML_ROOT = b"<graphml xmlns='http://graphml.graphdrawing.org/xmlns'>"
_GEXF_ROOT = b"<gexf xmlns='http://www.gexf.net/1.2draft'"
# NetworkX refuses a whole file for these, which are ignored anyway: mixed directions, and values,
# times or types that it does not expect.
_GEXF_EXTRAS = re.compile(
    rb"""\stype=["'](?:directed|undirected|mutual)["']|\s(?:start|end)="[^"<]*"|"""
    rb"<(?:attvalue|spell|slice|viz:\w+)\s[^<>]*/>"
)
_GRAPHML_EXTRAS = re.compile(rb"""\s(?:attr\.type|directed)=["']\w+["']""")
# No decoded text has these, so they part and end no name.
_NO_DELIMITER, _NO_COMMENT = "\x01", "\x02"


def read_gml(path: Path, text: str) -> Network:
    """Read GML. Its ids are serial numbers, so nodes go by their labels."""
    # NetworkX refuses a repeated edge unless the file declares a multigraph.
    text = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1)
    text = re.sub(r"(?m)^[ \t]*_+", "", text)  # Nor does it take the key _pos of graph-tool.
    with _parsing(path, "GML"):
        graph = nx.parse_gml(text, label=None)
    return _network(path, graph, "GML", by_label=True)


def read_graphml(path: Path, data: bytes) -> Network:
    """Read GraphML. Nodes go by their ids, unless those are the n0, n1, ... of igraph."""
    _refuse_entities(path, data)
    data = _GRAPHML_EXTRAS.sub(b"", data)
    with _parsing(path, "GraphML"):
        graphs = list(nx.GraphMLReader()(string=data.replace(b"<graphml>", _GRAPHML_ROOT)))
    if len(graphs) != 1:
        raise FileError(path, None, f"expected one graph but found {len(graphs)}")
    graph = graphs[0]
    is_serial = all(re.fullmatch(r"n\d+", node) for node in graph)
    return _network(path, graph, "GraphML", by_label=is_serial)


def read_gexf(path: Path, data: bytes) -> Network:
    """Read GEXF. Nodes go by their labels if their ids are serial numbers."""
    _refuse_entities(path, data)
    data = re.sub(rb"""\sxmlns=(["']).*?\1""", b"", data, count=1).replace(b"<gexf", _GEXF_ROOT, 1)
    data = _GEXF_EXTRAS.sub(b"", data)
    with _parsing(path, "GEXF"):
        graph = nx.read_gexf(io.BytesIO(data))
        is_serial = all(re.fullmatch(r"n?\d+(\.0)?", node) for node in graph)
    return _network(path, graph, "GEXF", by_label=is_serial)


def read_adjlist(path: Path, text: str, delimiter: str | None) -> Network:
    """Read rows of a node and its neighbours."""
    rows = []
    for number, cells in _rows(path, text, delimiter):
        if any(cell.startswith("{") for cell in cells):
            cause = "edge attributes are not read in adjacency lists; list one edge on each row"
            raise FileError(path, number, cause)
        rows.append([cells[0].removesuffix(":"), *(cell for cell in cells[1:] if cell != ":")])
    return _network(path, _from_lists(rows), "adjacency lists")


def read_sif(path: Path, text: str, delimiter: str | None) -> Network:
    """Read rows of a node, a relation and any number of neighbours, or of a node alone."""
    rows = []
    for number, cells in _rows(path, text, delimiter or ("tab" if "\t" in text else "space")):
        if len(cells) == 2:
            cause = "SIF has a relation between two names; for an edge list pass --format edges"
            raise FileError(path, number, cause)
        rows.append([cells[0], *cells[2:]])
    return _network(path, _from_lists(rows), "SIF")


def read_pajek(path: Path, text: str) -> Network:
    """Read a Pajek network, with any number of sections of edges.

    ``nx.parse_pajek`` silently misreads lists, a second section and repeated labels, so each
    section goes to NetworkX as the adjacency lists that it amounts to.
    """
    text = re.sub(r"(?m)^[ \t]*[%#].*", "", text)
    sections = re.findall(r"(?m)^[ \t]*\*(\w+)(.*)((?:\n(?![ \t]*\*).*)*)", text)
    graph, left = nx.MultiDiGraph(), 0
    for keyword, heading, body in sections:
        keyword, lines = keyword.lower(), list(filter(str.strip, body.split("\n")))
        if keyword in ("partition", "vector", "permutation", "cluster"):  # Data on the vertices
            break
        if keyword == "vertices" and not graph and (sizes := re.findall(r"\d+", heading)):
            graph.add_nodes_from(numbered(path, int(sizes[0]), len(text)))
            count, left = len(graph), int(sizes[1]) if sizes[1:] else 0
            for line in lines:
                if vertex := re.match(r'\s*(\d+)\s+(?:"(.*?)"(?!\S)|(\S+))', line):
                    graph.add_node(vertex[1], label=vertex[2] or vertex[3] or "")
        elif keyword in ("edges", "arcs", "links", "edgeslist", "arcslist", "matrix") and graph:
            with _parsing(path, "Pajek"):
                graph.add_edges_from(_from_lists(_pajek_lists(keyword, lines, left)).edges())
        elif keyword != "network":
            raise FileError(path, None, f"expected one network, but found *{keyword}{heading}")
    if graph and len(graph) > count:
        cause = f"{excerpt(list(graph)[count])} is not one of the {count:,} vertices"
        raise FileError(path, None, cause)
    return _network(path, graph, "Pajek", by_label=True)


def _pajek_lists(keyword: str, lines: list[str], left: int) -> list[list[str]]:
    """Return a section as adjacency lists. A two-mode matrix has the first ``left`` as rows."""
    rows = [line.split() for line in lines]
    if keyword != "matrix":
        return rows if keyword.endswith("list") else [row[:2] for row in rows]
    return [
        [str(number), *map(str, np.flatnonzero(entries) + left + 1)]
        for number, entries in enumerate(np.array(rows, dtype=float), 1)
    ]


def _rows(path: Path, text: str, delimiter: str | None) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the filled cells of each row. They are too ragged for a table."""
    # Many rows may be a node alone, and would outvote the delimiter of the others.
    mark = find_delimiter(path, re.sub(r"(?m)^[^\s,;|]*$", "", text), delimiter)
    for number, line in enumerate(text.split("\n"), 1):
        if not COMMENT.match(line) and not line.startswith("#"):
            line = line.replace("\t", " ") if mark == " " else line
            try:
                [cells] = csv.reader([line], delimiter=mark, skipinitialspace=True, strict=True)
            except csv.Error as error:
                raise FileError(path, number, f"cannot split the row: {error}") from None
            if cells := list(filter(None, map(str.strip, cells))):
                yield number, cells


def _from_lists(rows: list[list[str]]) -> nx.MultiDiGraph:
    lines = map(_NO_DELIMITER.join, rows)
    return nx.parse_adjlist(lines, _NO_COMMENT, _NO_DELIMITER, create_using=nx.MultiDiGraph)


def _refuse_entities(path: Path, data: bytes) -> None:
    """Entities can blow a small file up, or point to other files. No graph tool writes them."""
    if b"<!ENTITY" in data.replace(b"\0", b""):  # Without its zeros, UTF-16 reads as ASCII.
        raise FileError(path, None, "XML that declares entities is not read; write them out")


@contextmanager
def _parsing(path: Path, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about attributes, which are not read.
            yield
    except Exception as error:  # On a malformed file NetworkX fails in many ways.
        raise FileError(path, None, f"not valid {kind}: {error}") from None


def _network(path: Path, graph: nx.Graph, origin: str, *, by_label: bool = False) -> Network:
    """Name the nodes by their ids or, if asked and each has one of its own, by their labels."""
    names = list(map(str, graph))
    if by_label:
        found = (data.get("label", data.get("name")) for _, data in graph.nodes(data=True))
        labels = ["" if label is None else str(label).strip() for label in found]
        if len(set(labels) - {""}) == len(graph):
            names = labels
        elif any(labels):
            note(path, None, "some labels are missing or repeated, so nodes are named by their ids")
    index = {node: number for number, node in enumerate(graph)}
    edges = np.array([(index[u], index[v]) for u, v in graph.edges()], dtype=int)
    return Network(names, edges.reshape(-1, 2), origin)
