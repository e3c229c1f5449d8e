"""Where do the added edges help, and where not? Any graphs, models, labels and controls."""

from experiments.comparison.protocols import ProtocolsConfig as Config
from experiments.comparison.protocols import plan
from experiments.comparison.runs import run
from experiments.comparison.summary import report

__all__ = ["Config", "plan", "report", "run"]
