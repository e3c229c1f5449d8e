"""What the command reads from each sample, and what it says, as stored in ``snapshot.txt``.

The snapshot shows that a reading has changed, not that it is right. After a change on purpose, run
``python -m tests.command.test_snapshot`` to store it again, and check each line of the diff.
"""

import os
import re
import shlex
import shutil
import tempfile
import warnings
from dataclasses import fields
from pathlib import Path

from scipy import sparse

from pyg_eigaug.command.flags import parse
from pyg_eigaug.command.networks.formats import read_network
from pyg_eigaug.command.tables.hints import Hints
from pyg_eigaug.command.tables.messages import FileError
from tests.command.feature_tables import read_whole_table
from tests.command.networks.ordinary_lists import ordinary_list
from tests.command.networks.record_lists import LAYOUTS, record_list

INPUTS = Path(__file__).resolve().parent / "inputs"
SNAPSHOT = INPUTS.with_name("snapshot.txt")
WITH_FLAGS = [
    "content.cites --features content.content",
    "edge_index.csv --format edge-index",
    "edges.csv --features geom_features.txt",
    "edges.csv --features keyless_features.txt",
    "edges.csv --features keyless_features.txt --first-node 0",
    "fraud_edges.csv --features fraud_camel.csv",
    "fraud_edges.csv --features fraud_upper.csv",
    "ids.gexf --features ids_nodes.csv",
    "pandas_apart.csv --header 1",
    "pandas_from_one.csv --header 1",
    "r_unquoted.txt --columns lender,borrower",
    "r_unquoted_named.txt --columns from,to",
    "ratings.csv --features movies.csv",
    "ratings.csv --features movies.csv --columns userId,movieId",
    "savetxt_edges.txt --features savetxt_features.csv",
    "savetxt_edges.txt --features savetxt_features.csv --first-node 0",
    "ties.csv --features nodes_label.csv",
    "ties.csv --features nodes_missing.csv",
    "ties.csv --features nodes_na.csv",
    "ties.csv --features nodes_second_id.csv",
    "ties_num.csv --features nodes_rownum.csv",
    "weighted_matrix.csv --format matrix",
    "wide_edge_index.csv --format edge-index",
]


def in_full(network):
    edges = (f"{network.names[u]} -- {network.names[v]}" for u, v in network.edges)
    return [f"nodes: {', '.join(network.names)}", f"edges: {', '.join(edges)}"]


def by_place(network):
    """Say which cells of a long list are the edges, and fail if none are."""
    lines = Path("f.csv").read_text().splitlines()
    delimiter = next(mark for mark in ",\t " if mark in lines[-1])
    rows = [line.split(delimiter) for line in lines]
    names = [re.sub("^(left|right):", "", name) for name in network.names]
    edges = [(names[u], names[v]) for u, v in network.edges]
    skipped = len(rows) - len(edges)
    columns = list(zip(*rows[skipped:], strict=True))
    source, target = (columns.index(cells) + 1 for cells in zip(*edges, strict=True))

    ends = network.edges.ravel("F" if network.num_left else "C").tolist()
    assert list(dict.fromkeys(ends)) == list(range(len(names))), "not in order of first appearance"
    prefixes = [name.removesuffix(bare) for name, bare in zip(network.names, names, strict=True)]
    left = network.num_left
    assert prefixes == ["left:"] * left + ["right:" if left else ""] * (len(names) - left)
    return [f"edges: cells {source} and {target} of each row from row {skipped + 1}"]


def describe_files(args, describe_edges):
    hints = Hints(**{field.name: getattr(args, field.name) for field in fields(Hints)})
    network = read_network(args.edges, hints)
    yield f"graph: {network}"
    yield from describe_edges(network)
    if args.features:
        nodes = network.names, network.ids
        names, x, summary = read_whole_table(args.features, *nodes, hints, network.sides())
        x = x.toarray() if sparse.issparse(x) else x
        yield f"features: {summary}"
        yield from (
            f"  {name}: {row}" for name, row in zip(names, x.round(3).tolist(), strict=True)
        )


def reading(line, title, describe_edges):
    """Return the graph, the features, the refusal and the notes of a command line, as text."""
    found = []
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always", UserWarning)
        try:
            found.extend(describe_files(parse(shlex.split(line)), describe_edges))
        except FileError as error:
            found.append(f"error: {error}")
    found += [f"note: {note.message}" for note in notes if note.category is UserWarning]
    return "\n  ".join([title, *found]) + "\n"


def all_readings():
    """Read every sample. This writes them to the current folder."""
    shutil.copytree(INPUTS, ".", dirs_exist_ok=True)
    for line in [*sorted(path.name for path in INPUTS.iterdir()), *WITH_FLAGS]:
        yield reading(line, line, in_full)
    made = {header: record_list(header)[0] for header in LAYOUTS}
    made |= {f"ordinary list {seed}": ordinary_list(seed)[0] for seed in range(100)}
    for title, text in made.items():
        Path("f.csv").write_text(text)
        yield reading("f.csv", title, by_place)


def test_every_reading_is_as_stored(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "".join(all_readings()).splitlines() == SNAPSHOT.read_text("utf-8").splitlines()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        SNAPSHOT.write_text("".join(all_readings()), "utf-8")
        os.chdir(INPUTS)
