"""Inputs as they come from a notebook: raw ids, pandas objects, single rows and edited graphs."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
import torch
from torch_geometric.data import Data, HeteroData
from torch_geometric.nn import SimpleConv

from pyg_eigaug import AttachNodes, EigenElevation, Predictor, elevate, embed, plot, tune
from pyg_eigaug.method import graph
from tests.arrivals import KNOWN, known_part, later_graph

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:Unable to accurately infer")


@pytest.mark.parametrize("raw_id", [150_000_000, 10**12, 2**63 - 1])
def test_raw_ids_are_refused_before_any_search(raw_id, monkeypatch):
    monkeypatch.setattr(graph.Graph, "upper", None)
    edges, x = torch.tensor([[0, 1], [1, raw_id]]), torch.eye(3)
    within, between = HeteroData(), HeteroData(paper={"x": x})
    within["user", "knows", "user"].edge_index = edges
    between["author", "writes", "paper"].edge_index = edges.flip(0)
    calls = [
        lambda: elevate(edges),
        lambda: elevate(edges, x=x),
        lambda: elevate(edges, raw_id + 1, level=2),
        lambda: EigenElevation(h=1)(Data(edge_index=edges)),
        lambda: EigenElevation()(Data(edge_index=edges, num_nodes=raw_id + 1)),
        lambda: EigenElevation()(within),
        lambda: EigenElevation(node_type="paper")(between),
        lambda: AttachNodes(Data(x, edges)),
        lambda: AttachNodes(between, node_type="paper"),
        lambda: tune(Data(edge_index=edges), score=lambda _: 0),
        lambda: plot.graph(edges),
        lambda: plot.spectrum(edges, edges),
    ]
    for call in calls:
        with pytest.raises(ValueError, match="nodes are numbered from 0"):
            call()


def test_a_stated_node_count_is_believed(monkeypatch):
    monkeypatch.setattr(graph, "_MOST_GUESSED", 100)
    edges = torch.tensor([[0], [999]])
    with pytest.raises(ValueError, match="set num_nodes"):
        elevate(edges)
    assert elevate(edges, 1000).components_after == 1
    assert EigenElevation()(Data(edge_index=edges, num_nodes=1000)).edge_is_added.any()
    assert elevate(torch.arange(1000).view(2, -1)).components_after == 1


def test_pandas_objects_are_read_row_by_row():
    data = known_part(later_graph())
    x = data.x[:, :3].double().numpy()
    table = pd.DataFrame(x, index=np.arange(KNOWN)[::-1])
    table["flag"], table["count"] = x[:, 0] > 0, pd.array(np.arange(KNOWN) % 5, dtype="Int64")
    same = np.column_stack([x, x[:, 0] > 0, np.arange(KNOWN) % 5])
    for given, array in (table, same), (table[0].astype("float32"), x[:, :1].astype("float32")):
        found, expected = (elevate(data.edge_index, x=each).added for each in (given, array))
        assert torch.equal(found, expected)
        found = AttachNodes(Data(given)).edges(given.iloc[:3])
        assert torch.equal(found, AttachNodes(Data(array)).edges(array[:3]))

    table.loc[KNOWN - 8, "count"] = pd.NA
    same[7, -1] = np.nan
    assert torch.equal(*(elevate(data.edge_index, x=each, level=6).added for each in (table, same)))
    with pytest.raises(TypeError, match="column 'name' of this pandas DataFrame"):
        elevate(data.edge_index, x=table.assign(name="a"))


def test_a_single_row_must_have_two_dimensions():
    x = later_graph("words").x
    attach, sparse = AttachNodes(Data(x[:KNOWN])), sp.coo_array(x[KNOWN].numpy())
    rows = [x[KNOWN], x[KNOWN].to_sparse(), pd.Series(x[KNOWN].numpy())]
    for row in [*rows, sparse] if sparse.ndim == 1 else rows:
        with pytest.raises(ValueError, match=r"shape \[300\].*a row for each node"):
            attach.edges(row)


@pytest.mark.skipif(sp.coo_array(np.ones(2)).ndim == 2, reason="needs SciPy 1.13")
def test_a_sparse_vector_is_one_column():
    data = known_part(later_graph())
    column = data.x[:, 0].relu().numpy()
    found, expected = (elevate(data.edge_index, x=x).added for x in (sp.coo_array(column), column))
    assert torch.equal(found, expected)


@pytest.mark.parametrize("call", [AttachNodes, EigenElevation()])
def test_the_marks_of_an_edited_graph_are_to_be_extended(call):
    out = EigenElevation()(known_part(later_graph()))
    out.edge_index = torch.cat([out.edge_index, torch.tensor([[0], [1]])], dim=1)
    with pytest.raises(ValueError, match=r"False for each real edge.*would count as real"):
        call(out)


class WithProperty(Data):
    @property
    def words(self):
        return self.x


def stored_as_values(data):
    return Data(edge_index=data.edge_index, values=data.x, num_nodes=len(data.x))


@pytest.mark.parametrize(
    ("attr", "holding"),
    [("words", lambda data: WithProperty(data.x, data.edge_index)), ("values", stored_as_values)],
)
def test_attr_may_be_a_property_or_share_its_name_with_a_method(attr, holding):
    known, later = known_part(later_graph()), later_graph()
    assert torch.equal(embed(holding(known), attr=attr), embed(known))
    joined = EigenElevation(level=4, attr=attr)(holding(known))
    assert torch.equal(joined.edge_index, EigenElevation(level=4)(known).edge_index)
    attached = AttachNodes(holding(known), attr=attr)(holding(later))
    assert torch.equal(attached.edge_index, AttachNodes(known)(later).edge_index)


def test_a_request_may_give_the_rows_of_a_property():
    known, model = known_part(later_graph()), SimpleConv("mean")
    with_property, x = WithProperty(known.x, known.edge_index), known.x[:2] + 0.1
    predictor = Predictor(model, with_property, AttachNodes(with_property, attr="words"))
    assert torch.equal(predictor(x, words=x), Predictor(model, known, AttachNodes(known))(x))
