"""A graph with its added edges, and its spectrum before and after."""

from collections.abc import Sequence

import numpy as np
import torch
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from torch import Tensor

from pyg_eigaug.method.components import rank_components
from pyg_eigaug.method.eigensolver import lowest_eigenvalues
from pyg_eigaug.method.graph import Graph, check_edges
from pyg_eigaug.plot.eigenvalues import MAX_EXACT_NODES, all_eigenvalues
from pyg_eigaug.plot.positions import positions
from pyg_eigaug.support.notices import entry_point
from pyg_eigaug.support.values import as_array, real_number

_ADDED = "#d62728"
# Red is kept for the added edges, and the first colour for the largest component.
_LARGEST = "#3b6ea8"
_OTHERS = ["#e69f00", "#009e73", "#8e63b5", "#56b4e9", "#8c6d31", "#9bb52a", "#444444"]
_CLASSES = [_LARGEST, *_OTHERS, "#e78ac3", "#f2d738"]
_MISSING = "#cccccc"
#: More colours than this cannot be told apart.
_MOST_IN_LEGEND = 20


@entry_point
def graph(
    edge_index: Tensor,
    added: Tensor | None = None,
    num_nodes: int | None = None,
    *,
    ax: Axes | None = None,
    pos: Tensor | np.ndarray | None = None,
    seed: int = 0,
    names: Sequence[str] | None = None,
    classes: Tensor | np.ndarray | Sequence[int | str] | None = None,
) -> Axes:
    """Draw a graph with its components or classes coloured, and the added edges in red.

    The layout does not depend on ``added``, so pictures with and without it line up.

    Args:
        edge_index: The edges before augmentation, ``[2, E]``.
        added: The added edges, ``[2, K]``, such as ``Elevation.added``.
        num_nodes: Needed if the last nodes are isolated and ``pos`` is not given.
        ax: The axes to draw on. (default: those of a new figure)
        pos: Your own positions, ``[N, 2]``.
        seed: The seed of the layout.
        names: N strings to write beside the nodes, as plain text.
        classes: N class labels, such as ``data.y``, to colour by in place of the components.
            Classes that are strings get a legend, if there are at most 20. A missing one is grey.

    Raises:
        ValueError: If ``added``, ``pos``, ``names`` or ``classes`` does not fit the graph.
    """
    if num_nodes is None and pos is not None:
        num_nodes = len(pos)
    before = Graph.checked(edge_index, num_nodes)
    if added is None:
        added = torch.empty(2, 0, dtype=torch.long)
    new = check_edges(added, before.num_nodes, "added")[0].T
    xy = positions(before, seed) if pos is None else as_array(pos)
    if xy.shape != (before.num_nodes, 2):
        raise ValueError(f"pos must have shape [{before.num_nodes}, 2], not {list(xy.shape)}")
    if names is not None and len(names) != before.num_nodes:
        raise ValueError(f"names must hold {before.num_nodes} strings, not {len(names)}")
    if classes is None:
        colours = _component_colours(before)
    else:
        colours = _class_colours(classes, before.num_nodes)
    ax = ax or _new_axes(6, 6)

    # Marks shrink and fade as the picture fills up.
    scale = float(np.clip(8 / np.sqrt(max(before.num_nodes, 1)), 0.12, 1))
    _draw_old_edges(ax, xy[np.column_stack(before.upper.nonzero())], scale)
    ax.scatter(xy[:, 0], xy[:, 1], 70 * scale**1.4, colours, linewidths=0, zorder=3, clip_on=False)
    if len(new):
        _draw_added_edges(ax, xy[new])
    if names is not None:
        _write_names(ax, names, xy, size=5 + 4 * scale)
    if classes is not None:
        _draw_legend(ax, dict(zip(as_array(classes).tolist(), colours, strict=True)))
    ax.set_aspect("equal")
    ax.set_axis_off()
    return ax


