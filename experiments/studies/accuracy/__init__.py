"""How accurate is each way from labels to predictions: ours, linear rivals, and GNNs?"""

from experiments.studies.accuracy.config import Config
from experiments.studies.accuracy.runs import plan, run
from experiments.studies.accuracy.tables import report

__all__ = ["Config", "plan", "report", "run"]
