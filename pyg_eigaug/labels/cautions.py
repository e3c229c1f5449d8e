"""The warnings of ``classify`` and ``regress``. Each has a class, so a caller can reword it."""

import numpy as np
from scipy.spatial.distance import cdist

from pyg_eigaug.labels.folds import MOST_IN_ONE_PART
from pyg_eigaug.labels.task import Task
from pyg_eigaug.similarity.columns import sample_rows
from pyg_eigaug.support.notices import warn

#: The yardstick is the distance within which nine labelled nodes in ten have another. A node is
#: unlike them if the nearest is so many yardsticks away, both in the smoothed features and in its
#: own. The smoothed ones alone would set any two networks apart.
_UNLIKE = {"joined": 2.0, "own": 1.0}
#: A smaller share of such nodes, or a smaller number, is left to chance.
_LEAST_UNLIKE_SHARE, _FEWEST_UNLIKE = 0.02, 5
#: So many nodes with a label, and so many without, are compared.
_SAMPLE = 1000
#: A component of this share of the labelled one's size counts as another network.
_OTHER_NETWORK = 0.1


class NoBetterThanBaseline(UserWarning):
    """The held-out score does not clearly beat a constant guess."""


class BadWeights(UserWarning):
    """Some or all of ``edge_weight`` is not read."""


class SeparateNetworks(UserWarning):
    """The labels lie in one network, most other nodes in another, and no groups were given."""


class LeakingColumns(UserWarning):
    def __init__(self, columns: list[int]) -> None:
        self.columns = columns

    def __str__(self) -> str:
        return (
            f"the feature columns {_listed(self.columns)} are left out, since they are known only "
            "on the labelled nodes, or merely repeat their labels; remove them from the features"
        )


class UnlikeAnyLabel(UserWarning):
    def __init__(self, nodes: list[int]) -> None:
        self.nodes = nodes

    def __str__(self) -> str:
        return (
            f"{len(self.nodes):,} nodes lie in components that have no label and resemble no "
            "labelled node, so their predictions are guesses, however sure they look; label some "
            f"of the nodes {_listed(self.nodes)}, or pass groups= if they are another network"
        )


def warn_of_unreached_nodes(task: Task) -> None:
    """Without groups, nothing says that one component is like another."""
    if task.groups is not None:
        return
    component_of, has_label = task.graph.component_of, task.has_label_in_component
    sizes = np.bincount(component_of)[component_of]
    lie_in_one = np.bincount(component_of[task.nodes]).max() > MOST_IN_ONE_PART * len(task.nodes)
    least_network = max(_OTHER_NETWORK * sizes[task.nodes].max(), 2)
    if task.folds.is_transfer and lie_in_one and sizes[task.folds.nodes].max() >= least_network:
        message = (
            "the labels lie in one component, and most other nodes in components without any, so "
            "held-out labels cannot tell how right those are. If they are separate networks of one "
            "kind, pass groups=, the name of a node attribute that says which each node is from"
        )
        warn(SeparateNetworks(message))
    elif task.features is None and not has_label.all():
        warn(
            f"{np.count_nonzero(~has_label):,} of the nodes have no features, and no path to a "
            "labelled node, so their predictions are guesses; label a node in each component"
        )


def warn_of_unlike_components(task: Task, views: dict[str, np.ndarray]) -> None:
    """Of those without a label, in which most nodes lie far from every labelled node."""
    others = sample_rows(np.flatnonzero(~task.has_label_in_component), _SAMPLE)
    if len(others) < _FEWEST_UNLIKE:
        return
    nodes, is_far = sample_rows(task.nodes, _SAMPLE), np.ones(len(others), dtype=bool)
    for name, times in _UNLIKE.items():
        labelled = np.unique(views[name][nodes].round(4), axis=0)  # Twins are no yardstick.
        if len(labelled) < 2:
            return
        usual = np.quantile(np.partition(cdist(labelled, labelled), 1)[:, 1], 0.9)
        is_far &= cdist(views[name][others], labelled).min(axis=1) > times * usual + 1e-3
    component_of = task.graph.component_of
    votes = np.bincount(component_of[others], 2 * is_far - 1, task.graph.num_components)
    unlike = np.flatnonzero(votes[component_of] > 0)
    if len(unlike) >= max(_FEWEST_UNLIKE, _LEAST_UNLIKE_SHARE * len(component_of)):
        warn(UnlikeAnyLabel(unlike.tolist()))


def _listed(numbers: list[int]) -> str:
    return str(numbers) if len(numbers) <= 5 else f"{str(numbers[:5])[:-1]}, ...]"
