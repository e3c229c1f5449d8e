"""``nodes_to_label``: a typical node for each region of the embedding."""

from typing import Any

import numpy as np
from torch import Tensor
from torch_geometric.data import Data, HeteroData

from pyg_eigaug.embedding import NodeSource
from pyg_eigaug.labels.blank_nodes import blank_nodes
from pyg_eigaug.labels.node_sets import as_mask
from pyg_eigaug.method.proposal import generator
from pyg_eigaug.similarity.matrix import squared_lengths
from pyg_eigaug.similarity.points import Points
from pyg_eigaug.similarity.search.inverted_file import Cells, find_cells
from pyg_eigaug.similarity.search.k_means import k_means, nearest_centres
from pyg_eigaug.similarity.search.scan import Top
from pyg_eigaug.support.notices import entry_point, heartbeat
from pyg_eigaug.support.threads import single_threaded_products
from pyg_eigaug.support.values import whole_number

_PASSES = 15
#: k-means runs on a sample of this many nodes for each centre, but on no fewer than the second.
_SAMPLED_PER_CENTRE, _FEWEST_SAMPLED = 10, 50_000
#: Among more centres the search is approximate, or its cost would grow with their square.
_MOST_EXACT_CENTRES = 2000
#: A round of seeding adds this share of the centres so far. In larger rounds, more land together.
_SEEDING_SHARE = 1 / 8


@entry_point
def nodes_to_label(
    data: Data | HeteroData,
    count: int,
    *,
    labelled: Any = None,
    among: Any = None,
    seed: int | None = 0,
    attr: str = "x",
    node_type: str | None = None,
) -> Tensor:
    """The indices of ``count`` distinct nodes whose labels would teach most. No label is read.

    It runs k-means on the rows of :func:`embed`, and takes the node nearest each centre. Nodes of
    larger clusters come first. A rare class can be missed, and a second call with ``labelled``
    covers what the first did not. Isolated nodes without features teach nothing, and come last.
    The nodes are typical ones and no random sample, so they cannot measure a model's accuracy.

    >>> import torch
    >>> data = Data(x=torch.tensor([[0.0], [0.1], [0.2], [5.0], [5.1], [5.2]]))
    >>> nodes_to_label(data, 2).sort().values
    tensor([1, 4])

    Args:
        data: One graph, with edges, features or both. Edges marked as added are not read.
        count: How many nodes to return.
        labelled: Nodes that have a label already, as a mask or as indices. They are fixed centres,
            and are never returned.
        among: The only nodes that may be chosen, as a mask or as indices.
        seed: Makes the choice repeatable. ``None`` draws from torch's global generator.
        attr: The node attribute that holds the features. NaN means unknown.
        node_type: In a ``HeteroData``, the type whose nodes are chosen. All relations count.

    Raises:
        ValueError: If fewer than ``count`` nodes are free to be chosen.
    """
    count = whole_number("count", count)
    rng = generator(None if seed is None else whole_number("seed", seed))
    source = NodeSource(data, attr, node_type, "nodes_to_label")
    size = source.nodes.size
    is_labelled = as_mask([] if labelled is None else labelled, "labelled", size)
    is_allowed = np.ones(size, dtype=bool) if among is None else as_mask(among, "among", size)
    free = rng.permutation(np.flatnonzero(is_allowed & ~is_labelled))
    if count > len(free):
        raise ValueError(
            f"count is {count:,}, but only {len(free):,} of the {size:,} nodes are free to be "
            "chosen; lower count, or allow more nodes in among= and fewer in labelled="
        )

    with heartbeat(f"Choosing among {len(free):,} nodes"), single_threaded_products():
        points = Points(source.embedding())
        is_blank = blank_nodes(source.graph, source.features, np.empty(0, dtype=int))
        is_blank &= source.graph.total_degree == 0
        placed = free[~is_blank[free] & (squared_lengths(points.vectors)[free] > 0)]
        fixed = points.take(np.flatnonzero(is_labelled))
        typical = placed[_typical_rows(points.take(placed), fixed, count, rng)]
    # Equal rows make fewer clusters than were asked for. Random nodes fill the places left.
    others = free[~np.isin(free, typical)]
    others = others[np.argsort(is_blank[others], kind="stable")]
    return source.as_tensor(np.concatenate([typical, others])[:count])


def _typical_rows(
    points: Points, fixed: Points, count: int, rng: np.random.Generator
) -> np.ndarray:
    """The row nearest each of up to ``count`` further centres, for points in random order."""
    if not count or not len(points.vectors):
        return np.empty(0, dtype=np.int64)
    num_fixed = len(fixed.vectors)
    sample = points.take(slice(max(_FEWEST_SAMPLED, _SAMPLED_PER_CENTRE * (num_fixed + count))))
    centres = k_means(sample, _seeds(sample, fixed, count, rng), _PASSES, num_fixed, _nearest)
    scores, centre_of = (each[:, 0] for each in _nearest(points, centres))
    best_first = np.argsort(-scores, kind="stable")
    clusters, first, sizes = np.unique(centre_of[best_first], return_index=True, return_counts=True)
    is_new = clusters >= num_fixed
    return best_first[first[is_new][np.argsort(-sizes[is_new], kind="stable")]]


def _seeds(points: Points, fixed: Points, count: int, rng: np.random.Generator) -> Points:
    """``fixed`` and up to ``count`` of the points, by k-means++ in rounds of growing size."""
    # Half the squared distance to the nearest centre, which for unit rows is at most 2.
    distances = np.full(len(points.vectors), 2.0)
    centres, newest, left = [fixed.vectors], fixed, count
    while left:
        if len(newest.vectors):
            distances = np.minimum(distances, 1 - _nearest(points, newest).scores[:, 0])
        uncovered = np.flatnonzero(distances > 0)
        if not len(uncovered):
            break
        size = min(1 + int(_SEEDING_SHARE * (count - left)), left, len(uncovered))
        chances = distances[uncovered] / distances[uncovered].sum()
        newest = points.take(rng.choice(uncovered, size, replace=False, p=chances))
        centres.append(newest.vectors)
        left -= size
    return Points(np.vstack(centres))


def _nearest(points: Points, centres: Points) -> Top:
    if len(centres.vectors) <= _MOST_EXACT_CENTRES:
        return nearest_centres(points, centres)
    limits = np.full(len(points.vectors), len(centres.vectors))
    return Cells(centres, *find_cells(centres)).search(points, limits, 1)
