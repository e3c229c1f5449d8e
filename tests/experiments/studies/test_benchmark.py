import sys

import numpy as np
import pandas as pd
import pytest

from experiments.config import parse_config
from experiments.runner.study import run_study
from experiments.studies.benchmark import measure
from experiments.studies.benchmark.graphs import synthetic_graph
from tests.graphs import count_components


def test_the_synthetic_graph_has_the_stated_shape():
    data = synthetic_graph(5000)
    assert (data.x.shape, count_components(data)) == ((5000, 64), 500)
    assert data.num_edges == pytest.approx(50_000, rel=0.01)


@pytest.mark.skipif(sys.platform != "linux", reason="peak memory is read from /proc")
def test_peak_memory_sees_a_freed_array():
    assert measure.peak_bytes(lambda: np.ones(10_000_000).sum()) == pytest.approx(80e6, rel=0.1)


def test_the_study_from_end_to_end(tmp_path, monkeypatch):
    monkeypatch.setattr(measure, "_LEAST_SECONDS", 1e-3)
    sizes = {"nodes": 50_000, "isolated_nodes": 300, "repeats": 1}
    config = parse_config({"study": "benchmark", "groups": ["isolated", "refusals"], **sizes})
    text = run_study(config, tmp_path)
    assert len(pd.read_csv(tmp_path / "results.csv")) == 5
    assert "1.000 of the exact ones' mean similarity, and 300 components become 1" in text
