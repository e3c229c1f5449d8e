import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import torch
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy.spatial.distance import cdist

from pyg_eigaug import plot

# A path of three nodes, a pair, and node 5 alone.
EDGES = torch.tensor([[0, 1, 1, 3], [1, 0, 2, 4]])
ADDED = torch.tensor([[2, 4], [3, 5]])


def draw(*args, **options):
    ax = Figure().subplots()
    assert plot.graph(*args, ax=ax, **options) is ax
    return ax.collections


def test_edges_and_components_are_drawn_where_they_belong():
    pos = torch.arange(12.0).reshape(6, 2).requires_grad_()
    old, nodes, new = draw(EDGES, ADDED, pos=pos)
    assert np.array(old.get_segments()).tolist() == pos[EDGES.T[[0, 2, 3]]].tolist()
    assert np.array(new.get_segments()).tolist() == pos[ADDED.T].tolist()
    colours = [tuple(colour) for colour in nodes.get_facecolors()]
    assert [colours.index(colour) for colour in colours] == [0, 0, 0, 3, 3, 5]


@pytest.mark.parametrize(
    "classes", [torch.tensor([7, -1, 7, 2, -1, 7]), ["cat", "ant", "cat", "bee", "ant", "cat"]]
)
def test_classes_colour_the_nodes(classes):
    colours = draw(EDGES, ADDED, 6, classes=classes)[1].get_facecolors().tolist()
    assert [colours.index(colour) for colour in colours] == [0, 1, 0, 3, 1, 0]


@pytest.mark.parametrize(
    "classes",
    [
        pd.Series(["b", None, "a", "b", None, "a"], dtype="string"),
        pd.Categorical(["b", None, "a", "b", None, "a"]),
        ["b", np.nan, "a", "b", np.nan, "a"],
        np.ma.masked_equal([2, 9, 1, 2, 9, 1], 9),
    ],
)
def test_a_missing_class_is_grey_and_moves_no_other_colour(classes):
    colours = draw(EDGES, None, 6, classes=classes)[1].get_facecolors()
    whole = draw(EDGES, None, 6, classes=[1, 0, 0, 1, 0, 0])[1].get_facecolors()
    assert colours[[1, 4]].tolist() == [[0.8, 0.8, 0.8, 1]] * 2
    assert colours[[0, 2, 3, 5]].tolist() == whole[[0, 2, 3, 5]].tolist()


@pytest.mark.parametrize("count", [10, 11, 70])
def test_no_two_classes_share_a_colour(count):
    nodes = draw(EDGES, None, count, classes=range(count))[1]
    assert len(np.unique(nodes.get_facecolors(), axis=0)) == count


def test_names_stand_at_their_nodes_as_plain_text():
    names = ["Ann", r"$\nonsense{$", "$x$", "x", "a_b", ""]
    pos = np.arange(12.0).reshape(6, 2)
    ax = plot.graph(EDGES, ax=Figure().subplots(), pos=pos, names=names)
    ax.figure.savefig(io.BytesIO())
    assert [text.get_text() for text in ax.texts] == names
    assert [list(text.xy) for text in ax.texts] == pos.tolist()
    with_dollars, without = (text.get_window_extent().width for text in ax.texts[2:4])
    assert with_dollars > 2 * without


def test_layout_depends_on_the_seed_and_not_on_the_added_edges():
    before = draw(EDGES, None, 6)[1].get_offsets().tolist()
    assert draw(EDGES, ADDED, 6)[1].get_offsets().tolist() == before
    assert draw(EDGES, None, 6, seed=1)[1].get_offsets().tolist() != before


def test_components_are_apart_and_untangled():
    parts = [nx.grid_2d_graph(12, 12), nx.star_graph(9), *[nx.path_graph(n) for n in [1, 2, 5] * 9]]
    graph = nx.disjoint_union_all(parts)
    edges = np.array(graph.edges)
    pos = np.array(draw(torch.from_numpy(edges.T), None, len(graph))[1].get_offsets())

    groups = np.split(pos, np.cumsum([len(part) for part in parts])[:-1])
    centres = np.array([(group.min(0) + group.max(0)) / 2 for group in groups])
    radii = np.array([cdist(g, [centre]).max() for g, centre in zip(groups, centres, strict=True)])
    gaps = cdist(centres, centres) - radii - radii[:, None]
    assert gaps[np.triu_indices(len(parts), 1)].min() > 0
    nearest = cdist(groups[0], groups[0]).argsort(axis=1)[:, 1]
    assert all(graph.has_edge(node, other) for node, other in enumerate(nearest))


