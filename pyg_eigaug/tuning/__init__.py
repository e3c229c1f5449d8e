"""Which setting, if any, helps a graph. Pickles of release 0.2.0 find their classes here."""

from pyg_eigaug.tuning.result import Trial, Tuning
from pyg_eigaug.tuning.trials import tune

__all__ = ["Trial", "Tuning", "tune"]
