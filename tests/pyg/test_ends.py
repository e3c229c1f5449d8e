import numpy as np
import pytest
import torch
from torch_geometric.data import Data, HeteroData

from pyg_eigaug import AttachNodes, EigenElevation
from tests.arrivals import KNOWN, known_part, later_graph
from tests.graphs import K1, P, union
from tests.typed import papers

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize(
    ("key", "time"),
    [
        ("time", torch.arange(3)),
        ("node_time", torch.arange(3.0)[:, None]),
        ("timestamp", np.arange(3).astype("datetime64[D]")),
    ],
)
def test_edges_from_the_future_are_pointed_out(key, time):
    with pytest.warns(UserWarning, match=f"later node to an earlier one.*time_attr='{key}'"):
        EigenElevation()(union(P(2), K1, **{key: time}))


def test_other_times_get_no_warning():
    for times in {"time": torch.ones(3)}, {"travel_time": torch.arange(3)}, {"time": torch.eye(3)}:
        assert EigenElevation()(union(P(2), K1, **times)).edge_is_added.any()
    as_many_edges = union(P(2), P(2), time=torch.arange(4))
    assert EigenElevation(fill_value={"time": 9})(as_many_edges).time[-1] == 9


def test_new_nodes_are_warned_of_only_if_they_are_older_than_a_partner():
    later = later_graph()
    attach = AttachNodes(known_part(later))
    later.time = torch.arange(later.num_nodes)
    attach(later)
    later.time[KNOWN] = 0
    with pytest.warns(UserWarning, match="see the future"):
        attach(later)


def test_times_are_compared_between_types():
    later, attach = papers(new=3), AttachNodes(papers(), node_type="paper")
    later["paper"].time, later["author"].time = torch.arange(93), torch.arange(30)
    attach(later)
    later["author"].time += 100
    with pytest.warns(UserWarning, match="see the future"):
        attach(later)


def shop(**options):
    x = torch.randn(40, 4, generator=torch.Generator().manual_seed(0))
    typed = HeteroData(item={"x": x[:20] + 9}, user={"x": x[20:]})
    typed["item", "to", "user"].edge_index = torch.arange(15).repeat(2, 1)
    typed["user", "knows", "user"].edge_index = torch.tensor([[0], [1]])
    return typed.to_homogeneous(**options)


@pytest.mark.parametrize("keeps_names", [True, False])
def test_a_named_edge_type_must_fit_the_node_types(keeps_names):
    flat = shop() if keeps_names else Data(**shop().to_dict())
    known = flat.subgraph(torch.arange(37))
    with pytest.warns(UserWarning, match="'node_type' that edges of their kind never join"):
        AttachNodes(known, level=2, fill_value={"edge_type": 0})(flat)
    for fitting in 1, 2:
        AttachNodes(known, level=2, metric="euclidean", fill_value={"edge_type": fitting})(flat)


def test_a_flattened_graph_that_lacks_one_of_its_type_vectors():
    with pytest.warns(UserWarning, match="flattened"):
        EigenElevation()(shop(add_edge_type=False))
    with pytest.warns(UserWarning, match="flattened"):
        EigenElevation(fill_value={"edge_type": 0})(shop(add_node_type=False))


def test_a_molecule_with_types_of_atom_and_bond_is_not_flattened():
    salt = union(P(3), K1, node_type=torch.arange(4), edge_type=torch.zeros(4, dtype=torch.long))
    assert EigenElevation(fill_value={"edge_type": 0})(salt).edge_is_added.any()
