import numpy as np
import pytest

PAIRS = np.random.default_rng(0).integers(1, 60, size=(150, 2)).tolist()


def lines(top, row, delimiter=" "):
    rows = [row.format(i=i, j=3 * i + i % 2, u=u, v=v) for i, (u, v) in enumerate(PAIRS, 1)]
    return "\n".join([top, *rows]).replace(" ", delimiter)


@pytest.mark.parametrize("delimiter", [" ", "\t", ","])
@pytest.mark.parametrize(
    ("top", "row", "ends", "is_sure"),
    [
        ("from to", "{i} {u} {v}", "{u} {v}", True),
        ("V1 V2", "{i} {u} {v}", "{u} {v}", True),
        ("who whom cost", "{i} {u} {v} 0.5", "{u} {v}", True),
        ("year from to", "{i} 2001 n{u} n{v}", "n{u} n{v}", True),
        ("plant insect", "{i} p{u} i{v}", "p{u} i{v}", True),
        ("from to", "{j} n{u} n{v}", "n{u} n{v}", False),  # Some rows were filtered out.
        ("who whom", "tie{i} n{u} n{v}", "n{u} n{v}", False),
    ],
)
def test_row_names_are_no_nodes(read_graph, delimiter, top, row, ends, is_sure):
    text = lines(top, row, delimiter)
    expected = [tuple(ends.format(u=u, v=v).split()) for u, v in PAIRS]
    for hints in ({}, {"header": 1}, {"columns": top.replace(" cost", "").split()[-2:]}):
        graph, notes = read_graph(text, **hints)
        assert graph.edges == expected
        assert ["row names" in note for note in notes] == [True] * (not is_sure)


@pytest.mark.parametrize(
    ("top", "row", "hints"),
    [
        ("Family tree", "{i} {parent} {small}", {}),
        ("child parent", "{i} {parent} {small}", {}),
        ("Team list", "{i} team{small} {parent}", {}),
        ("source target", "{i} {parent} {small}", {"columns": ["source", "target"]}),
        ("source target", "{i} 90{small} 0.{i}1", {"columns": ["source", "target"]}),
        ("from to", "n{i} n{parent} kind{small}", {"header": 1}),
    ],
)
def test_a_short_first_row_does_not_make_nodes_row_names(read_graph, top, row, hints):
    rows = [row.format(i=i, parent=i // 2, small=1 + i % 3) for i in range(1, 60)]
    graph, _ = read_graph("\n".join([top, *rows]), **hints)
    assert graph.edges == [tuple(row.split()[:2]) for row in rows]
