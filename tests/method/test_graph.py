import networkx as nx
import pytest
from hypothesis import given

from pyg_eigaug.method import graph as module
from tests.graphs import messy_graphs, simple_graph


@pytest.mark.parametrize("tiny", [0, 10**6], ids=["scipy", "union-find"])
@given(data=messy_graphs(max_nodes=60))
def test_agrees_with_networkx(tiny, data):
    expected = simple_graph(data.edge_index, data.num_nodes)
    parts = sorted(nx.connected_components(expected), key=min)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, "_TINY", tiny)
        graph = module.Graph.checked(data.edge_index, data.num_nodes)
        assert [
            set((graph.component_of == label).nonzero()[0]) for label in range(len(parts))
        ] == parts
    assert (graph.num_components, graph.num_edges) == (len(parts), expected.number_of_edges())
    assert graph.degree.tolist() == [degree for _, degree in expected.degree]
    assert (graph.adjacency.toarray() == nx.to_numpy_array(expected)).all()
