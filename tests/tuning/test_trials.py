import pickle
from unittest.mock import patch

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
import torch
import torch_geometric.transforms as T
from torch_geometric.data import Batch, HeteroData

from pyg_eigaug import EigenElevation, tune
from pyg_eigaug.similarity import points
from pyg_eigaug.similarity.search import nearest
from tests.graphs import K1, P, union
from tests.tuning.tasks import NOTHING, task


def test_it_adds_edges_where_features_know_more_than_the_graph():
    data = task(signal=1.2)
    tuning = tune(data)
    assert tuning.transform.level is not None
    assert all(trial.transform.added_weight is None for trial in tuning.trials)
    assert any(trial.transform.added_weight for trial in tune(data, weighted=True).trials)
    assert sorted(data.keys()) == sorted(task().keys())


def test_it_adds_nothing_where_the_graph_knows_more_than_the_features():
    by_class = nx.Graph()
    for label in range(3):
        ring = nx.random_regular_graph(6, 100, seed=label)
        by_class.add_edges_from((3 * a + label, 3 * b + label) for a, b in ring.edges)
    graph = nx.empty_graph(300)
    graph.update(by_class)
    data = task(graph, signal=0.5, labelled=150)
    data.x[:, :12] += (
        torch.randn(100, 12, generator=torch.Generator().manual_seed(1))[torch.arange(300) // 3] * 9
    )  # Likeness across classes.
    tuning = tune(data, candidates=[{"level": 30, "metric": "cosine"}])
    assert tuning.trials[1].score < tuning.trials[0].score
    assert repr(tuning.transform) == NOTHING


@pytest.mark.parametrize("labelled", [30, 150])
def test_with_random_labels_it_nearly_always_adds_nothing(labelled):
    chosen = []
    for seed in range(20):
        data = task(seed=seed, labelled=labelled)
        data.y = torch.from_numpy(np.random.default_rng(seed).choice(3, 300, p=[0.6, 0.3, 0.1]))
        chosen.append(repr(tune(data, weighted=True).transform))
    assert chosen.count(NOTHING) >= 19


@pytest.mark.parametrize("hidden", [0, 99, -1, torch.nan, 0.5])
def test_labels_outside_the_masks_change_nothing(hidden):
    data = task()
    expected = repr(tune(data, weighted=True))
    data.y = torch.where(data.train_mask | data.val_mask, data.y, hidden)
    assert repr(tune(data, weighted=True)) == expected


def test_candidates_share_one_embedding_and_two_searches():
    candidates = [{"level": 16}, {"level": 16, "added_weight": 0.5}, {"level": 4}, {}]
    with (
        patch.object(points, "embed_scaled", wraps=points.embed_scaled) as embed,
        patch.object(nearest, "scan_in_parallel", wraps=nearest.scan_in_parallel) as scan,
    ):
        tune(task(), candidates=candidates)
    assert (embed.call_count, scan.call_count) == (1, 2)


def test_a_score_sees_what_each_transform_gives():
    data, seen = task(), []
    tuning = tune(data, weighted=True, score=lambda graph: seen.append(graph) or -graph.num_edges)
    assert repr(tuning.transform) == NOTHING
    for graph, trial in zip(seen, tuning.trials, strict=True):
        torch.testing.assert_close(graph.to_dict(), trial.transform(data).to_dict())
        assert (trial.added, trial.score) == (graph.edge_is_added.sum() / 2, -graph.num_edges)


@pytest.mark.parametrize(("mended", "wins"), [(3, False), (5, True)])
def test_scores_per_example_must_gain_two_standard_errors(mended, wins):
    # Mending m of 100 examples gains m / 100, with a standard error of about sqrt(m) / 100.
    def score(graph):
        return torch.arange(100) < 50 + mended * graph.edge_is_added.any()

    candidate = EigenElevation(w=1)
    tuning = tune(union(P(2), K1), score=score, candidates=[candidate])
    assert (tuning.transform is candidate) == wins


def test_a_tie_or_a_candidate_without_edges_goes_to_nothing():
    assert repr(tune(task(), score=lambda _: 1.0).transform) == NOTHING
    rising = iter(range(9))
    assert (
        repr(tune(union(P(3)), score=lambda _: next(rising), candidates=[{}]).transform) == NOTHING
    )


def test_a_score_serves_batches_and_heterogeneous_graphs():
    hetero = HeteroData()
    for kind, size in {"a": 3, "b": 5}.items():
        hetero[kind].x = torch.eye(size)
        hetero[kind, "to", kind].edge_index = union(P(2)).edge_index
    for data, added in [(hetero, 1 + 3), (Batch.from_data_list([union(P(2), K1)] * 3), 3)]:
        tuning = tune(data, score=lambda graph: graph.num_edges, candidates=[{"w": 1}])
        assert [trial.added for trial in tuning.trials] == [0, added]
    with pytest.raises(ValueError, match=r"HeteroData.*score="):
        tune(hetero)


@pytest.mark.parametrize(
    ("key", "change", "message"),
    [
        ("train_mask", lambda _: None, r"no training node.*train=split\['train'\]"),
        ("val_mask", torch.ones_like, "overlap in 30 nodes"),
        ("train_mask", lambda mask: mask[:, None].repeat(1, 10), r"train=data.train_mask\[:, 0\]"),
        ("train_mask", lambda mask: mask.nonzero(), "indices, pass train=data.train_mask"),
        ("train_mask", lambda mask: mask * 2, "true or false"),
        ("y", lambda _: None, "no 'y'"),
        ("y", lambda y: y / 7, "does not hold classes"),
        ("y", lambda y: torch.arange(300), "does not hold classes"),
        ("y", lambda y: (torch.arange(300) * 7 % 300 / 40).exp().long(), "as counts or ids do"),
        ("y", lambda y: torch.eye(3)[y], "not one class for each node"),
        ("y", torch.zeros_like, "only one class"),
        ("x", lambda _: None, "no features"),
        ("x", torch.ones_like, "the same on every node"),
        ("x", lambda x: x / 0, "infinity in row 0"),
        ("edge_weight", lambda _: -torch.ones(600), "at least 0"),
    ],
)
def test_what_the_linear_model_cannot_score(key, change, message):
    data = task()
    data[key] = change(data.get(key))
    with pytest.raises(ValueError, match=f"{message}.*score="):
        tune(data, weighted=True)


@pytest.mark.filterwarnings("ignore:Sparse")
@pytest.mark.parametrize(
    ("key", "change"),
    [
        ("y", lambda y: y[:, None].float()),
        ("y", lambda y: 10 * y - 1),
        ("train_mask", lambda mask: mask[:, None].to(torch.uint8)),
        ("x", torch.Tensor.to_sparse),
    ],
)
def test_other_forms_of_the_same_task(key, change):
    data = task()
    expected = tune(data, candidates=[{"level": 4}]).trials[1].score
    data[key] = change(data[key])
    assert tune(data, candidates=[{"level": 4}]).trials[1].score == pytest.approx(expected, 1e-4)


@pytest.mark.parametrize("returned", [None, torch.nan, "high", []])
def test_a_score_must_be_a_number(returned):
    with pytest.raises(ValueError, match="score= must return finite numbers"):
        tune(task(), score=lambda _: returned)


def test_bad_arguments():
    with pytest.raises(TypeError, match="candidate must be an EigenElevation"):
        tune(task(), candidates=[16])
    with pytest.raises(TypeError, match="score must be a function"):
        tune(task(), score="accuracy")


@pytest.mark.parametrize("candidate", [{"level": 4}, EigenElevation(level=4)])
def test_one_candidate_needs_no_list(candidate):
    assert repr(tune(task(), candidates=candidate)) == repr(tune(task(), candidates=[candidate]))


def test_a_tuning_can_be_pickled():
    tuning = tune(task())
    assert repr(pickle.loads(pickle.dumps(tuning))) == repr(tuning)


def test_candidates_weigh_in_proportion_to_the_old_edges():
    data = task(signal=1.2)
    data.edge_weight = torch.full((data.num_edges,), 100.0)
    tuning = tune(data, weighted=True)
    assert {trial.transform.added_weight for trial in tuning.trials[1:]} == {100, 25, 10}
    assert tuning.transform.level is not None


def test_training_nodes_do_not_outvote_a_loss_on_validation():
    data = task(signal=1.2, size=800, labelled=520)
    data.y[data.val_mask] = (data.y[data.val_mask] + 1) % 3
    tuning = tune(data, candidates=[{"level": 16}])
    assert tuning.trials[1].score > tuning.trials[0].score + 0.1
    assert repr(tuning.transform) == NOTHING


def test_a_subclass_is_scored_as_it_runs_and_a_score_cannot_write_to_the_graph():
    class Looped(EigenElevation):
        def forward(self, data):
            return T.AddSelfLoops()(super().forward(data))

    def score(graph):
        return graph.edge_index.zero_().size(1)

    data = union(P(2), K1)
    assert [t.score for t in tune(data, score=score, candidates=[Looped(w=1)]).trials] == [2, 7]
    assert data.edge_index.tolist() == [[0, 1], [1, 0]]


@pytest.mark.parametrize(("labelled", "least_gain"), [(30, 0.005), (180, 0.0125), (360, 0.02)])
def test_plentiful_labels_ask_for_a_larger_gain(labelled, least_gain):
    # A candidate that adds nothing has no noise, so its margin is the least gain alone.
    tuning = tune(task(signal=2, size=600, labelled=labelled), candidates=[{"h": 0}])
    assert tuning.trials[1].margin == pytest.approx(least_gain)


@pytest.mark.parametrize("dtype", [np.uint16, np.uint32, np.uint64, bool])
@pytest.mark.parametrize("form", [torch.from_numpy, np.asarray, sp.csr_array])
def test_wide_counts_are_tuned_alike_in_any_dtype_and_storage(dtype, form):
    data = task()
    counts = np.random.default_rng(0).poisson(1, (300, 200)).astype(dtype)
    data.x = torch.from_numpy(counts.astype(np.float32))
    expected = [(repr(trial.transform), trial.score) for trial in tune(data).trials]
    data.x, data.num_nodes = form(counts), 300
    for trial, (setting, score) in zip(tune(data).trials, expected, strict=True):
        assert (repr(trial.transform), trial.score) == (setting, pytest.approx(score, abs=0.01))
