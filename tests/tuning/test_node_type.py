import numpy as np
import pytest
import scipy.sparse as sp
import torch
from torch_geometric.nn import GraphSAGE, to_hetero

from pyg_eigaug import AttachNodes, EigenElevation, tune
from pyg_eigaug.labels.targets import Labels
from pyg_eigaug.tuning.linear_model import Adjacency
from pyg_eigaug.tuning.relational_model import RelationalModel
from tests.tuning.tasks import task, typed_task

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SIMILAR = ("paper", "similar", "paper")
WRITES, WRITTEN_BY = ("author", "writes", "paper"), ("paper", "rev_writes", "author")


def table(data, **arguments):
    return repr(tune(data, node_type="paper", **arguments))


def edge_count(graph):
    return graph.num_edges


def test_few_labels_get_the_new_relation_and_the_graph_is_left_alone():
    data = typed_task(labelled=6)
    before = data.clone()
    tuning = tune(data, node_type="paper", val=[])
    winner = next(trial for trial in tuning.trials if trial.transform is tuning.transform)
    assert tuning.transform(data)[SIMILAR].edge_index.size(1) == 2 * winner.added > 0
    assert data.metadata() == before.metadata()
    assert list(data["paper"]) == list(before["paper"])


def test_where_authors_tell_the_class_the_relation_is_made_but_stays_empty():
    data = typed_task(signal=0.5, loyalty=1.0, labelled=150)
    tuning = tune(data, node_type="paper")
    assert tuning.trials[0].score > 0.9
    assert tune(typed_task(0.5, 0.0, 150), node_type="paper").trials[0].score < 0.8
    assert tuning.transform(data)[SIMILAR].edge_index.shape == (2, 0)


def test_the_features_of_other_types_count_unless_they_are_constant():
    data = typed_task(signal=0.0, loyalty=1.0, labelled=150)
    data["paper"].x = data["paper"].x[:, :1]
    expected = table(data)
    data["author"].x = torch.ones(30, 1)
    assert table(data) == expected
    data["author"].x = torch.eye(3).repeat(10, 1)
    assert tune(data, node_type="paper").trials[0].score > 0.95


def test_a_missing_reverse_relation_is_assumed():
    data = typed_task(loyalty=0.5)
    expected = tune(data, node_type="paper", candidates=[]).trials[0].score
    del data[WRITES]
    assert tune(data, node_type="paper", candidates=[]).trials[0].score == pytest.approx(expected)


def test_each_relation_has_columns_of_its_own():
    rng, nodes = np.random.default_rng(0), np.arange(6)
    labels = Labels(nodes, nodes % 2, nodes >= 0)
    model = RelationalModel({"p": rng.normal(size=(6, 3))}, "p", labels)
    cites, writes = rng.random((6, 6), np.float32), rng.random((6, 4), np.float32)
    matrices = {("p", "p"): cites, ("a", "p"): writes, ("p", "a"): writes.T}
    means = {key: each / each.sum(axis=1, keepdims=True) for key, each in matrices.items()}
    relations = [Adjacency(*key, sp.csr_array(each)) for key, each in matrices.items()]
    own, *blocks = (block.rows for block in model._blocks(relations))
    paths = [means["p", "p"], means["p", "p"] @ means["p", "p"], means["a", "p"] @ means["p", "a"]]
    np.testing.assert_allclose(blocks, [path @ own for path in paths], atol=1e-5)


def test_train_and_val_replace_the_types_masks():
    data = typed_task()
    expected = table(data)
    train, val = data["paper"].pop("train_mask"), data["paper"].pop("val_mask")
    assert table(data, train=train, val=val.nonzero()) == expected


def test_the_type_may_be_named_in_tune_or_in_the_candidates():
    data, untyped = typed_task(), EigenElevation(level=4)
    expected = table(data, candidates=[{"level": 4}])
    assert table(data, candidates=[untyped]) == expected
    assert untyped.node_type is None
    assert repr(tune(data, candidates=[EigenElevation(level=4, node_type="paper")])) == expected
    with pytest.raises(ValueError, match="several node types"):
        table(data, candidates=[{"level": 4, "node_type": "author"}])


