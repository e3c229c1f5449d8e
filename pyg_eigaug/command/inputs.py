"""The command's files, read together into one graph."""

from argparse import Namespace
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import torch
from scipy.sparse import csgraph, csr_array
from torch_geometric.data import Data

from pyg_eigaug.command.features.feature_columns import Features
from pyg_eigaug.command.features.leaks import without_labels
from pyg_eigaug.command.features.node_table import NodeTable, read_node_table
from pyg_eigaug.command.features.spelling import second_spellings
from pyg_eigaug.command.label_checks import check_kind, note_odd_labels
from pyg_eigaug.command.label_table import labels_among_features, read_labels
from pyg_eigaug.command.networks.formats import read_network
from pyg_eigaug.command.networks.network import Network
from pyg_eigaug.command.tables.hints import Hints
from pyg_eigaug.command.tables.messages import FileError, excerpt, note
from pyg_eigaug.command.tables.named_columns import read_groups


class Inputs(NamedTuple):
    """What was read. ``data`` has each edge both ways, and ``given`` a row for each label."""

    network: Network
    names: list[str]
    features: Features
    given: pd.DataFrame
    data: Data


def read_inputs(args: Namespace, hints: Hints) -> Inputs:
    network, nodes = read_network(args.edges, hints), None
    if args.features:
        # Beside --labels, the number of a column says nothing of the feature table.
        own = replace(hints, target=None) if args.labels and str(args.target).isdecimal() else hints
        nodes = read_node_table(args.features, network.names, network.ids, own, network.sides())
    if not (names := nodes.names if nodes else network.names):
        raise FileError(args.edges, None, "the file has no edges")

    given = pd.DataFrame({"node": [], "label": []})
    if args.labels or args.target:
        if nodes and not args.labels:
            given = labels_among_features(nodes, hints)
        else:
            given = read_labels(args.labels, names, hints)
        note_odd_labels(args.labels or args.features, given.label, args.kind)
        if not args.to_label:
            check_kind(args.labels or args.features, given.label, args.kind, len(names))
            if column := network.unread_weights:
                note(args.edges, None, f"all edges count alike; --weight {column} reads weights")
        nodes = nodes and without_labels(nodes, given)
    features = nodes.read_features(hints) if nodes else Features(None, "", [])

    # A file's edges have no direction, and the library warns of edges that run one way.
    edge_index = torch.as_tensor(network.edges.T, dtype=torch.long)
    data = Data(features.x, torch.cat([edge_index, edge_index.flip(0)], 1), num_nodes=len(names))
    if network.weights is not None:
        data.edge_weight = torch.from_numpy(network.weights).repeat(2)
    if args.group:
        groups = _groups(args, network, names, nodes)
        if len(set(groups)) < 2:
            raise ValueError(f"--group: every node is in {excerpt(groups[0])}; leave the flag out")
        for group, other in second_spellings(groups):
            doubt = f"{excerpt(group)} is another network than {excerpt(other)}"
            note(args.edges if network.is_grouped else args.features, None, doubt)
        data.group = torch.from_numpy(pd.factorize(np.array(groups, object), sort=True)[0])
    return Inputs(network, names, features, given, data)


def _groups(args: Namespace, network: Network, names: list[str], nodes: NodeTable | None) -> list:
    """Return each node's network. A node with no row is in that of the nearest with one."""
    if network.is_grouped:
        return [name.partition(":")[0] for name in names]
    if not nodes:
        cause = f"--group: no column is titled {excerpt(args.group)}, and there are no --features"
        raise FileError(args.edges, None, cause)
    groups = read_groups(nodes.table, nodes.table.pick_one("--group", args.group))
    edges = csr_array(
        (np.ones(len(network.edges)), network.edges.T.astype(np.int32)), (len(names),) * 2
    )
    listed = np.flatnonzero(nodes.rows >= 0)
    *_, nearest = csgraph.dijkstra(edges, False, listed, True, unweighted=True, min_only=True)
    if (nearest < 0).any():
        cause = f"--group: {excerpt(names[nearest.argmin()])} needs a row that names its network"
        raise FileError(args.features, None, cause)
    return groups[nodes.rows[nearest]].tolist()
