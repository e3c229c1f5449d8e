import networkx as nx
import numpy as np
import pytest
import torch
import torch_geometric.transforms as T
from hypothesis import given
from hypothesis import strategies as st
from torch_geometric.data import Data
from torch_geometric.utils import from_networkx

from pyg_eigaug import EigenElevation
from tests.graphs import K1, C, P, union

silent = pytest.mark.filterwarnings("error::UserWarning")
in_doubt = pytest.mark.filterwarnings("ignore:.*perhaps by chance")


@in_doubt
def test_per_edge_attributes_grow():
    data = union(
        P(2),
        K1,
        edge_weight=torch.tensor([0.5, 0.5]),
        edge_attr=torch.full((2, 3), 7),
        edge_type=torch.tensor([1, 2]),
        time=torch.tensor([5, 6]),
        cost=np.array([3.0, 4.0]),
        path_index=torch.ones(3, 2, dtype=torch.long),
        names=["a", "b"],
        kinds=(1, 2),
        rows=[[1, 2], [3, 4]],
        parts=[torch.ones(2), torch.ones(2)],
        thin=torch.eye(2).to_sparse(),
        num_edges=2,
    )
    out = EigenElevation()(data)
    assert out.edge_weight.tolist() == [0.5, 0.5, 1, 1]
    assert out.edge_attr.tolist() == [[7] * 3] * 2 + [[0] * 3] * 2
    assert (out.edge_type.tolist(), out.time.tolist()) == ([1, 2, 0, 0], [5, 6, 0, 0])
    assert out.cost.tolist() == [3, 4, 0, 0]
    assert out.path_index.tolist() == [[1, 1, 0, 0]] * 3
    assert (out.names, out.kinds) == (["a", "b", "", ""], (1, 2, 0, 0))
    assert out.rows == [[1, 2], [3, 4], [0, 0], [0, 0]]
    assert torch.stack(out.parts).sum(dim=1).tolist() == [2, 2, 0, 0]
    assert out.thin.is_sparse
    assert out.thin.to_dense().tolist() == [[1, 0], [0, 1], [0, 0], [0, 0]]
    assert out.num_edges == 4


@in_doubt
@given(
    dtype=st.sampled_from([torch.bool, torch.uint8, torch.long, torch.half, torch.complex64]),
    shape=st.lists(st.integers(0, 3), max_size=2),
    device=st.sampled_from(["cpu", "meta"]),
)
def test_dtype_shape_and_device_are_kept(dtype, shape, device):
    value = torch.ones(2, *shape, dtype=dtype, device=device)
    out = EigenElevation(fill_value=1)(union(P(2), K1, own=value)).own
    assert (out.dtype, out.shape, out.device) == (dtype, (4, *shape), value.device)


def test_gradients_reach_the_old_weights():
    weight = torch.ones(2, requires_grad=True)
    EigenElevation()(union(P(2), K1, edge_weight=weight)).edge_weight.sum().backward()
    assert weight.grad.tolist() == [1, 1]


@silent
def test_a_salt_gets_its_first_rows():
    out = EigenElevation()(union(K1, K1, edge_attr=torch.empty(0, 3), y=torch.tensor([1])))
    assert (out.edge_attr.tolist(), out.y.tolist()) == ([[0] * 3] * 2, [1])


@in_doubt
def test_node_attributes_do_not_grow_when_there_are_as_many_edges():
    per_node = {key: torch.arange(4) for key in ("y", "train_mask", "time")}
    data = union(P(2), P(2), x=torch.rand(4, 1), names=list("abcd"), edge_flow=torch.ones(4))
    out = EigenElevation()(data.update(per_node))
    assert {len(out[key]) for key in ("x", "names", *per_node)} == {4}
    assert len(out.edge_flow) == 6
    assert EigenElevation(fill_value={"time": 9})(data).time.tolist() == [0, 1, 2, 3, 9, 9]


@pytest.mark.parametrize(
    "key", ["y", "graph_target", "node_ids", "neg_edge_index", "edge_index_knn", "face"]
)
@silent
def test_what_has_the_edges_length_by_chance_does_not_grow(key):
    data = union(P(2), K1, **{key: torch.zeros(2, 2, dtype=torch.long)})
    assert EigenElevation()(data)[key] is data[key]


@silent
def test_a_salt_gains_no_angles():
    out = EigenElevation()(union(K1, K1, angle_index=torch.empty(3, 0), cost=torch.empty(0)))
    assert (out.angle_index.shape, out.cost.shape) == ((3, 0), (2,))


@pytest.mark.parametrize("name", ["edge_label", "y", "edge_target"])
@pytest.mark.parametrize("split_labels", [False, True])
@silent
def test_link_labels_are_untouched(split_labels, name):
    torch.manual_seed(0)
    split = T.RandomLinkSplit(is_undirected=not split_labels, split_labels=split_labels, key=name)
    train = split(union(C(20), C(10), K1))[0]
    out = EigenElevation()(train)
    labels = [key for key, _ in train.items() if name in key]
    assert {train[key].size(-1) for key in labels} == {train.num_edges}
    assert out.num_edges > train.num_edges
    assert all(out[key] is train[key] for key in labels)


@in_doubt
def test_fill_values():
    data = union(P(2), K1, edge_weight=torch.ones(2), edge_attr=torch.ones(2, 2), tags=["a", "b"])
    out = EigenElevation(fill_value=0.5)(data)
    assert (out.edge_weight[-1], out.edge_attr[-1].tolist()) == (0.5, [0.5, 0.5])
    out = EigenElevation(fill_value={"edge_attr": torch.tensor([0, 3]), "tags": "new"})(data)
    assert (out.edge_weight[-1], out.edge_attr[-1].tolist(), out.tags[-1]) == (1, [0, 3], "new")


