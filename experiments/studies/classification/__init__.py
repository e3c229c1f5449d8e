"""The paper's closing question: do its edges help a classifier once a graph is cut apart?"""

from experiments.comparison.protocols import plan
from experiments.studies.classification.runs import Config, run
from experiments.studies.classification.summary import report

__all__ = ["Config", "plan", "report", "run"]
