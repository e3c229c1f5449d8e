import pytest
import torch
import torch_geometric.transforms as T
from torch_geometric import EdgeIndex

from pyg_eigaug import AttachNodes, EigenElevation, tune
from tests.tuning.tasks import task


def votes(graph):
    """For each validation node, whether most nodes that send to it are of its class."""
    source, target = graph.edge_index
    agrees = (graph.y[source] == graph.y[target]).float() - 0.5
    return (torch.zeros(graph.num_nodes).index_add(0, target, agrees) > 0)[graph.val_mask]


def test_validation_nodes_lose_their_edges_and_are_attached_under_their_own_numbers():
    data, seen = task(), []
    data.val_mask = torch.arange(300) % 5 == 0
    before = data.clone()
    tune(data, score=lambda graph: seen.append(graph) or len(seen), new_nodes=True, candidates=[{}])
    alone, attached = seen
    kept = data.edge_index[:, ~data.val_mask[data.edge_index].any(dim=0)]
    assert torch.equal(alone.edge_index, kept)
    assert torch.equal(attached.x, data.x)

    rest, new = (~data.val_mask).nonzero().ravel(), data.val_mask.nonzero().ravel()
    expected = torch.cat([rest, new])[AttachNodes(data.subgraph(rest)).edges(data.x[new])]
    assert torch.equal(attached.edge_index, torch.cat([kept, expected], dim=1))
    torch.testing.assert_close(data.to_dict(), before.to_dict())


def test_validation_nodes_keep_their_self_loops_and_the_weights_of_those():
    data, seen = task(), []
    data.edge_weight = torch.ones(data.num_edges)
    data = T.AddSelfLoops(fill_value=2.0)(data)
    tune(data, score=lambda graph: seen.append(graph) or graph.num_edges, new_nodes=True)
    for graph in seen:
        source, target = graph.edge_index
        assert source[source == target].tolist() == list(range(300))
        assert (graph.edge_weight[source == target] == 2).all()


def test_the_winner_is_learnt_on_all_nodes():
    data = task(signal=1.2)
    winner = tune(data, score=votes, new_nodes=True, candidates=[{"level": 8}]).transform
    assert repr(winner) == repr(AttachNodes(data, level=8))
    assert torch.equal(winner.edges(data.x[:5]), AttachNodes(data, level=8).edges(data.x[:5]))


def test_where_edges_harm_the_winner_adds_none():
    data = task(signal=1.2)
    tuning = tune(data, score=lambda graph: ~votes(graph), new_nodes=True)
    assert tuning.transform.level == 0
    assert tuning.transform.edges(data.x[:5]).shape == (2, 0)


@pytest.mark.parametrize("weighted", [False, True])
def test_light_edges_are_for_models_that_read_weights(weighted):
    tuning = tune(task(), weighted=weighted, score=votes, new_nodes=True)
    assert any(trial.transform.added_weight for trial in tuning.trials) == weighted


def test_val_becomes_the_mask_that_score_sees():
    data = task(signal=1.2)
    expected = repr(tune(data, score=votes, new_nodes=True, candidates=[{}]))
    val, data.val_mask = data.val_mask.nonzero(), data.train_mask
    assert repr(tune(data, score=votes, new_nodes=True, candidates=[{}], val=val)) == expected


def test_only_what_is_per_edge_is_cut_with_the_edges():
    data, seen = task(), []
    data.pos, data.edge_weight = data.pop("x"), data.edge_index[0].numpy() + 1.0
    data.edge_label, data.edge_label_index = torch.ones(600), data.edge_index
    data.edge_index = EdgeIndex(data.edge_index, sparse_size=(300, 300))
    tune(
        data,
        score=lambda g: seen.append(g) or len(seen),
        new_nodes=True,
        candidates=[{"attr": "pos"}],
    )
    alone = seen[0]
    assert 0 < alone.num_edges < 600 == len(alone.edge_label) == alone.edge_label_index.size(1)
    assert alone.edge_weight.tolist() == [source + 1 for source, _ in pairs_of(alone)]


def pairs_of(graph):
    return graph.edge_index.as_tensor().T.tolist()


def test_borrowed_neighbours_win_where_neighbours_differ_in_class():
    data = task(signal=1.2)
    data.edge_index = torch.stack([torch.arange(1, 300), torch.arange(299)])

    def hears_the_next_class(graph):
        source, target = graph.edge_index
        agrees = (graph.y[source] == (graph.y[target] + 1) % 3).float() - 0.5
        return (torch.zeros(300).index_add(0, target, agrees) > 0)[graph.val_mask]

    winner = tune(data, score=hears_the_next_class, new_nodes=True).transform
    expected = AttachNodes(data, level=winner.level, partners="borrowed")
    assert repr(winner) == repr(expected)
    assert torch.equal(winner.edges(data.x[:5]), expected.edges(data.x[:5]))


@pytest.mark.filterwarnings("error::UserWarning")
def test_without_real_edges_there_is_nothing_to_borrow():
    data = task(signal=1.2)
    data.edge_index = data.edge_index[:, :0]
    for graph in data, EigenElevation(level=4)(data), T.AddSelfLoops()(data):
        trials = tune(graph, score=votes, new_nodes=True).trials
        assert {trial.transform.partners for trial in trials} == {"similar"}


class Tagged(AttachNodes):
    def __init__(self, known, tag):
        super().__init__(known, level=4)
        self.tag = tag

    def forward(self, data):
        data = super().forward(data)
        data.tag = self.tag
        return data


def test_a_subclass_is_scored_as_it_runs_and_wins_as_itself():
    data, tags = task(), []
    candidate = Tagged(data.subgraph(torch.arange(50)), "mine")
    before = repr(candidate)

    def score(graph):
        tags.append(graph.tag)
        return graph.num_edges

    winner = tune(data, score=score, new_nodes=True, candidates=[candidate]).transform
    assert tags == ["mine", "mine"]
    assert repr(winner) == repr(Tagged(data, "mine"))
    assert repr(candidate) == before


def test_bad_arguments():
    with pytest.raises(ValueError, match="needs score="):
        tune(task(), new_nodes=True)
    with pytest.raises(ValueError, match="some nodes, but not all"):
        tune(task(), new_nodes=True, score=votes, val=[])
    with pytest.raises(TypeError, match="must be an AttachNodes"):
        tune(task(), new_nodes=True, score=votes, candidates=[EigenElevation()])
