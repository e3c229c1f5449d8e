"""GraphML and GEXF, read for their nodes and edges alone, at any depth of nesting."""

import re
from pathlib import Path
from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from pyg_eigaug.command.networks.network import Network, from_document
from pyg_eigaug.command.tables.messages import FileError


def read_xml(path: Path, data: bytes, *, is_gexf: bool) -> Network:
    """Read GraphML or GEXF. Nodes are named by id, or by label if ids are serial: n0, n1."""
    kind, serial = ("GEXF", r"n?\d+(\.0)?") if is_gexf else ("GraphML", r"n\d+")
    root = _parse(path, data, kind)
    if root.find(".//graph/hyperedge") is not None:
        raise FileError(path, None, "hyperedges are not read; write each as edges to one new node")
    titles = {key.get("id"): key.get("attr.name") for key in root.iterfind("key")}

    def label(node: Element) -> str:
        values = {titles.get(data.get("key")): data.text for data in node.iterfind("data")}
        shown = node.get("label") or node.findtext("data/*/NodeLabel")  # By Gephi, or by yEd
        return shown or values.get("label") or values.get("name") or ""

    at_node, at_edge = ("nodes/node", "edges/edge") if is_gexf else ("graph/node", "graph/edge")
    nodes = [(node.get("id", ""), label(node)) for node in root.iterfind(f".//{at_node}")]
    edges = [(e.get("source", ""), e.get("target", "")) for e in root.iterfind(f".//{at_edge}")]
    is_serial = all(re.fullmatch(serial, key) for key, _ in nodes)
    return from_document(path, nodes, edges, kind, by_label=is_serial)


def _parse(path: Path, data: bytes, kind: str) -> Element:
    """Return the tree without namespaces, which files often leave out or fail to declare."""

    def refuse_entities(*_: object) -> NoReturn:
        # They can blow a small file up, or point to other files. No graph tool writes them.
        raise ValueError("it declares entities, which are not read; write them out")

    tree, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler = lambda tag, values: tree.start(tag.rpartition(":")[2], values)
    parser.EndElementHandler = lambda tag: tree.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = tree.data
    parser.EntityDeclHandler = refuse_entities
    try:
        parser.Parse(data, True)
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise FileError(path, None, f"not valid {kind}: {error}") from None
    root = tree.close()
    if (count := len(root.findall("graph"))) != 1:
        raise FileError(path, None, f"expected one graph but found {count}")
    return root
