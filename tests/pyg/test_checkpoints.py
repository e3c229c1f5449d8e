"""Whatever a user stores beside a model's weights opens with plain ``torch.load``."""

import io
import multiprocessing
import pickle
import pickletools
import subprocess
import sys
from multiprocessing.reduction import ForkingPickler

import numpy as np
import pytest
import torch
from torch_geometric.data import HeteroData

from pyg_eigaug import AttachNodes, EigenElevation, elevate, tune
from tests.arrivals import KNOWN, known_part, later_graph
from tests.storing import through_a_checkpoint
from tests.typed import papers


class Custom(AttachNodes):
    pass


@pytest.mark.parametrize("kind", ["dense", "words"])
@pytest.mark.parametrize("metric", ["auto", "euclidean", "cosine"])
def test_attach_nodes_gives_the_same_edges(kind, metric):
    later = later_graph(kind)
    attach = AttachNodes(known_part(later), metric=np.str_(metric), level=np.int64(3))
    loaded = through_a_checkpoint({"attach": attach}, map_location="cpu")["attach"]
    assert torch.equal(loaded(later).edge_index, attach(later).edge_index)
    codes = pickletools.genops(pickle.dumps(attach, protocol=2))
    named = {name for code, name, _ in codes if code.name == "GLOBAL"}
    others = {name for name in named if not name.startswith(("torch", "collections", "_codecs"))}
    assert others == {"pyg_eigaug.attach AttachNodes"}


def test_a_transform_with_numpy_arguments():
    transform = EigenElevation(w=np.ones(2), fill_value={"edge_attr": [np.float32(1), 2]})
    transform.seed = np.int64(5)
    loaded = through_a_checkpoint(transform)
    assert (loaded.w, loaded.seed, loaded.fill_value) == ((1, 1), 5, {"edge_attr": [1, 2]})


@pytest.mark.parametrize("options", [{}, {"level": 3}, {"matching": "paper", "w": 1}, {"w": 0}])
@pytest.mark.parametrize("size", [20, KNOWN])
def test_an_elevation(options, size):
    data = known_part(later_graph(), size)
    result = elevate(data.edge_index, x=data.x, **options)
    loaded = through_a_checkpoint(result)
    assert repr(loaded) == repr(result)
    assert torch.equal(loaded.added, result.added)


@pytest.mark.parametrize(
    "options", [{}, {"new_nodes": True, "score": lambda graph: graph.edge_index[1].bincount()[:9]}]
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_tuning(options):
    data = known_part(later_graph())
    data.train_mask, data.val_mask = torch.arange(KNOWN) >= 100, torch.arange(KNOWN) < 50
    tuning = tune(data, candidates=[{"level": 4}], **options)
    loaded = through_a_checkpoint(tuning)
    assert repr(loaded) == repr(tuning)
    assert any(trial.transform is loaded.transform for trial in loaded.trials)


@pytest.mark.skipif(not hasattr(torch.serialization, "get_safe_globals"), reason="needs torch 2.4")
def test_the_import_admits_only_our_own_classes():
    script = """
import torch, torch_geometric
before = set(torch.serialization.get_safe_globals())
import pyg_eigaug
print(*sorted(each.__name__ for each in set(torch.serialization.get_safe_globals()) - before))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    ours = b"AttachNodes EigenElevation Elevation Report Trial Tuning"
    assert done.stdout.split() == ours.split()


def test_a_spawned_process_gets_a_copy():
    later = later_graph()
    attach = AttachNodes(known_part(later))
    child = multiprocessing.get_context("spawn").Process(target=attach.edges, args=(later.x,))
    child.start()
    child.join()
    assert child.exitcode == 0
    assert b"rebuild_storage_f" not in bytes(ForkingPickler.dumps(Custom(known_part(later))))


def test_a_damaged_sparse_index_is_refused():
    attach = AttachNodes(known_part(later_graph("words")), metric="cosine")
    state = attach.__getstate__()
    state["_learnt"]["index"]["vectors"]["columns"][0] = 10**6
    with pytest.raises(ValueError, match="must be <"):
        attach.__setstate__(state)


def test_a_checkpoint_in_torchs_older_format():
    """There, an object is built before its tensors have their values."""
    attach, x = AttachNodes(papers(), node_type="paper"), papers(new=3)["paper"].x[-3:]
    own, file = {("paper", "cites", "paper"): torch.tensor([[7], [90]])}, io.BytesIO()
    torch.save(attach, file, _use_new_zipfile_serialization=False)
    file.seek(0)
    loaded = torch.load(file)
    with pytest.raises(AttributeError, match="is fixed"):
        loaded.metric = "cosine"
    for each in through_a_checkpoint(loaded), loaded:
        assert repr(each) == repr(attach)
        torch.testing.assert_close(each.edges(x, own), attach.edges(x, own))


def with_relations(names, num_edges=60, size=50):
    torch.manual_seed(0)
    graph = HeteroData(paper={"x": torch.randn(size, 2)}, author={"num_nodes": size})
    for name in names:
        graph["author", name, "paper"].edge_index = torch.randint(size, (2, num_edges))
    return AttachNodes(graph, node_type="paper")


def test_relation_names_from_numpy():
    attach = with_relations(np.unique(["writes", "reviews"]))
    assert repr(through_a_checkpoint(attach)) == repr(attach)


def test_the_size_follows_the_edges_and_not_relations_times_nodes():
    def size(count):
        return len(pickle.dumps(with_relations(map(str, range(count)), 400 // count, size=3000)))

    assert size(20) < 1.3 * size(2)
