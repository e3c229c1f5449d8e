"""The second eigenvalue of the Laplacian that each set of added edges really reaches."""

from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, laplacian
from scipy.sparse.linalg import lobpcg
from torch_geometric.utils import to_scipy_sparse_matrix

from experiments.config import Distinct, StudyConfig, every
from experiments.data.networks import NetworksTask, make_networks_task
from experiments.errors import ExperimentError
from experiments.report.tables import grid, save_page, sections
from experiments.runner.store import Row
from experiments.studies.networks.edges import added_edges, with_edges

_SETTINGS = ("paper", "paper, large w", "default", "level", "across", "level, across")
#: Up to this many nodes, a dense solver checks the sparse one.
_DENSE_NODES = 2000
_TOLERANCE = 1e-5


class Config(StudyConfig):
    tasks: Distinct[NetworksTask]


def plan(config: Config) -> list[Row]:
    return every(task=config.tasks, setting=_SETTINGS)


def run(config: Config, task: str, setting: str) -> list[Row]:
    data = make_networks_task(task, seed=0)
    joined = with_edges(data, added_edges(data, setting, seed=0))
    matrix = laplacian(
        to_scipy_sparse_matrix(joined.edge_index, None, data.num_nodes).astype(float)
    )
    value, is_checked = second_eigenvalue(matrix.tocsr()), data.num_nodes <= _DENSE_NODES
    if is_checked and abs(value - np.linalg.eigvalsh(matrix.toarray())[1]) > _TOLERANCE:
        raise ExperimentError(f"the sparse and the dense solver disagree on {task}, {setting}")
    is_tested = np.isin(data.network, data.network[data.test_mask])
    contrast = is_tested - is_tested.mean()
    quotient = contrast @ (matrix @ contrast) / (contrast @ contrast)
    row = {"eigenvalue": value, "quotient": quotient, "checked": is_checked}
    return [{"task": task, "setting": setting} | row]


def second_eigenvalue(matrix: sp.csr_matrix) -> float:
    """Of a Laplacian, by LOBPCG among the vectors that sum to zero."""
    if connected_components(matrix, directed=False)[0] > 1:
        return 0.0
    size, scaling = matrix.shape[0], sp.diags(1 / matrix.diagonal())
    start = np.random.default_rng(0).standard_normal((size, 4))
    values, vectors = lobpcg(
        matrix, start, M=scaling, Y=np.ones((size, 1)), tol=_TOLERANCE, maxiter=2000, largest=False
    )
    value, vector = values.min(), vectors[:, values.argmin()]
    if np.linalg.norm(matrix @ vector - value * vector) > 10 * _TOLERANCE:
        raise ExperimentError("the sparse solver did not converge")
    return float(value)


def report(config: Config, table: pd.DataFrame, out: Path) -> str:
    def values(column: str) -> str:
        return grid(
            table, "task", "setting", lambda runs: f"{abs(round(runs[column].item(), 9)):.2g}"
        )

    checked = ", ".join(table.task[table.checked].unique()) or "no task"
    text = sections(
        {
            "The second eigenvalue": f"It is 0 if the graph is still disconnected. A dense solver "
            f"agrees to {_TOLERANCE:g} on {checked}.\n\n{values('eigenvalue')}",
            "The contrast's Rayleigh quotient": "The contrast is the centred indicator of the "
            f"networks without labels. Its quotient is an upper bound.\n\n{values('quotient')}",
        }
    )
    save_page(config, out / "connectivity.md", "Connectivity", text)
    return f"# Connectivity\n\n{text}"
