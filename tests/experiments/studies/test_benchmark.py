import json
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest
import torch
from torch_geometric.nn import GCN, GraphSAGE

from experiments.config import parse_config
from experiments.errors import ExperimentError
from experiments.runner.store import Store
from experiments.runner.study import run_study
from experiments.studies.benchmark import measure, serving
from experiments.studies.benchmark.graphs import synthetic_graph, typed_graph
from experiments.studies.benchmark.other_checkout import other_checkout
from pyg_eigaug import AttachNodes, Predictor
from tests.graphs import count_components


def test_the_synthetic_graph_has_the_stated_shape():
    data = synthetic_graph(5000)
    assert (data.x.shape, count_components(data)) == ((5000, 64), 500)
    assert data.num_edges == pytest.approx(50_000, rel=0.01)


@pytest.mark.skipif(sys.platform != "linux", reason="peak memory is read from /proc")
def test_peak_memory_sees_a_freed_array():
    assert measure.cost_of(lambda: np.ones(10_000_000).sum()).peak_bytes == pytest.approx(
        80e6, rel=0.1
    )


def test_the_study_from_end_to_end(tmp_path):
    sizes = {"nodes": 50_000, "isolated_nodes": 300, "repeats": 1}
    config = parse_config({"study": "benchmark", "groups": ["isolated", "refusals"], **sizes})
    text = run_study(config, tmp_path)
    assert len(pd.read_csv(tmp_path / "results.csv")) == 5
    assert "1.000 of the exact ones' mean similarity, and 300 components become 1" in text


def test_the_typed_graph_has_the_stated_shape():
    graph = typed_graph(10_000)
    assert graph.validate()
    assert (graph.num_nodes, graph.num_edges) == (10_000, pytest.approx(100_000, rel=0.01))
    assert graph["venue", "has", "paper"].edge_index[0].bincount()[0] == 1000


@pytest.mark.parametrize(("kind", "added_weight"), [(GCN, 0.1), (GraphSAGE, None)])
def test_all_ways_to_a_prediction_agree(kind, added_weight):
    known, x, model = synthetic_graph(2000), torch.randn(1, 64), kind(64, 8, 3).eval()
    attach = AttachNodes(known, level=3, added_weight=added_weight)
    expected = serving._on_whole_graph(model, known, attach, x)
    for cut in partial(serving._k_hop_subgraph, known), serving._SortedEdges(known).around:
        torch.testing.assert_close(serving._on_subgraph(model, known, attach, cut, x), expected)
    torch.testing.assert_close(Predictor(model, known, attach)(x), expected)


def test_a_slow_call_runs_once_however_many_rows_it_serves():
    def side(*seconds):
        return map(measure.Cost, seconds, [5, 3, 4] * 2).__next__, []

    quick, slow = side(0.1, 0.3, 0.2, 0.5, 0.6, 0.7), side(20)
    assert measure.side_by_side([quick, slow], 3) == [(0.2, 3), (20, 5)]
    assert measure.side_by_side([quick, slow], 3) == [(0.6, 3), (20, 5)]


def tiny(**more):
    sizes = {"nodes": 50_000, "isolated_nodes": 300, "repeats": 1}
    return parse_config({"study": "benchmark", "groups": ["isolated"], **sizes, **more})


def test_another_checkout_runs_its_own_code_for_the_cases_that_it_has(tmp_path):
    """Its only case sleeps, and prints."""
    other = tmp_path / "other"
    for package in "pyg_eigaug", "experiments", "experiments/studies/benchmark":
        (other / package).mkdir(parents=True, exist_ok=True)
        (other / package / "__init__.py").touch()
    (other / "experiments/studies/benchmark/cases.py").write_text(
        "import time, types\n"
        "name = '`degree`, 300 isolated nodes'\n"
        "case = types.SimpleNamespace(name=name, work=lambda: print(time.sleep(0.4)))\n"
        "CASES = {'isolated': lambda *sizes: [case]}\n"
    )
    text = run_study(tiny(compare_with=str(other)), tmp_path / "out")
    there = pd.read_csv(tmp_path / "out/results.csv").other_seconds
    assert (there >= 0.4).tolist() == [False, True, False]
    assert text.split("## Against")[1].count("isolated nodes") == 1


def test_an_unknown_checkout_is_named(tmp_path):
    messages = {
        str(tmp_path): "no checkout of this project",
        "no-such-revision": "no-such-revision is no folder",
    }
    for source, message in messages.items():
        with pytest.raises(ExperimentError, match=message), other_checkout(source, "isolated"):
            pass


def test_a_folder_of_release_0_3_0_is_reported(tmp_path):
    config = {
        "study": "benchmark",
        "groups": ["isolated"],
        "nodes": 50_000,
        "isolated_nodes": 300,
        "repeats": 1,
    }
    (tmp_path / "study.json").write_text(
        json.dumps({"format": 1, "config": config, "versions": []})
    )
    row = {"work": "a", "against": "b", "seconds": 3.0, "yardstick_seconds": 2.0, "peak_bytes": 8e6}
    row |= {"input_bytes": 4e6, "check": "", "machine": "c"}
    Store(tmp_path, tiny()).save({"group": "isolated"}, [row], {})
    assert "| 1.50    | 8 MB (2.0 x input) |" in run_study(tiny(), tmp_path)
