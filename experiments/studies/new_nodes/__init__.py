"""How well does a trained model classify nodes that arrive later, with and without our edges?"""

from experiments.comparison.protocols import plan
from experiments.studies.new_nodes.config import Config
from experiments.studies.new_nodes.runs import run
from experiments.studies.new_nodes.summary import report

__all__ = ["Config", "plan", "report", "run"]
