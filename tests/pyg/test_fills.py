import networkx as nx
import numpy as np
import pytest
import torch
from torch_geometric.data import Batch
from torch_geometric.nn import GCNConv
from torch_geometric.utils import from_networkx

from pyg_eigaug import EigenElevation
from tests.graphs import K1, P, union

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
light = EigenElevation(added_weight=0.25)


def test_added_weight_creates_edge_weight_on_every_graph():
    joined, whole = union(P(2), K1), union(P(2))
    assert light(joined).edge_weight.tolist() == [1, 1, 0.25, 0.25]
    assert light(whole).edge_weight.tolist() == [1, 1]
    assert light(whole).edge_weight.dtype == torch.float32
    assert "edge_weight" not in joined
    assert "edge_weight" not in EigenElevation()(joined)


@pytest.mark.parametrize(
    ("parts", "expected"),
    [([P(2), K1], [1, 1, 0.25, 0.25]), ([P(2)], [1, 1])],
    ids=["joined", "connected"],
)
def test_a_batch_with_created_weights_comes_apart(parts, expected):
    batch = Batch.from_data_list([union(*parts), union(P(3)), union(*parts)])
    weights = [graph.edge_weight.tolist() for graph in light(batch).to_data_list()]
    assert weights == [expected, [1] * 4, expected]
    assert "edge_weight" not in batch[0]


def test_old_weights_stay_through_two_passes():
    data = union(P(2), K1, K1, edge_weight=torch.tensor([2, 3], dtype=torch.float64))
    out = light(EigenElevation(h=1, added_weight=0)(data))
    assert out.edge_weight.tolist() == [2, 3, 0, 0, 0.25, 0.25]
    assert out.edge_weight.dtype == torch.float64


@pytest.mark.parametrize("counts", [torch.tensor([2, 3]), np.array([2, 3]), [2, 3]])
def test_integer_weights_do_not_round_added_weight(counts):
    data = union(P(2), K1, edge_weight=counts)
    for out in (light(data), light(Batch.from_data_list([data, data]))[1]):
        assert list(out.edge_weight) == [2, 3, 0.25, 0.25]


def test_the_weights_dtype_depends_on_the_arguments_and_not_on_the_graph():
    counts = torch.tensor([2, 3])
    assert light(union(P(2), edge_weight=counts)).edge_weight.dtype == torch.float32
    whole = EigenElevation(added_weight=5)(union(P(2), K1, edge_weight=counts)).edge_weight
    assert (whole.dtype, whole.tolist()) == (torch.long, [2, 3, 5, 5])


def test_added_weight_goes_to_the_weights_and_fill_value_to_the_rest():
    data = union(P(2), K1, weight=torch.tensor([2, 3]), edge_attr=torch.ones(2, 1))
    out = EigenElevation(added_weight=0.25, fill_value=7)(data)
    assert (out.edge_weight[-1], out.weight[-1], out.edge_attr[-1]) == (0.25, 0.25, 7)
    with pytest.warns(UserWarning, match="new edges get 0 in 'edge_attr'"):
        out = EigenElevation(added_weight=0.25, fill_value={"weight": 7})(data)
    assert (out.edge_weight[-1], out.weight[-1], out.weight.dtype) == (0.25, 7, torch.long)


@pytest.mark.parametrize("weight", [-1, float("nan"), float("inf"), True, "light", [0.5]])
def test_a_bad_added_weight_fails_in_the_constructor(weight):
    with pytest.raises(ValueError, match="added_weight must be a finite number"):
        EigenElevation(added_weight=weight)


def test_weights_that_cannot_be_set_are_refused():
    with pytest.raises(ValueError, match="both set 'edge_weight'"):
        EigenElevation(added_weight=0.5, fill_value={"edge_weight": 1})
    with pytest.raises(ValueError, match="'edge_weight' no longer has one entry per edge"):
        light(union(P(2), K1, edge_weight=torch.ones(5)))


@pytest.mark.parametrize("key", ["weight", "weights", "edge_weights", "bondWeight", "edge_w", "w"])
def test_new_edges_carry_messages_under_any_name_for_a_weight(key):
    graph = nx.empty_graph(3)
    graph.add_edge(0, 1, **{key: 2.0})
    data = from_networkx(graph)
    out = EigenElevation()(data)
    assert out[key].tolist() == [2, 2, 1, 1]
    conv, x = GCNConv(3, 3), torch.eye(3)
    assert not conv(x, out.edge_index, out[key]).allclose(conv(x, data.edge_index, data[key]))


def test_a_half_precision_graph_gets_weights_of_its_own_type():
    data = union(P(2), K1, x=torch.eye(3, dtype=torch.bfloat16))
    assert EigenElevation(added_weight=0.25)(data).edge_weight.dtype == torch.bfloat16
