import numpy as np
import pytest
import torch
from torch_geometric.data import Batch, HeteroData

from pyg_eigaug import EigenElevation
from tests.graphs import K1, P, union

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_zeros_in_what_may_be_weights_are_pointed_out():
    data = union(P(2), K1, edge_attr=torch.ones(2))
    with pytest.warns(UserWarning, match="new edges get 0 in 'edge_attr'"):
        assert EigenElevation()(data).edge_attr.tolist() == [1, 1, 0, 0]
    for fill_value, fill in [(2, 2), ({"edge_attr": 0}, 0)]:
        assert EigenElevation(fill_value=fill_value)(data).edge_attr.tolist() == [1, 1, fill, fill]


@pytest.mark.parametrize("empty", [torch.tensor([]), np.array([])])
def test_the_width_of_a_salts_edge_features_is_asked_for(empty):
    salt = union(K1, K1, edge_attr=empty)
    with pytest.raises(ValueError, match=r"'edge_attr' has shape \[0\].*width"):
        EigenElevation()(salt)
    out = EigenElevation(fill_value={"edge_attr": [0, 0, 1]})(salt)
    assert out.edge_attr.tolist() == [[0, 0, 1]] * 2
    assert EigenElevation(fill_value={"edge_attr": 1})(salt).edge_attr.tolist() == [1, 1]


@pytest.mark.parametrize(("dtype", "fill_value"), [(torch.long, None), (torch.float, 1)])
def test_a_salts_bond_types_or_weights_may_be_flat(dtype, fill_value):
    salt = union(K1, K1, edge_attr=torch.tensor([], dtype=dtype))
    with pytest.warns(UserWarning, match=r"'edge_attr' has shape \[0\].*width"):
        assert EigenElevation(fill_value=fill_value)(salt).edge_attr.shape == (2,)


def test_a_batch_knows_the_width_of_its_salts():
    graphs = [
        union(K1, K1, edge_attr=torch.tensor([])),
        union(P(2), edge_attr=torch.ones(2, 3)),
    ]
    assert EigenElevation()(Batch.from_data_list(graphs))[0].edge_attr.tolist() == [[0] * 3] * 2


@pytest.mark.parametrize("add_node_type", [True, False])
def test_a_flattened_hetero_graph_gains_no_purchases_in_silence(add_node_type):
    shop = HeteroData(user={"x": torch.rand(3, 4)}, item={"x": torch.rand(40, 4)})
    shop["user", "buys", "item"].edge_index = torch.tensor([[0, 1, 2], [0, 1, 2]])
    flat = shop.to_homogeneous(add_node_type=add_node_type)
    with pytest.warns(UserWarning, match="new edges get edge_type 0.*HeteroData itself"):
        EigenElevation()(flat)
    out = EigenElevation(fill_value={"edge_type": 1})(flat)
    assert torch.equal(out.edge_type == 1, out.edge_is_added)


@pytest.mark.parametrize("fill_value", [None, 1])
def test_a_sampled_mini_batch_is_told_to_transform_first(fill_value):
    counts = {"num_sampled_nodes": [1, 2], "num_sampled_edges": [1, 1]}
    sampled = union(P(2), K1, n_id=torch.arange(3), e_id=torch.tensor([0, 1]), **counts)
    with pytest.warns(UserWarning, match="before sampling"):
        out = EigenElevation(fill_value=fill_value)(sampled)
    assert out.e_id.tolist() == [0, 1, -1, -1]
    assert {key: out[key] for key in counts} == counts


def test_weights_in_one_column_are_pointed_out_to_a_user_of_added_weight():
    data = union(P(2), K1, edge_attr=torch.ones(2, 1))
    assert EigenElevation()(data).edge_attr.shape == (4, 1)  # As T.Distance makes it.
    with pytest.warns(UserWarning, match="new edges get 0 in 'edge_attr'"):
        EigenElevation(added_weight=0.5)(data)
    EigenElevation(added_weight=0.5, fill_value={"edge_attr": 0.5})(data)


@pytest.mark.parametrize("key", ["edge_time", "time", "timestamps"])
def test_new_edges_get_no_time_in_silence(key):
    data = union(P(2), K1, **{key: torch.tensor([5, 5])})
    with pytest.warns(UserWarning, match=f"sampler by time.*fill_value={{'{key}'"):
        EigenElevation()(data)
    assert EigenElevation(fill_value={key: 9})(data)[key].tolist() == [5, 5, 9, 9]
    EigenElevation()(union(P(2), K1, **{key.removeprefix("edge_"): torch.ones(3)}))
