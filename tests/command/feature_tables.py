from collections import namedtuple

from pyg_eigaug.command.features.node_table import read_node_table

Table = namedtuple("Table", "names x summary")


def read_whole_table(path, names, ids, hints, sides=()):
    """Match a table to the graph, and read all of its features."""
    nodes = read_node_table(path, names, ids, hints, sides)
    x, summary, _ = nodes.read_features(hints)
    return Table(nodes.names, x, summary)
