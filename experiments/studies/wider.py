"""Where do the added edges help, and where not? Any graphs, models, labels and controls."""

from experiments.comparison.changes import report
from experiments.comparison.methods import Trial
from experiments.comparison.protocols import ProtocolsConfig as Config
from experiments.comparison.protocols import plan
from experiments.data.node_types import nodes_of
from experiments.data.tasks import make_task, validation_mask
from experiments.runner.store import Row

__all__ = ["Config", "plan", "report", "run"]


def run(config: Config, graph: str, split: str, seed: int, models: list[str]) -> list[Row]:
    """A row for each setting and model, with accuracies in per cent."""
    data = make_task(graph, seed, split)
    nodes = nodes_of(data)
    masks = {"validation": validation_mask(nodes), "test": nodes.test_mask}
    rows = Trial(data, seed).compare(config.settings, models, masks)
    return [{"graph": graph, "split": split, "seed": seed} | row for row in rows]
