"""Points for the nodes of a graph, from its edges alone."""

import numpy as np

from pyg_eigaug.similarity.propagation import Smoother
from pyg_eigaug.similarity.reduction import unit_rows

_COLUMNS = 64
#: Twelve hops in all. Fewer leave the noise that the rows began as, and more only the components.
_SMOOTHINGS = 4


def structure_view(graph: Smoother, component_of: np.ndarray) -> np.ndarray:
    """Unit rows that begin as fixed noise and are smoothed, so a community's rows end up alike."""
    shape = len(component_of), _COLUMNS + 1
    z = np.random.default_rng(0).standard_normal(shape, dtype=np.float32)
    z[:, 0] = 1
    for _ in range(_SMOOTHINGS):
        z = graph.smooth(z)
    # Smoothing leaves a trend by degree and a mean, which in a dense graph dwarf all else.
    z = z[:, 1:] / z[:, :1]
    is_in_largest = component_of == np.bincount(component_of).argmax()
    z -= z.mean(axis=0, dtype=float, where=is_in_largest[:, None])
    return unit_rows(z)