def test_a_fill_value_that_does_not_fit_is_reported():
    data = union(P(2), K1, edge_attr=torch.ones(2, 2, dtype=torch.long))
    with pytest.warns(UserWarning, match="0.5 becomes 0 in 'edge_attr'"):
        EigenElevation(fill_value=0.5)(data)
    with pytest.warns(UserWarning, match="names 'edge_atr'"):
        EigenElevation(fill_value={"edge_atr": 1})(data)
    for fill in ([1, 2, 3], "new"):
        with pytest.raises(ValueError, match="does not fit 'edge_attr'"):
            EigenElevation(fill_value={"edge_attr": fill})(data)


def test_a_subclass_chooses_the_dimension():
    class Wide(Data):
        def __cat_dim__(self, key, value, *args, **kwargs):
            return {"edge_signal": 1, "summary": None}.get(key, super().__cat_dim__(key, value))

    data = Wide(**union(P(2), K1).to_dict(), edge_signal=torch.ones(5, 2), summary=torch.ones(2))
    out = EigenElevation()(data)
    assert (type(out), out.edge_signal.shape, out.summary.shape) == (Wide, (5, 4), (2,))


@pytest.mark.parametrize(
    ("parts", "key", "value", "grows"),
    [
        ([P(2), K1], "target", torch.ones(2), False),
        ([P(2), K1], "descriptors", torch.ones(2), True),
        ([C(6), K1], "labels", torch.ones(12), True),
        ([K1, K1], "rings", [], True),
        ([P(2), P(2)], "time", torch.ones(4), False),
        ([P(2), P(2)], "weight", torch.ones(4), True),
    ],
)
@silent
def test_a_doubt_gets_one_warning_whose_advice_settles_it(parts, key, value, grows):
    transform = EigenElevation(w=1)
    with pytest.warns(UserWarning, match=f"'{key}' has one entry per edge") as caught:
        out = transform(union(*parts, **{key: value}))
    (message,) = (str(warning.message) for warning in caught)
    assert ("it grows" if grows else "it does not grow") in message
    assert len(out[key]) == len(value) + 2 * grows

    for name in (f"node_{key}", f"graph_{key}"):
        assert name in message
        assert len(transform(union(*parts, **{name: value}))[name]) == len(value)
    named = EigenElevation(w=1, fill_value={key: 0})
    assert len(named(union(*parts, **{key: value}))[key]) == len(value) + 2


@silent
def test_no_doubt_arises_without_new_edges_or_about_the_features():
    assert len(EigenElevation()(union(P(2), target=torch.ones(2))).target) == 2
    assert len(EigenElevation(attr="own")(union(P(2), P(2), own=torch.eye(4))).own) == 4


def usual_attributes(nodes, edges):
    """What Planetoid, TU, ZINC, QM9, OGB, from_smiles and some transforms store on a graph."""
    masks = dict.fromkeys(["train_mask", "val_mask", "test_mask"], torch.ones(nodes, dtype=bool))
    x, types = torch.rand(nodes, 9), torch.ones(edges, dtype=torch.long)
    return [
        {"x": x, "y": torch.arange(nodes), **masks},
        {"x": x, "y": torch.ones(1), "edge_attr": torch.ones(edges, 1)},
        {"x": x, "z": torch.ones(nodes), "pos": x[:, :3], "y": torch.ones(1, 19)},
        {"x": x, "idx": torch.tensor([7]), "name": "gdb_7", "smiles": "C.O"},
        {"x": x, "node_year": torch.ones(nodes, 1), "edge_year": types, "edge_type": types},
        {"x": x, "edge_attr": torch.ones(edges, 3, dtype=torch.long), "edge_reltype": types},
        {"x": x, "random_walk_pe": x, "laplacian_eigenvector_pe": x, "force": x, "normal": x},
        {"x": x, "n_id": torch.arange(nodes), "node_norm": x[:, 0], "edge_norm": types.float()},
        *([{"x": x.long(), "y": torch.ones(1), "edge_attr": types}] if edges else []),
    ]


@pytest.mark.parametrize("parts", [[K1, K1], [P(2), K1], [P(2), P(2)], [C(6), P(3), K1]])
@silent
def test_usual_data_sets_are_silent_and_only_their_edge_attributes_grow(parts):
    bare = union(*parts)
    for attributes in usual_attributes(bare.num_nodes, bare.num_edges):
        out = EigenElevation()(union(*parts, **attributes))
        for key, value in attributes.items():
            assert len(out[key]) == (out.num_edges if key.startswith("edge") else len(value))


@silent
def test_a_network_with_attributes_of_its_own_is_silent():
    graph = nx.karate_club_graph()
    graph.add_node(34, club="none")
    nx.set_edge_attributes(graph, "friend", "kind")
    nx.set_edge_attributes(graph, 1977, "label")
    out = EigenElevation()(T.RandomNodeSplit(num_val=5, num_test=5, key=None)(from_networkx(graph)))
    assert len(out.club) == len(out.train_mask) == 35
    assert len(out.kind) == len(out.label) == len(out.weight) == out.num_edges > 156


def test_bonds_grow_and_a_mixed_name_warns_where_nodes_and_edges_are_as_many():
    data = union(P(2), P(2), bond_feat=torch.ones(4, 3), time_feat=torch.ones(4))
    with pytest.warns(UserWarning, match="'time_feat'"):
        assert len(EigenElevation(w=1)(data).bond_feat) == 6
