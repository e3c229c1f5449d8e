"""Join the components of a graph by eigenvalue elevation.

Importing this package adds :class:`EigenElevation` and :class:`AttachNodes` to
:mod:`torch_geometric.transforms`.
"""

from pyg_eigaug.attach import AttachNodes
from pyg_eigaug.functional import elevate
from pyg_eigaug.method.bounds import max_amplitude, max_density
from pyg_eigaug.result import Elevation
from pyg_eigaug.transform import EigenElevation
from pyg_eigaug.tuning import Tuning, tune

__all__ = [
    "AttachNodes",
    "EigenElevation",
    "Elevation",
    "Tuning",
    "elevate",
    "max_amplitude",
    "max_density",
    "tune",
]
