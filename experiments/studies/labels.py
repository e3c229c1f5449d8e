"""The gain against the number of labels: the wider study, under another name for its files."""

from experiments.studies.wider import Config, plan, report, run

__all__ = ["Config", "plan", "report", "run"]
