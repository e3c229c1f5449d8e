"""What users stored with release 0.2.0 opens and works."""

import pickle

import torch

from pyg_eigaug import EigenElevation, Tuning
from tests.release.make_samples_0_2_0 import ARGUMENTS, FOLDER, cinema, paths


def test_a_pickled_transform_and_its_heterogeneous_graph_open():
    transform = pickle.loads((FOLDER / "transform.pickle").read_bytes())
    assert vars(transform) == vars(EigenElevation(**ARGUMENTS))
    stored = torch.load(FOLDER / "hetero.pt", weights_only=False)
    assert stored.validate()
    assert stored["cites"].edge_weight.tolist() == [1] * 12 + [0.25] * 20
    # Partners by similarity have changed since, as the upgrade table says. The rest has not.
    again = transform(cinema())["cites"]
    assert torch.equal(again.edge_index[:, :12], stored["cites"].edge_index[:, :12])
    assert torch.equal(again.edge_weight, torch.where(again.edge_is_added, 0.25, 1.0))
    assert again.edge_index[1].bincount().min() >= ARGUMENTS["level"]
    assert EigenElevation()(stored)["cites"].edge_is_added.sum() == 20


def test_a_pickled_tuning_keeps_its_table_and_its_winner():
    tuning = pickle.loads((FOLDER / "tuning.pickle").read_bytes())
    assert isinstance(tuning, Tuning)
    assert [trial[1:] for trial in tuning.trials] == [(0, 12, 0), (10, 32, 0), (2, 16, 0)]
    assert "\n* EigenElevation(level=3.0, added_weight=0.25) " in repr(tuning)
    assert tuning.transform(paths()).num_edges == 32