@pytest.mark.parametrize("num_nodes", [0, 1, 3])
def test_a_graph_without_edges(num_nodes):
    none = torch.empty(2, 0, dtype=torch.long)
    _, nodes = draw(none, none, num_nodes)
    assert len({tuple(point) for point in nodes.get_offsets().tolist()}) == num_nodes


@pytest.mark.parametrize(("k", "shown"), [(None, 6), (4, 4), (99, 6)])
def test_spectrum_before_and_after(k, shown):
    ax = plot.spectrum(EDGES, ADDED, 6, k=k)
    pyplot.close(ax.figure)
    before, after = ax.lines
    path = 2 - 2 * np.cos(np.pi * np.arange(6) / 6)
    assert before.get_ydata() == pytest.approx([0, 0, 0, 1, 2, 3][:shown])
    assert after.get_ydata() == pytest.approx(path[:shown])
    assert [line.get_label() for line in ax.lines] == ["before: 3 components", "after: 1 component"]


def paths(count):
    """Paths of three nodes, whose eigenvalues are 0, 1 and 3, and the edges that close them."""
    first = 3 * torch.arange(count)
    edges = torch.stack([torch.cat([first, first + 1]), torch.cat([first + 1, first + 2])])
    return edges, torch.stack([first, first + 2])


@pytest.mark.parametrize(
    ("count", "k", "before", "after"),
    [
        (20, None, [0] * 20 + [1] * 20 + [3] * 10, [0] * 20 + [3] * 30),
        (20, 22, [0] * 20 + [1] * 2, [0] * 20 + [3] * 2),
        (0, None, [], []),
    ],
)
def test_spectrum_shows_what_was_below_the_level(count, k, before, after):
    ax = plot.spectrum(*paths(count), k=k, level=3, ax=Figure().subplots())
    assert ax.lines[0].get_ydata() == pytest.approx(before, rel=1e-5)
    assert ax.lines[1].get_ydata() == pytest.approx(after, rel=1e-5)
    assert (ax.lines[2].get_label(), list(ax.lines[2].get_ydata())) == ("level 3", [3, 3])


def test_an_estimated_spectrum_says_so():
    for count, estimated in [(20, False), (1400, True)]:
        ax = plot.spectrum(*paths(count), level=3, ax=Figure().subplots())
        assert ("estimated" in ax.get_ylabel()) == estimated


def test_a_hub_does_not_flatten_the_level():
    star = torch.tensor(list(nx.star_graph(300).edges)).T
    ax = plot.spectrum(star, torch.tensor([[1], [2]]), level=2, ax=Figure().subplots())
    assert ax.lines[1].get_ydata()[-2:] == pytest.approx([3, 301], rel=1e-3)
    assert 3 < ax.get_ylim()[1] < 10


def test_arguments_that_do_not_fit():
    with pytest.raises(ValueError, match="added holds the index 5, but there are 5 nodes"):
        plot.graph(EDGES, ADDED)
    with pytest.raises(ValueError, match=r"pos must have shape \[6, 2\], not \[6, 3\]"):
        plot.graph(EDGES, pos=np.zeros((6, 3)))
    with pytest.raises(ValueError, match="names must hold 6 strings, not 2"):
        plot.graph(EDGES, None, 6, names=["a", "b"])
    with pytest.raises(ValueError, match=r"classes must have shape \[6\], not \[6, 2\]"):
        plot.graph(EDGES, None, 6, classes=torch.zeros(6, 2))
    with pytest.raises(ValueError, match="level must be a finite number"):
        plot.spectrum(EDGES, ADDED, 6, level=float("nan"))
    with pytest.raises(ValueError, match="k must be at least 1"):
        plot.spectrum(EDGES, ADDED, 6, k=0)
