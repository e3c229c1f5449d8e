"""GraphML and GEXF, read for their nodes and edges alone, at any depth of nesting."""

import re
from pathlib import Path
from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from pyg_eigaug.command.networks.network import Network, from_document
from pyg_eigaug.command.tables.messages import FileError


def read_graphml(path: Path, data: bytes) -> Network:
    """Read GraphML. Nodes go by their ids, unless those are the n0, n1, ... of igraph."""
    root = _parse(path, data, "GraphML")
    if root.find(".//graph/hyperedge") is not None:
        raise FileError(path, None, "hyperedges are not read; write each as edges to one new node")
    titles = {key.get("id"): key.get("attr.name") for key in root.iterfind("key")}

    def label(node: Element) -> str:
        values = {titles.get(data.get("key")): data.text for data in node.iterfind("data")}
        drawn_by_yed = node.findtext("data/*/NodeLabel")
        return drawn_by_yed or values.get("label") or values.get("name") or ""

    nodes = [(node.get("id", ""), label(node)) for node in root.iterfind(".//graph/node")]
    is_serial = all(re.fullmatch(r"n\d+", key) for key, _ in nodes)
    return from_document(path, nodes, _edges(root, "graph"), "GraphML", by_label=is_serial)


def read_gexf(path: Path, data: bytes) -> Network:
    """Read GEXF. Nodes go by their labels if their ids are serial numbers."""
    root = _parse(path, data, "GEXF")
    nodes = [(node.get("id", ""), node.get("label", "")) for node in root.iterfind(".//nodes/node")]
    is_serial = all(re.fullmatch(r"n?\d+(\.0)?", key) for key, _ in nodes)
    return from_document(path, nodes, _edges(root, "edges"), "GEXF", by_label=is_serial)


def _edges(root: Element, parent: str) -> list[tuple[str, str]]:
    return [(e.get("source", ""), e.get("target", "")) for e in root.iterfind(f".//{parent}/edge")]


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
