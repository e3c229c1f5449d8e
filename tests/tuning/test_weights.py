import pytest
import torch
from torch_geometric import EdgeIndex
from torch_geometric.data import HeteroData

from pyg_eigaug import EigenElevation, tune
from tests.tuning.tasks import task

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize("shape", [(600,), (600, 1)])
def test_weights_in_edge_attr_get_a_warning_whose_advice_works(shape):
    data = task()
    data.edge_attr = torch.full(shape, 100.0)
    with pytest.warns(UserWarning, match=r"data.edge_weight = data.pop\('edge_attr'\).ravel"):
        tune(data, weighted=True, candidates=[{"h": 0}])
    data.edge_weight = data.pop("edge_attr").ravel()
    assert {trial.transform.added_weight for trial in tune(data, weighted=True).trials[1:]} == {
        100,
        25,
        10,
    }


@pytest.mark.parametrize("old", [None, 100.0])
def test_each_heterogeneous_graph_is_weighed_in_proportion(old):
    data, hetero, seen = task(), HeteroData(), []
    hetero["a"].x, hetero["a", "to", "a"].edge_index = data.x, data.edge_index
    if old:
        hetero["to"].edge_weight = torch.full((600,), old)
    tune(hetero, weighted=True, score=lambda graph: seen.append(graph) or graph.num_edges)
    stores = [graph["to"] for graph in seen]
    assert all(len(store.edge_weight) == store.num_edges for store in stores)
    new = torch.cat([store.edge_weight[store.edge_is_added] for store in stores]).unique()
    assert (new / (old or 1)).tolist() == pytest.approx([0.1, 0.25, 1])


def test_an_edge_index_object_and_numpy_weights_score_like_tensors():
    data = task()
    data.edge_weight = torch.full((600,), 2.0)
    expected = repr(tune(data, weighted=True))
    data.edge_index = EdgeIndex(data.edge_index, sparse_size=(300, 300))
    assert repr(tune(data, weighted=True)) == expected
    data.edge_weight = data.edge_weight.double().numpy()
    assert repr(tune(data, weighted=True)) == expected


def test_a_light_candidate_gets_the_warning_too():
    data = task()
    data.weight = torch.ones(600)
    with pytest.warns(UserWarning, match="If 'weight' holds them"):
        tune(data, candidates=[{"level": 4, "added_weight": 0.1}])


def test_edges_that_were_added_do_not_set_the_usual_weight():
    joined = EigenElevation(level=16, added_weight=0.1)(task())
    tuning = tune(joined, weighted=True, score=lambda graph: graph.num_edges, new_nodes=True)
    assert {trial.transform.added_weight for trial in tuning.trials} == {None, 0.25, 0.1}