@pytest.mark.parametrize("new_nodes", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_one_model_fits_the_graphs_of_all_candidates(weighted, new_nodes):
    torch.manual_seed(0)
    data = typed_task()
    data["author"].x = torch.ones(30, 24)
    edge_types = data.edge_types if new_nodes else [*data.edge_types, SIMILAR]
    model = to_hetero(GraphSAGE(24, 8, 2, 3), (data.node_types, edge_types))

    def score(graph):
        assert graph.edge_types == edge_types
        assert all(("edge_weight" in store) == weighted for store in graph.edge_stores)
        return model(graph.x_dict, graph.edge_index_dict)["paper"][graph["paper"].val_mask, 0]

    tuning = tune(data, node_type="paper", score=score, weighted=weighted, new_nodes=new_nodes)
    assert all(trial.added for trial in tuning.trials[1:])


def test_candidates_may_read_another_attribute_of_a_type_without_x():
    data = typed_task()
    data["paper"].pos = data["paper"].pop("x")
    tuning = tune(
        data, node_type="paper", score=edge_count, candidates=[{"attr": "pos", "level": 4}]
    )
    assert tuning.transform.level == 4


def test_the_linear_model_reads_weights_only_if_told_to():
    data = typed_task(signal=0.5, loyalty=0.5)
    unweighted = tune(data, node_type="paper", candidates=[]).trials[0].score
    authors, papers = data[WRITES].edge_index
    data[WRITES].edge_weight = data[WRITTEN_BY].edge_weight = (authors % 3 == papers % 3).float()
    assert tune(data, node_type="paper", candidates=[]).trials[0].score == unweighted
    assert tune(data, node_type="paper", weighted=True).trials[0].score > unweighted + 0.05


def test_the_rehearsal_removes_the_validation_nodes_edges_in_every_relation():
    data, seen = typed_task(loyalty=1.0), []
    val = torch.arange(300) % 5 == 0

    def score(graph):
        seen.append(graph)
        return graph.num_edges

    tuning = tune(
        data, node_type="paper", new_nodes=True, val=val, score=score, candidates=[{"level": 2}]
    )
    alone, attached = seen
    kept = data[WRITES].edge_index[:, ~val[data[WRITES].edge_index[1]]]
    assert torch.equal(alone["paper"].val_mask, val)
    assert torch.equal(alone[WRITES].edge_index, kept)
    assert torch.equal(attached[WRITTEN_BY].edge_index, kept.flip(0))

    rest, new = (~val).nonzero().ravel(), val.nonzero().ravel()
    attach = AttachNodes(data.subgraph({"paper": rest}), level=2, node_type="paper")
    authors, papers = attach.edges(data["paper"].x[new])[WRITES]
    expected = torch.stack([authors, new[papers - len(rest)]])
    assert torch.equal(attached[WRITES].edge_index, torch.cat([kept, expected], dim=1))
    assert repr(tuning.transform) == repr(AttachNodes(data, level=2, node_type="paper"))


def test_borrowing_is_a_choice_only_in_a_relation_within_the_type():
    def partners(data):
        trials = tune(data, node_type="paper", new_nodes=True, score=edge_count).trials
        return {trial.transform.partners for trial in trials}

    data = typed_task()
    assert partners(data) == {"similar"}
    data["paper", "cites", "paper"].edge_index = task().edge_index
    assert partners(data) == {"similar", "borrowed"}


@pytest.mark.parametrize(
    "arguments", [{}, {"score": edge_count}, {"score": edge_count, "new_nodes": True}]
)
def test_a_missing_or_wrong_type_gets_an_error_that_says_what_to_do(arguments):
    error = TypeError if "new_nodes" in arguments else ValueError
    with pytest.raises(error, match=r"node_type= one of \['paper', 'author'\]"):
        tune(typed_task(), **arguments)
    with pytest.raises(ValueError, match=r"no node type 'film'.*\['paper', 'author'\]"):
        tune(typed_task(), node_type="film", **arguments)
    with pytest.raises(ValueError, match="needs a HeteroData"):
        tune(task(), node_type="paper", **arguments)
    with pytest.raises(ValueError, match="the type 'author' has no"):
        tune(typed_task(), node_type="author", train=[0, 1], val=[2, 3], **arguments)
    with pytest.raises(ValueError, match=r"'author' has no 'x'.*has them: \['paper'\]"):
        tune(typed_task(), node_type="author", **arguments)
