"""Learning again from a later graph, and the settings that an AttachNodes keeps."""

import pytest
import torch

from pyg_eigaug import AttachNodes
from tests.arrivals import known_part, later_graph
from tests.storing import through_a_checkpoint
from tests.typed import papers


class Noted(AttachNodes):
    def __init__(self, known, note):
        super().__init__(known, level=2)
        self.note = note


def test_refit_keeps_every_setting_and_leaves_the_old_object_alone():
    later = later_graph()
    later.emb = later.x[:, :6]
    known, rows = known_part(later), later.emb[:5] + 1
    settings = {"level": 5, "attr": "emb", "metric": "cosine", "partners": "borrowed"}
    settings |= {"added_weight": 0.5, "fill_value": {"edge_attr": [1.0, 2.0]}}
    old, expected = AttachNodes(known, **settings), AttachNodes(later, **settings)
    new = through_a_checkpoint(old).refit(later)
    assert repr(new) == repr(expected)
    assert torch.equal(new.edges(rows), expected.edges(rows))

    old.refit(later).fill_value["edge_attr"][0] = 9.0
    assert repr(old) == repr(AttachNodes(known, **settings))


def test_refit_keeps_the_class_its_attributes_and_the_node_type():
    new = Noted(known_part(later_graph()), "mine").refit(later_graph())
    assert (type(new), new.note, new.level) == (Noted, "mine", 2)
    typed = AttachNodes(papers(), node_type="paper")
    assert repr(typed.refit(papers(120))) == repr(AttachNodes(papers(120), node_type="paper"))
    with pytest.raises(ValueError, match="needs a HeteroData"):
        typed.refit(later_graph())


def test_a_row_in_fill_value_is_copied():
    rows = [[1.0, torch.tensor(2.0)]]
    attach = AttachNodes(later_graph(), fill_value={"edge_attr": rows})
    rows[0][1] += 1
    rows[0][0] = 9.0
    assert attach.fill_value == {"edge_attr": [[1.0, 2.0]]}
