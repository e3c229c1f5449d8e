"""The known nodes are recognised after rounding, and told from all others."""

import pytest
import torch
from torch_geometric.data import Data

from pyg_eigaug import AttachNodes
from tests.storing import through_a_checkpoint

KNOWN = 300


def features(kind):
    generator = torch.Generator().manual_seed(0)
    z = torch.randn(KNOWN + 5, 400, generator=generator)
    return {
        "narrow": z[:, :2],
        "wide": z,
        "offset": 500 + 20 * z[:, :16],
        "words": (z > 2) * z / 7,
        "mixed": z[:, :5] * torch.tensor([1e4, 1, 1e-2, 0, 0]) + torch.tensor([0, 0, 0, 0, 0.1]),
    }[kind]


KINDS = ["narrow", "wide", "offset", "words", "mixed"]


@pytest.mark.parametrize("kind", KINDS)
def test_rounded_rows_are_the_known_ones(kind):
    x = features(kind)
    attach, known = through_a_checkpoint(AttachNodes(Data(x[:KNOWN]))), x[:KNOWN]
    noise = torch.randn(known.shape, generator=torch.Generator().manual_seed(1))
    for same in known * (1 + 1e-5 * noise), known + 1e-7 * noise, known.half(), known.bfloat16():
        rows = torch.cat([same.float(), x[KNOWN:]])
        for stored in rows, rows.to_sparse():
            assert torch.equal(attach(Data(stored)).edge_index, attach.edges(x[KNOWN:]))


@pytest.mark.parametrize("kind", KINDS)
def test_other_rows_are_refused(kind):
    x = features(kind)
    attach = AttachNodes(Data(x[:KNOWN]))
    swapped, replaced, rescaled = x.clone(), x.half().float(), x.clone()
    swapped[[3, 4]], replaced[100] = x[[4, 3]], x[-1]
    rescaled[:, 1] *= 10
    for others in x.roll(1, 0), x * 1.1, x * 0, x.flip(1), swapped, replaced, rescaled:
        with pytest.raises(ValueError, match="known nodes are not the 300"):
            attach(Data(others))


def test_places_in_one_town_are_told_apart():
    pos = 48 + features("narrow").double() / 100
    attach = AttachNodes(Data(pos=pos[:KNOWN]), attr="pos")
    assert attach(Data(pos=pos * (1 + 1e-7))).edge_is_added.any()
    with pytest.raises(ValueError, match="known nodes are not"):
        attach(Data(pos=pos.flip(0)))
