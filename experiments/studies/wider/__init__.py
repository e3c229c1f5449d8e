"""Where do the added edges help, and where not? Many graphs, amounts of labels and controls."""

from experiments.comparison.protocols import plan
from experiments.studies.wider.config import Config
from experiments.studies.wider.runs import run
from experiments.studies.wider.summary import report

__all__ = ["Config", "plan", "report", "run"]
