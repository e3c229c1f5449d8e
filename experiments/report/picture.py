"""The README's picture: a graph before and after it is joined, coloured by class."""

import random

import igraph
import numpy as np
import torch
from matplotlib.figure import Figure
from torch import Tensor
from torch_geometric.data import Data

from pyg_eigaug import plot


def before_and_after(data: Data, added: Tensor, chosen: Tensor | None = None) -> Figure:
    """Draw the components of ``data`` apart, and beside them the graph with the ``added`` edges.

    The classes in ``data.y`` only colour the nodes. Both layouts see nothing but the edges.
    The nodes ``chosen`` for labelling get a ring.
    """
    joined_edges = torch.cat([data.edge_index, added], dim=1)
    apart, joined = (
        igraph.Graph(n=data.num_nodes, edges=edges.T.tolist()).simplify()
        for edges in (data.edge_index, joined_edges)
    )
    figure = Figure(figsize=(10, 5.3), layout="constrained")
    before, after = figure.subplots(1, 2)
    plot.graph(data.edge_index, None, data.num_nodes, ax=before, classes=data.y)
    positions = _clustered_positions(joined)
    plot.graph(joined_edges, ax=after, pos=positions, classes=data.y)
    before.set_title(f"Before: {_count_components(apart)}")
    after.set_title(f"After: {_count_components(joined)}")

    caption = "Colours are the classes, which the method never sees."
    if added.numel():
        alike = (data.y[added[0]] == data.y[added[1]]).float().mean()
        caption += f" Of the {added.size(1):,} added edges, {alike:.0%} stay within a class."
    if chosen is not None:
        ring = {"s": 90, "facecolors": "none", "edgecolors": "black", "linewidths": 1.5}
        after.scatter(*positions[chosen.numpy()].T, zorder=4, **ring)
        caption += f"\nRings mark the {len(chosen)} nodes that nodes_to_label asks you to label."
    figure.supxlabel(caption, fontsize="medium", color="0.3")
    return figure


def _count_components(graph: igraph.Graph) -> str:
    count = len(graph.connected_components())
    return f"{count:,} component{'' if count == 1 else 's'}"


def _clustered_positions(graph: igraph.Graph) -> np.ndarray:
    """UMAP's layout, which parts well-knit groups where one by hop distances overlays them."""
    igraph.set_random_number_generator(random.Random(0))
    try:
        # From a force layout, UMAP needs few epochs.
        start = graph.layout_fruchterman_reingold(niter=500)
        start.fit_into((20, 20))
        points = np.array(graph.layout_umap(seed=start.coords, min_dist=0.5, epochs=60).coords)
    finally:
        igraph.set_random_number_generator(random)
    # Stretched to a square, so that it fills its panel.
    return points / np.ptp(points, axis=0)
