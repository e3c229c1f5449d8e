"""GML, Pajek, SIF and adjacency lists, read for their nodes and edges alone.

NetworkX refuses GML over attributes and over ids that are bare words, and silently misreads
Pajek's lists, a second section of edges and repeated labels.
"""

import csv
import html
import re
from collections.abc import Iterator
from pathlib import Path

from pyg_eigaug.command.networks.network import Network, from_document, numbered_nodes
from pyg_eigaug.command.tables.delimiter import COMMENT, find_delimiter
from pyg_eigaug.command.tables.messages import FileError, excerpt
from pyg_eigaug.command.tables.numbers import is_number, is_zero

# In standard GML a backslash is a character like any other. Some writers escape quotes with it,
# and some of those escape the backslash too.
_GML_STRINGS = r'"[^"]*"', r'"[^"\\]*(?:\\[\s\S][^"\\]*)*"', r'"[^"]*(?:(?<=\\)"[^"]*)*(?<!\\)"'
#: A keyword after a star, the rest of its line, and the lines down to the next star.
_PAJEK_SECTION = re.compile(r"(?m)^[ \t]*\*(\w+)(.*)((?:\n(?![ \t]*\*).*)*)")


def read_gml(path: Path, text: str) -> Network:
    """Read GML. Its ids are serial numbers, so nodes go by their labels."""
    blocks: dict[str, list[dict[str, str]]] = {"/graph": [], "/graph/node": [], "/graph/edge": []}
    # For each open bracket, the path of keys that leads to it and the values read so far.
    opened: list[tuple[str, dict[str, str]]] = [("", {})]
    string = _gml_string_pattern(text)
    has_escapes = string != _GML_STRINGS[0]
    tokens = filter(None, re.findall(rf'#.*|({string}|[\[\]"]|[^\s\[\]"]+)', text))
    for key in tokens:
        place, values = opened[-1]
        if key == "]" and place:
            blocks.get(place, []).append(opened.pop()[1])
            continue
        value = next(tokens, "]")
        is_key, is_value = key[0] not in '[]"', value not in ("]", '"')
        if not is_key or not is_value:
            raise FileError(path, None, f"not valid GML: expected a key and a value at {key!r:.50}")
        if value == "[":
            opened.append((f"{place}/{key}" if len(opened) < 3 else "deeper", {}))
        else:
            value = re.sub(r"^\+?0*(?=\d+$)", "", value)  # Unquoted, 01 is the number 1.
            value = value.removeprefix('"').removesuffix('"')
            if has_escapes:
                value = re.sub(r'\\(["\\])', r"\1", value)
            values[key] = re.sub(r"&#?\w+;", lambda code: html.unescape(code[0]), value)
    if len(opened) > 1 or len(blocks["/graph"]) != 1:
        raise FileError(path, None, "not valid GML: expected one graph, with every bracket closed")
    nodes = [(n.get("id", ""), n.get("label", n.get("name", ""))) for n in blocks["/graph/node"]]
    edges = [(edge.get("source", ""), edge.get("target", "")) for edge in blocks["/graph/edge"]]
    return from_document(path, nodes, edges, "GML", by_label=True)


def _gml_string_pattern(text: str) -> str:
    """Return the first of ``_GML_STRINGS`` under which every string is a word of its own."""
    if '\\"' in text:
        for string in _GML_STRINGS:
            outside_strings = re.sub(rf"#.*|(?<!\S){string}(?![^\s\]])", "", text)
            if '"' not in outside_strings:
                return string
    return _GML_STRINGS[0]


def read_pajek(path: Path, text: str) -> Network:
    """Read the network of a Pajek file or project, with any number of sections of edges."""
    text = re.sub(r"(?m)^[ \t]*[%#].*", "", text)
    labels: dict[str, str] = {}
    edges: list[tuple[str, str]] = []
    is_vertex_data, left = False, 0
    for keyword, heading, body in _PAJEK_SECTION.findall(text):
        keyword = keyword.lower()
        if keyword in ("partition", "vector", "permutation", "cluster", "network"):
            is_vertex_data = keyword != "network"
            if is_vertex_data and labels:
                break
        elif is_vertex_data:
            continue
        elif keyword == "vertices" and not labels and (sizes := re.findall(r"\d+", heading)):
            labels = dict.fromkeys(numbered_nodes(path, int(sizes[0]), len(text)), "")
            count, left = len(labels), int(sizes[1]) if sizes[1:] else 0
            vertices = re.findall(r'(?m)^[ \t]*(\d+)[ \t]+(?:"(.*?)"(?!\S)|(\S+))', body)
            labels.update((vertex, quoted or bare) for vertex, quoted, bare in vertices)
        elif keyword in ("edges", "arcs", "links", "edgeslist", "arcslist", "matrix") and labels:
            edges += _pajek_edges(path, keyword, body, left)
        else:
            raise FileError(path, None, f"expected one network, but found *{keyword}{heading}")
    vertices = list(dict.fromkeys([*labels, *(end for edge in edges for end in edge)]))
    if labels and len(vertices) > count:
        cause = f"{excerpt(vertices[count])} is not one of the {count:,} vertices"
        raise FileError(path, None, cause)
    return from_document(path, list(labels.items()), edges, "Pajek", by_label=True)


def _pajek_edges(path: Path, keyword: str, body: str, left: int) -> Iterator[tuple[str, str]]:
    """Yield the edges of a section. A two-mode matrix has the first ``left`` vertices as rows."""
    body = re.sub(r"(?m)^[ \t]*\d+:", "", body)  # The number of a relation
    rows = list(filter(None, map(str.split, body.split("\n"))))
    for number, row in enumerate(rows, 1):
        if keyword != "matrix":
            targets = row[1:] if "list" in keyword else row[1:2]
            yield from ((row[0], target) for target in targets)
        elif len(row) == len(rows[0]) and all(map(is_number, row)):
            for target, entry in enumerate(row, left + 1):
                if not is_zero(entry):
                    yield str(number), str(target)
        else:
            raise FileError(path, None, f"row {number} of the matrix is not {len(rows[0])} numbers")


def read_lists(path: Path, text: str, delimiter: str | None, *, is_sif: bool) -> Network:
    """Read rows of a node and its neighbours. SIF has a relation between them."""
    if is_sif and not delimiter:
        delimiter = "tab" if "\t" in text else "space"
    # Many rows may be a node alone, and would outvote the delimiter of the others.
    separator = find_delimiter(path, re.sub(r"(?m)^[^\s,;|]*$", "", text), delimiter)
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        if COMMENT.match(line) or line.startswith("#"):
            continue
        line = line.replace("\t", " ") if separator == " " else line
        try:
            [cells] = csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True)
        except csv.Error as error:
            raise FileError(path, number, f"cannot split the row: {error}") from None
        cells = [cell for cell in map(str.strip, cells) if cell not in ("", ":")]
        advice = "for an edge list pass --format edges"
        if is_sif and len(cells) == 2:
            raise FileError(path, number, f"SIF has a relation between names; {advice}")
        if not is_sif and any(cell.startswith("{") for cell in cells):
            raise FileError(path, number, f"attributes are not read here; {advice}")
        if cells:
            rows.append([cells[0].removesuffix(":"), *cells[2 if is_sif else 1 :]])
    nodes = [(name, "") for row in rows for name in row]
    edges = [(row[0], end) for row in rows for end in row[1:]]
    return from_document(path, nodes, edges, "SIF" if is_sif else "adjacency lists")
