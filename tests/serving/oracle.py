"""Graphs, requests, and the slow way to answer them: the model on the whole attached graph."""

import copy

import torch
from torch_geometric.data import Data, HeteroData

N, WIDTH = 120, 8


def messy_graph(*keys):
    """Directed, with a hub, self-loops, repeated edges and isolated nodes, also at the end."""
    torch.manual_seed(0)
    some = torch.randint(N - 10, (2, 300))
    hub = torch.stack([torch.arange(60), torch.full((60,), 7)])
    loops = torch.arange(0, N - 10, 3).expand(2, -1)
    edge_index = torch.cat([some, hub, loops, some[:, :40], loops[:, :9]], dim=1)
    edge_index = edge_index[:, torch.randperm(edge_index.size(1))]
    attributes = attributes_for(keys, N, edge_index.size(1))
    return Data(torch.randn(N, WIDTH), edge_index, y=torch.randint(3, (N,)), **attributes)


def attributes_for(keys, num_nodes, num_edges):
    every = {
        "edge_weight": torch.rand(num_edges) + 0.2,
        "edge_attr": torch.randn(num_edges, WIDTH),
        "edge_type": torch.randint(3, (num_edges,)),
        "pos": torch.randn(num_nodes, 3),
        "kind": torch.randint(3, (num_nodes,)),
    }
    return {key: every[key] for key in keys}


def requests(*keys):
    """Keyword arguments for one node, for several, and for some with every kind of edge."""
    torch.manual_seed(1)
    from_known = [[7, 0, 3, 3, N - 1, 50], [N, N, N + 1, N + 1, N + 2, N + 2]]
    among_new = [[N, N + 1, N + 2, N + 3], [N + 1, N + 2, N + 2, N]]
    to_known = [[N, N + 4], [9, 7]]
    own = torch.cat([torch.tensor(edges) for edges in (to_known, from_known, among_new)], dim=1)
    # So many edges that the messages to known nodes are skipped.
    everyone = torch.stack([torch.arange(N), N + torch.arange(N) % 2]).repeat(1, 2)
    for count, edges in (1, own[:, :0]), (9, own[:, :0]), (6, own), (2, everyone):
        attributes = attributes_for(keys, count, edges.size(1))
        yield {"x": 2 * torch.randn(count, WIDTH), "edge_index": edges, **attributes}


def usual_call(model, graph):
    if isinstance(graph, HeteroData):
        return model(graph.x_dict, graph.edge_index_dict)
    weights = {"edge_weight": graph.edge_weight} if "edge_weight" in graph else {}
    return model(graph.x, graph.edge_index, **weights)


@torch.no_grad()
def slow_way(model, known, attach, request, call=None):
    whole = Data(num_nodes=known.num_nodes + len(request["x"]))
    for key, new in request.items():
        whole[key] = torch.cat([known[key], new], dim=int(key == "edge_index"))
    if "edge_is_added" in known:
        own = torch.zeros(whole.num_edges - known.num_edges, dtype=torch.bool)
        whole.edge_is_added = torch.cat([known.edge_is_added, own])
    whole.edge_index = whole.edge_index if "edge_index" in request else known.edge_index
    whole = attach(whole) if attach else whole
    source, target = whole.edge_index >= known.num_nodes
    whole = whole.edge_subgraph(~source | target)
    return (call or usual_call)(copy.deepcopy(model).eval(), whole)[known.num_nodes :]


def assert_same(actual, expected):
    scale = max(1.0, float(expected.abs().max())) if expected.numel() else 1.0
    torch.testing.assert_close(actual, expected, rtol=1e-4, atol=2e-5 * scale)
