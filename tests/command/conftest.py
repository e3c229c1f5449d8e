import shlex
import warnings
from collections import namedtuple

import pytest

from pyg_eigaug.command import main as cli
from pyg_eigaug.command.networks.formats import read_network
from pyg_eigaug.command.tables.hints import Hints

Graph = namedtuple("Graph", "names edges")


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Save content, pass the file to a reader, and return its result and its notes."""
    monkeypatch.chdir(tmp_path)

    def run(reader, content, *args, name="f.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = reader(path.relative_to(tmp_path), *args, **options)
        return result, [str(warning.message) for warning in caught]

    return run


@pytest.fixture
def read_graph(read):
    """Read content as a network; return its names and its named edges, and the notes."""

    def run(content, *, name="f.csv", **hints):
        network, notes = read(read_network, content, Hints(**hints), name=name)
        edges = [(network.names[u], network.names[v]) for u, v in network.edges]
        return Graph(network.names, edges), notes

    return run


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command line in an empty folder; return its status, its output and its error lines."""
    monkeypatch.chdir(tmp_path)

    def command(line):
        try:
            status = cli.main(shlex.split(line))
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return status, out, err.splitlines()

    return command
