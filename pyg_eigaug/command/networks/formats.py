"""Which format a network file has, and the reader for it."""

import re
from dataclasses import replace
from pathlib import Path

from pyg_eigaug.command.networks import matrices, text_graphs, xml_graphs
from pyg_eigaug.command.networks.edge_header import starts_with_titles
from pyg_eigaug.command.networks.edge_list import read_edge_list
from pyg_eigaug.command.networks.network import Network
from pyg_eigaug.command.tables.decoding import decode, is_workbook, read_bytes
from pyg_eigaug.command.tables.hints import Hints
from pyg_eigaug.command.tables.messages import FileError
from pyg_eigaug.command.tables.splitting import split_table

FORMATS = (
    *("edges", "konect", "matrix", "edge-index", "mtx"),
    *("adjlist", "sif", "pajek", "gml", "graphml", "gexf"),
)

_COMMENTS = r"(?:[ \t]*(?:[#%].*)?\n)*[ \t]*"
# How each format begins.
_OPENINGS = {
    # With its line of sizes in a comment, a pattern is a plain edge list.
    "edges": r"%+ ?MatrixMarket.*pattern.*\n(%.*\n)*%[ \d]+\n\d+[ \t]+\d+ *\n",
    "mtx": r"\s*%+ ?MatrixMarket",
    "konect": r"% *(sym|asym|bip)\b",
    "pajek": r"(?s)(.*\n)?[ \t]*\*vertices\s+\d",
    "gml": rf"{_COMMENTS}((creator|version) .*\n\s*){{0,2}}graph\s*\[",
    "graphml": r"(?s)\s*(<[?!].*)?<(\w+:)?graphml\b",
    "gexf": r"(?s)\s*(<[?!].*)?<gexf\b",
}
_OPENINGS_NOT_READ = {
    "a web page": r"\s*<(!doctype html|html)\b",
    "XML, but neither GraphML nor GEXF": r"\s*<(\?xml|graph\s)",
    "Graphviz DOT": r"(?:\s*(?://|/?\*|#).*\n)*\s*(strict\s+)?(di)?graph\b[^\n,]*\s*\{",
    "JSON": r'\s*(\{\s*"|\[\s*[\[{"]|[\[{][ \t]*\n)',
    "UCINET DL": r"\s*dl[\s,]+n[rcm]?\s*=|\s*dl[ \t]*\n",
    "GDF": r"\s*nodedef>",
    "DIMACS": r"(c\b.*\n|\n)*p +(edges?|col|sp|max|min|tw|td) +\d+ +\d+",
    "Tulip TLP": r"\s*\(tlp\b",
    "LEDA": rf"{_COMMENTS}LEDA\.GRAPH",
    "RDF Turtle": rf"{_COMMENTS}@prefix ",
    "a Git LFS pointer, not the file itself": r"version https://git-lfs",
}
# These look like edge lists, but have other rows among the edges.
_SUFFIXES_NOT_READ = {".lgl": "LGL", ".mpx": "multinet MPX", ".tgf": "TGF", ".vna": "NetDraw VNA"}


def read_network(path: Path, hints: Hints) -> Network:
    """Read a graph in one of ``FORMATS``, which by default the file's content or name tells."""
    data = read_bytes(path)
    format = hints.format or _find_format(path, data, hints)
    has_list_flags = hints.columns or hints.bipartite or hints.keep_columns or hints.weight
    if has_list_flags and format not in ("edges", "konect"):
        cause = "--columns, --bipartite, --keep-columns and --weight are for edge lists"
        raise FileError(path, None, f"{cause}, not for {format}")
    if is_workbook(data) and format not in ("edges", "matrix", "edge-index"):
        raise FileError(path, None, f"a workbook is not read as {format}")
    if format in ("graphml", "gexf"):  # XML declares its own encoding.
        return xml_graphs.read_xml(path, data, is_gexf=format == "gexf")

    # graph-tool writes a boolean into GML as one raw byte.
    text = decode(path, data, hints.encoding, allow_control_bytes=format == "gml")
    if hints.header and format in ("adjlist", "sif", "edge-index", "matrix"):
        # A matrix needs its header. Skipped rows become blank, so later rows keep their numbers.
        skipped = hints.header - 1 if format == "matrix" else hints.header
        *above, text = text.split("\n", min(skipped, len(text)))
        text = "\n" * len(above) + text
    match format:
        case "gml":
            return text_graphs.read_gml(path, text)
        case "pajek":
            return text_graphs.read_pajek(path, text)
        case "adjlist" | "sif":
            return text_graphs.read_lists(path, text, hints.delimiter, is_sif=format == "sif")
        case "mtx":
            return matrices.read_matrix_market(path, text)
        case "matrix":
            return matrices.read_matrix(split_table(path, text, hints))
        case "edge-index":
            return matrices.read_edge_index(split_table(path, text, hints))
        case "konect":
            is_bipartite = hints.bipartite or bool(re.match(r"% *bip\b", text))
            # Its rows may mix spaces and tabs.
            delimiter = hints.delimiter or (None if "," in text[-200:] else "space")
            columns = hints.columns or ["1", "2"]
            hints = replace(hints, columns=columns, bipartite=is_bipartite, delimiter=delimiter)
    return read_edge_list(split_table(path, text, hints), hints)


def _find_format(path: Path, data: bytes, hints: Hints) -> str:
    # Every opening is ASCII, which is what remains of any encoding here.
    head = data[:20_000].replace(b"\0", b"").decode("ascii", "ignore")
    head = re.sub("\r\n?", "\n", head)
    for format, opening in _OPENINGS.items():
        if re.match(opening, head, re.IGNORECASE):
            return format
    suffix = Path(re.sub(r"\.(gz|bz2|xz)$", "", path.name.lower())).suffix
    if suffix in (".gml", ".graphml", ".gexf"):  # A long licence may hide the opening.
        return suffix[1:]
    others = (name for name, start in _OPENINGS_NOT_READ.items() if re.match(start, head, re.I))
    if name := next(others, _SUFFIXES_NOT_READ.get(suffix)):
        cause = f"this is {name}, which is not read; save it as GraphML or as an edge list"
        raise FileError(path, None, cause)
    # Only the name tells lists of neighbours from edges, so a header outweighs it.
    has_header = hints.columns or hints.header or starts_with_titles(head)
    return suffix[1:] if suffix in (".sif", ".adjlist") and not has_header else "edges"
