import torch
from torch_geometric.nn import APPNP

from pyg_eigaug import EigenElevation
from pyg_eigaug.labels.smoothing import added_edges, pagerank
from pyg_eigaug.method.graph import Graph
from pyg_eigaug.similarity.views import ScaledFeatures
from pyg_eigaug.support.products import gcn_matrix
from tests.labels.tasks import blocks


def test_pagerank_is_appnp():
    data = blocks(30)
    graph = Graph.checked(data.edge_index)
    ours = pagerank(gcn_matrix(graph.adjacency), data.x.numpy(), teleport=0.2, steps=5)
    torch.testing.assert_close(torch.from_numpy(ours), APPNP(5, 0.2)(data.x, data.edge_index))


def test_the_added_edges_are_those_of_the_transform():
    data = blocks(90)
    graph = Graph.checked(data.edge_index)
    added = added_edges(graph, ScaledFeatures.of(graph, data.x.numpy()))
    out = EigenElevation(level=16)(data)
    expected = out.edge_index[:, out.edge_is_added].tolist()
    assert set(zip(*added.adjacency.nonzero(), strict=True)) == set(zip(*expected, strict=True))