@entry_point
def spectrum(
    edge_index: Tensor,
    added: Tensor,
    num_nodes: int | None = None,
    *,
    k: int | None = None,
    level: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the lowest Laplacian eigenvalues before and after the edges are added.

    Args:
        edge_index: The edges before augmentation, ``[2, E]``.
        added: The added edges, ``[2, K]``, such as ``Elevation.added``.
        num_nodes: Needed if the last nodes are isolated.
        k: How many eigenvalues to show, at most N. (default: one for each component of
            ``edge_index``, and ten more)
        level: The ``level`` that the edges were added for, drawn as a line. ``k`` then defaults
            to all eigenvalues that were below it and ten more. Above 4,000 nodes those are
            estimated, and the axis says so.
        ax: The axes to draw on. (default: those of a new figure)

    Raises:
        ValueError: If ``added`` does not fit the graph, ``k`` is below 1, or ``level`` is
            negative.
    """
    if k is not None and k < 1:
        raise ValueError(f"k must be at least 1, not {k}")
    if level is not None:
        level = real_number("level", level)
    old, num_nodes = check_edges(edge_index, num_nodes)
    new, _ = check_edges(added, num_nodes, "added")
    before = Graph(old, num_nodes)
    after = Graph(np.hstack([old, new]), num_nodes)
    quantity = "Laplacian eigenvalue"
    if level is not None and k is None:
        low_before, low_after = _spectra_up_to_level(before, after, level)
        if num_nodes > MAX_EXACT_NODES:
            quantity += " (estimated)"
    else:
        shown = min(k or before.num_components + 10, num_nodes)
        low_before, low_after = lowest_eigenvalues(before, shown), lowest_eigenvalues(after, shown)
    ax = ax or _new_axes(6, 4)

    ranks = np.arange(1, len(low_before) + 1)
    for name, count, values, colour, marker in [
        ("before", before.num_components, low_before, _LARGEST, "s"),
        ("after", after.num_components, low_after, _ADDED, "."),
    ]:
        ax.plot(
            ranks,
            values,
            color=colour,
            marker=marker if len(ranks) <= 60 else "",
            label=f"{name}: {count:,} component{'' if count == 1 else 's'}",
        )
    if level is not None:
        ax.axhline(level, color="0.3", linestyle="--", linewidth=1, label=f"level {level:g}")
        ax.fill_between(ranks, low_before, low_after, color=_ADDED, alpha=0.12, linewidth=0)
    if level and k is None:
        _limit_height(ax, low_after, level)
    ax.set(xlabel="rank", ylabel=quantity)
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    ax.legend(loc="upper left", frameon=False)
    return ax


def _spectra_up_to_level(
    before: Graph, after: Graph, level: float
) -> tuple[np.ndarray, np.ndarray]:
    """Both spectra, up to ten ranks past the last eigenvalue that was below ``level``."""
    old, new = all_eigenvalues(before), all_eigenvalues(after)
    # An eigenvalue that equals the level may come out a rounding error below it.
    shown = np.count_nonzero(old < level - 1e-3) + 10
    return old[:shown], new[:shown]


def _limit_height(ax: Axes, eigenvalues: np.ndarray, level: float) -> None:
    """Cut off a hub's large eigenvalue, which would flatten the part around ``level``."""
    if eigenvalues.max(initial=0) > 4 * level:
        ax.set_ylim(-0.2 * level, 4 * level)


def _draw_old_edges(ax: Axes, segments: np.ndarray, scale: float) -> None:
    lines = LineCollection(list(segments), colors="0.6", linewidths=0.15 + 0.7 * scale, zorder=2)
    lines.set_alpha(float(np.clip(3000 / max(len(segments), 1), 0.05, 1)))
    ax.add_collection(lines)


def _draw_added_edges(ax: Axes, segments: np.ndarray) -> None:
    """The more there are, the thinner and fainter each is drawn."""
    strength = float(np.clip((30 / len(segments)) ** 0.6, 0.02, 1))
    lines = LineCollection(list(segments), colors=_ADDED, zorder=1)
    lines.set(linewidth=0.35 + 1.1 * strength, alpha=min(1, 0.05 + 1.6 * strength))
    ax.add_collection(lines)


def _write_names(ax: Axes, names: Sequence[str], xy: np.ndarray, size: float) -> None:
    for name, point in zip(names, xy.tolist(), strict=True):
        ax.annotate(
            str(name),
            point,
            xytext=(0, size / 2),
            textcoords="offset points",
            horizontalalignment="center",
            verticalalignment="bottom",
            fontsize=size,
            zorder=4,
            parse_math=False,
            usetex=False,
        )


def _draw_legend(ax: Axes, colours: dict[int | str, str]) -> None:
    """Name the classes beside the picture, as plain text."""
    names = sorted(name for name in colours if isinstance(name, str))
    if not 0 < len(names) <= _MOST_IN_LEGEND:
        return
    dots = [Line2D([], [], color=colours[name], marker="o", linestyle="") for name in names]
    # The names are set afterwards, since matplotlib hides those that start with an underscore.
    legend = ax.legend(dots, [""] * len(dots), loc="upper left", bbox_to_anchor=(1, 1))
    legend.set_frame_on(False)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, parse_math=False, usetex=False)


def _class_colours(classes: Tensor | np.ndarray | Sequence[int | str], num_nodes: int) -> list[str]:
    """A colour of its own for each class, in sorted order, so that two pictures agree."""
    classes = as_array(classes)
    if classes.shape != (num_nodes,):
        raise ValueError(f"classes must have shape [{num_nodes}], not {list(classes.shape)}")
    # Only NaN differs from itself.
    distinct = sorted({each for each in classes.tolist() if each is not None and each == each})
    palette = _CLASSES
    if len(distinct) > len(palette):
        # The colour map's far end is the red of the added edges.
        palette = list(map(to_hex, colormaps["turbo"](np.linspace(0, 0.75, len(distinct)))))
    colour_of = dict(zip(distinct, palette, strict=False))
    return [colour_of.get(each, _MISSING) for each in classes.tolist()]


def _component_colours(before: Graph) -> list[str]:
    """Colours cycle in order of size, as the layout does, so adjacent components differ."""
    ranks = rank_components(before).rank
    return [_OTHERS[(r - 1) % len(_OTHERS)] if r else _LARGEST for r in ranks]


def _new_axes(width: float, height: float) -> Axes:
    # Imported late: a caller with axes of its own needs no pyplot and no backend.
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]
