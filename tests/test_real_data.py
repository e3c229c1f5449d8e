"""The transform inside PyG's own data sets and loaders."""

import shutil

import pandas as pd
import pytest
import torch
import torch_geometric.transforms as T
from torch_geometric.data import Data, HeteroData
from torch_geometric.datasets import Planetoid
from torch_geometric.loader import DataLoader

from experiments.data.graphs import load, load_aids
from experiments.data.tasks import make_task
from experiments.models import gcn
from pyg_eigaug import tune
from tests.graphs import count_components


@pytest.mark.parametrize("hook", ["transform", "pre_transform"])
@pytest.mark.parametrize(
    ("name", "components", "floor"), [("Cora", 78, 0.78), ("CiteSeer", 438, 0.67)]
)
def test_citation_graphs_are_joined_and_a_gcn_trains(
    name, components, floor, hook, data_dir, tmp_path
):
    (tmp_path / name / "raw").mkdir(parents=True)
    for file in (data_dir / name / "raw").iterdir():
        shutil.copyfile(file, tmp_path / name / "raw" / file.name)
    data = Planetoid(tmp_path, name, **{hook: T.EigenElevation()})[0]
    assert count_components(data.edge_subgraph(~data.edge_is_added)) == components
    assert count_components(data) == 1
    assert (gcn(data, seed=0) == data.y)[data.test_mask].float().mean() > floor


@pytest.mark.usefixtures("data_dir")
def test_molecules_through_pre_transform_a_reload_and_two_workers(tmp_path):
    load_aids(tmp_path, pre_transform=T.EigenElevation())
    reloaded = load_aids(tmp_path, pre_transform=T.EigenElevation())
    loader = DataLoader(reloaded, batch_size=250, num_workers=2)
    molecules = [molecule for batch in loader for molecule in batch.to_data_list()]
    assert len(molecules) == 2000
    assert sum(bool(molecule.edge_is_added.any()) for molecule in molecules) == 189
    assert {count_components(molecule) for molecule in molecules} == {1}
    assert all(torch.equal(m.edge_attr.sum(dim=1) == 0, m.edge_is_added) for m in molecules)
    with pytest.warns(UserWarning, match="`pre_transform` argument differs"):
        load_aids(tmp_path, pre_transform=T.EigenElevation(w=3))


def films_and_directors(data_dir):
    """IMDB as two node types, with the films of the `imdb` graph in its order."""
    films = pd.read_csv(data_dir / "imdb" / "movie_metadata.csv")
    films = films.dropna(subset=["director_name", "actor_1_name"])
    films = films.drop_duplicates("movie_imdb_link")
    films = films[films.genres.str.contains("Action|Comedy|Drama")]
    director, names = pd.factorize(films.director_name)
    data = HeteroData(film=load("imdb").to_dict(), director={"num_nodes": len(names)})
    del data["film"].edge_index
    data["film", "by", "director"].edge_index = torch.stack(
        [torch.arange(len(films)), torch.from_numpy(director)]
    )
    return T.ToUndirected()(data)


@pytest.mark.filterwarnings("ignore:Sparse")
def test_films_that_share_a_director_are_joined_by_their_plots(data_dir):
    data = T.AddMetaPaths([[("film", "director"), ("director", "film")]])(
        films_and_directors(data_dir)
    )
    out = T.EigenElevation(added_weight=0.25)(data)
    shared = Data(**out["metapath_0"], num_nodes=4180)
    assert count_components(shared.edge_subgraph(~shared.edge_is_added)) == 2081
    assert count_components(shared) == 1
    assert torch.equal(shared.edge_weight, torch.where(shared.edge_is_added, 0.25, 1))
    assert torch.equal(out["by"].edge_index, data["by"].edge_index)
    assert torch.equal(out["by"].edge_weight, torch.ones(data["by"].num_edges))

    genre = out["film"].y
    source, target = genre[shared.edge_index[:, shared.edge_is_added]]
    by_chance = (genre.bincount() / len(genre)).square().sum()
    assert (source == target).float().mean() > by_chance + 0.03


@pytest.mark.usefixtures("data_dir")
@pytest.mark.parametrize(("split", "helps"), [("per_class", True), ("half", False)])
def test_on_noisy_features_tune_adds_edges_only_while_labels_are_few(split, helps):
    # Light edges gain a GCN several points with 20 labels a class, and cost it with half labelled.
    data = make_task("cora/noisy", 100, split)
    assert tune(data, weighted=True).transform(data).edge_is_added.any() == helps
