import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
import torch
from torch_geometric.nn import GCN

from pyg_eigaug import tune
from tests.tuning.tasks import task

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
CANDIDATES = [{"level": 4}]


def guesses(graph):
    """A class for each node that depends on the edges."""
    return torch.bincount(graph.edge_index[1], minlength=graph.num_nodes) % 3


@pytest.mark.parametrize(
    ("score", "shape"),
    [
        (lambda g: (guesses(g) == g.y)[g.val_mask], "195, 300"),
        (lambda g: guesses(g)[g.val_mask] == g.y[g.val_mask], "195, 195"),
        (lambda g: (guesses(g) == g.y).numpy(), "300, 300"),
    ],
)
def test_a_score_that_was_broadcast_is_refused(score, shape):
    data = task()
    data.y = data.y[:, None]
    with pytest.raises(ValueError, match=rf"shape \[{shape}\].*y.view\(-1\)"):
        tune(data, score=score, candidates=CANDIDATES)


@pytest.mark.parametrize("shape", [(195, 1), (1, 195), (39, 5)])
def test_a_column_or_several_scores_for_each_example_count_as_a_vector(shape):
    def hits(graph):
        return (guesses(graph) == graph.y)[graph.val_mask]

    shaped = tune(task(), score=lambda graph: hits(graph).view(shape), candidates=CANDIDATES)
    assert repr(shaped) == repr(tune(task(), score=hits, candidates=CANDIDATES))


@pytest.mark.parametrize("new_nodes", [False, True])
@pytest.mark.parametrize("summary", [torch.Tensor.float, lambda hits: hits.float().mean()])
def test_a_model_that_ignores_the_edges_is_pointed_out(new_nodes, summary):
    torch.manual_seed(0)
    model = GCN(24, 8, 2, 3, cached=True).eval()

    def score(graph):
        return summary((model(graph.x, graph.edge_index).argmax(dim=1) == graph.y)[graph.val_mask])

    with pytest.warns(UserWarning, match="same score.*cached=True"):
        tune(task(), score=score, new_nodes=new_nodes)


def test_a_score_may_be_a_list_of_losses_with_gradients():
    def score(graph):
        return [torch.tensor(graph.num_edges + run, requires_grad=True) for run in (0.0, 2.0)]

    assert tune(task(), score=score, candidates=CANDIDATES).trials[0].score == 601


def test_equal_scores_are_no_surprise_if_all_is_right_or_no_edge_was_added():
    assert tune(task(), score=lambda _: torch.ones(9), candidates=CANDIDATES).transform.w == 0
    assert tune(task(), score=lambda _: 0.5, candidates=[{"h": 0}]).transform.w == 0


def test_the_linear_model_is_not_suspected_of_ignoring_the_edges():
    assert tune(task(), candidates=[{"level": 4, "added_weight": 0}]).transform.w == 0


@pytest.mark.parametrize("new_nodes", [False, True])
def test_a_score_cannot_write_to_arrays_either(new_nodes):
    data = task()
    data.x, data.words = data.x.numpy(), sp.csr_array(np.eye(300))
    data.extra = {"table": pd.DataFrame({"age": np.ones(300)})}
    x = data.x.copy()

    def score(graph):
        graph.x *= 2
        graph.words.data[:] = 0
        graph.extra["table"]["age"] = 0
        return graph.num_edges

    tune(data, score=score, candidates=CANDIDATES, new_nodes=new_nodes)
    assert np.array_equal(data.x, x)
    assert data.words.sum() == data.extra["table"]["age"].sum() == 300
