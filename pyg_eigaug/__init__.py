"""Join the components of a graph by eigenvalue elevation.

Importing this package adds :class:`EigenElevation` and :class:`AttachNodes` to
:mod:`torch_geometric.transforms`, and lets ``torch.load`` read the objects that users store.
"""

from pyg_eigaug.attach import AttachNodes
from pyg_eigaug.embedding import embed
from pyg_eigaug.functional import elevate
from pyg_eigaug.labels.choosing import nodes_to_label
from pyg_eigaug.labels.predicting import classify, regress
from pyg_eigaug.labels.report import Report
from pyg_eigaug.method.bounds import max_amplitude, max_density
from pyg_eigaug.pyg.checkpoints import allow_loading as _allow_loading
from pyg_eigaug.result import Elevation
from pyg_eigaug.serving import Predictor
from pyg_eigaug.transform import EigenElevation
from pyg_eigaug.tuning import Tuning, tune
from pyg_eigaug.tuning.result import Trial as _Trial

__all__ = [
    "AttachNodes",
    "EigenElevation",
    "Elevation",
    "Predictor",
    "Report",
    "Tuning",
    "classify",
    "elevate",
    "embed",
    "max_amplitude",
    "max_density",
    "nodes_to_label",
    "regress",
    "tune",
]

_allow_loading(AttachNodes, EigenElevation, Elevation, Report, Tuning, _Trial)
