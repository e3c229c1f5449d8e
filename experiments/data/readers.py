"""How each real graph is read from its files."""

import io
import pickle
import shutil
import tempfile
import zipfile
from collections.abc import Callable
from contextlib import redirect_stderr
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
import scipy.sparse as sp
import torch
import torch_geometric.transforms as T
from numpy.typing import ArrayLike
from scipy.io import loadmat
from scipy.spatial.distance import cdist
from sklearn.datasets import load_digits
from sklearn.feature_extraction.text import CountVectorizer
from torch_geometric.data import Data, HeteroData
from torch_geometric.datasets import Planetoid, TUDataset
from torch_geometric.utils import remove_self_loops, to_undirected

from experiments.data import sources
from experiments.data.folders import DATA_VARIABLE, cache_folder, data_folder, staged
from experiments.errors import ExperimentError

# Without either of these, TUDataset starts a download of its own.
_AIDS_FILES = ("AIDS_A.txt", "AIDS_graph_indicator.txt")


def load_aids(root: str | Path | None = None, **tudataset_kwargs: Any) -> TUDataset:
    """The 2,000 AIDS molecules. PyG keeps its processed copy in ``root``, if one is given."""
    raw = _aids_raw_folder()
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch if root is None else root)
        _copy_files(sorted(raw.glob("AIDS_*.txt")), root / "AIDS" / "raw")
        return TUDataset(str(root), "AIDS", **tudataset_kwargs)


def from_pairs(pairs: ArrayLike, num_nodes: int, **attributes: torch.Tensor) -> Data:
    """The simple undirected graph on ``[K, 2]`` pairs of node ids."""
    edge_index = torch.tensor(np.asarray(pairs, dtype=np.int64).reshape(-1, 2).T)
    edge_index = to_undirected(remove_self_loops(edge_index)[0], num_nodes=num_nodes)
    return Data(edge_index=edge_index, num_nodes=num_nodes, **attributes)


def from_networkx(graph: nx.Graph) -> Data:
    """The structure of ``graph``, with nodes numbered in NetworkX's order."""
    return from_pairs(list(nx.convert_node_labels_to_integers(graph).edges), len(graph))


def _copy_files(files: list[Path], folder: Path) -> None:
    with staged(folder) as staging:
        for file in files:
            shutil.copyfile(file, staging / file.name)


def _aids_raw_folder() -> Path:
    cached = cache_folder() / "downloads" / "AIDS" / "raw"
    own = data_folder()
    for raw in ([own / "AIDS" / "raw"] if own else []) + [cached]:
        missing = [name for name in _AIDS_FILES if not (raw / name).is_file()]
        if not missing:
            return raw
        if any(raw.glob("AIDS_*.txt")):
            raise ExperimentError(
                f"{raw} lacks {' and '.join(missing)}; unpack all of {TUDataset.url}/AIDS.zip "
                "there, or delete the folder to have it downloaded"
            )
    with tempfile.TemporaryDirectory() as scratch:
        try:
            downloaded = Path(TUDataset(scratch, "AIDS").raw_dir)
        except Exception as error:  # PyG lets through whatever its HTTP client raises.
            raise ExperimentError(
                f"could not download {TUDataset.url}/AIDS.zip ({type(error).__name__}); unpack its "
                f"files into {cached}, or AIDS/raw in the folder named by --data or {DATA_VARIABLE}"
            ) from error
        _copy_files(list(downloaded.glob("AIDS_*.txt")), cached)
    return cached


def _planetoid(name: str) -> Data:
    files = [sources.fetch(file) for file in sources.SHA256 if file.startswith(f"{name}/")]
    # Planetoid writes beside its input: a root of its own spares the data folder, and keeps
    # parallel runs from reading each other's unfinished files. Its "Processing..." is dropped.
    with tempfile.TemporaryDirectory() as root, redirect_stderr(io.StringIO()):
        _copy_files(files, Path(root, name, "raw"))
        data = Planetoid(root, name)[0]
    return data.update(from_pairs(data.edge_index.T.numpy(), data.num_nodes))


def _labelled(pairs: ArrayLike, x: ArrayLike, classes: ArrayLike) -> Data:
    """A graph with features, whose classes are numbered in sorted order."""
    features = torch.tensor(np.ascontiguousarray(x, dtype=np.float32))
    y = torch.tensor(np.unique(classes, return_inverse=True)[1]).long()
    return from_pairs(pairs, len(y), x=features, y=y)


def _pairs(adjacency: Any) -> np.ndarray:
    return np.column_stack(adjacency.nonzero())


def _acm() -> Data:
    with zipfile.ZipFile(sources.fetch("acm/acm.zip")) as archive:
        x = np.loadtxt(archive.open("acm/acm.feature"), dtype=np.float32)
        y = np.loadtxt(archive.open("acm/acm.label"), dtype=np.int64)
        pairs = np.loadtxt(archive.open("acm/acm.edge"), dtype=np.int64)
    return _labelled(pairs, x, y)


def _films() -> tuple[pd.DataFrame, Data]:
    """The table of films, and the films with plot keywords as features and genres as classes."""
    films = pd.read_csv(sources.fetch("imdb/movie_metadata.csv"))
    films = films.dropna(subset=["director_name", "actor_1_name"])
    films = films.drop_duplicates("movie_imdb_link")
    films = films.assign(genre=films.genres.str.extract("(Action|Comedy|Drama)", expand=False))
    films = films.dropna(subset="genre").reset_index()
    words = CountVectorizer(min_df=2).fit_transform(films.plot_keywords.fillna(""))
    return films, _labelled([], words.toarray(), films.genre)


def _imdb() -> Data:
    """Films, joined if they share a director."""
    films, data = _films()
    director = pd.factorize(films.director_name)[0]
    return data.update(from_pairs(np.argwhere(director[:, None] == director), len(films)))


def _imdb_typed() -> HeteroData:
    films, data = _films()

    def credits(*columns: str) -> np.ndarray:
        names = pd.concat([films[column] for column in columns]).dropna()
        return np.column_stack([names.index, pd.factorize(names)[0]])

    actors = credits("actor_1_name", "actor_2_name", "actor_3_name")
    links = {("film", "director"): credits("director_name"), ("film", "actor"): actors}
    return _typed("film", data, links)


def _heco(folder: str, node_type: str, files: dict[str, str]) -> HeteroData:
    """Each of the ``files`` links papers to nodes of one other type."""
    x = sp.load_npz(sources.fetch(f"{folder}/{node_type[0]}_feat.npz"))
    labelled = _labelled([], x.toarray(), np.load(sources.fetch(f"{folder}/labels.npy")))
    links = {
        ("paper", other): np.loadtxt(sources.fetch(f"{folder}/{file}"), dtype=np.int64)
        for other, file in files.items()
    }
    return _typed(node_type, labelled, links)


def _typed(node_type: str, labelled: Data, links: dict[tuple[str, str], np.ndarray]) -> HeteroData:
    """A relation and its reverse for each array of ``[K, 2]`` pairs in ``links``."""
    data = HeteroData({node_type: {"x": labelled.x, "y": labelled.y}})
    for (source, target), pairs in links.items():
        for each, nodes in zip((source, target), pairs.T, strict=True):
            if each != node_type:
                data[each].num_nodes = int(nodes.max()) + 1
        data[source, "has", target].edge_index = torch.tensor(np.unique(pairs, axis=0).T.copy())
    return T.ToUndirected()(data)


def _attacks() -> Data:
    """Terrorist attacks, joined if they share a place. A row is a name, features and a class."""
    nodes = np.loadtxt(sources.fetch("attacks/terrorist_attack.nodes"), str, comments=None)
    ends = np.loadtxt(sources.fetch("attacks/terrorist_attack_loc.edges"), str, comments=None)
    ids = pd.Index(nodes[:, 0]).get_indexer(ends.ravel())
    return _labelled(ids, nodes[:, 1:-1], nodes[:, -1])


def _webkb() -> Data:
    arrays = loadmat(sources.fetch("webkb/webkb.mat"))
    classes = arrays["group"].toarray().argmax(axis=1)
    return _labelled(_pairs(arrays["network"]), arrays["feature"], classes)


def _acmv9() -> Data:
    """Papers and their citations. A paper of several classes has the class -1."""
    arrays = loadmat(sources.fetch("acmv9/acmv9.mat"))
    data = _labelled(_pairs(arrays["network"]), arrays["attrb"], arrays["group"].argmax(axis=1))
    data.y[torch.from_numpy(arrays["group"].sum(axis=1) != 1)] = -1
    return data


def _wiki() -> Data:
    arrays = loadmat(sources.fetch("wiki/wiki.mat"))
    return _labelled(_pairs(arrays["W"]), arrays["fea"].toarray(), arrays["gnd"].ravel())


def _m10() -> Data:
    """Papers and their citations. Features count the words that five or more titles use."""
    titles, classes, cited = (
        _by_paper(f"m10/{name}.txt") for name in ("docs", "labels", "adjedges")
    )
    ids = {paper: node for node, paper in enumerate(titles)}
    links = [(paper, other) for paper, others in cited.items() for other in others.split()]
    pairs = [(ids[paper], ids[other]) for paper, other in links if paper in ids and other in ids]
    words = CountVectorizer(min_df=5, stop_words="english").fit_transform(titles.values())
    return _labelled(pairs, words.toarray(), [int(classes[paper]) for paper in titles])


def _by_paper(file: str) -> dict[str, str]:
    """The rest of each line, by the id that starts it."""
    lines = sources.fetch(file).read_text(encoding="utf-8").split("\n")  # Titles hold other breaks.
    return {words[0]: " ".join(words[1:]) for words in map(str.split, lines) if words}


def _npz(file: str) -> Data:
    with np.load(sources.fetch(file)) as arrays:
        return _labelled(arrays["edges"], arrays["node_features"], arrays["node_labels"])


def _with_public_splits(file: str) -> Data:
    """Each mask has a column for each of the ten splits."""
    data = _npz(file)
    with np.load(sources.fetch(file)) as arrays:
        for name in "train", "val", "test":
            data[f"{name}_mask"] = torch.tensor(arrays[f"{name}_masks"].T)
    return data


def _amherst() -> Data:
    """Friends at a college. The class is the year, and five categories are the features."""
    arrays = loadmat(sources.fetch("amherst/Amherst41.mat"))
    people = pd.DataFrame(arrays["local_info"].astype(int))
    categories, year = people.iloc[:, :5], people[5]
    x = pd.get_dummies(categories[categories > 0], columns=categories.columns)  # 0 is unknown.
    data = _labelled(_pairs(arrays["A"]), x, year)
    data.y = torch.tensor(np.where(year.between(2004, 2009), year - 2004, -1))
    return data


def _with_numbers(pairs: ArrayLike, x: ArrayLike, y: ArrayLike) -> Data:
    """A graph with features, whose ``y`` is a number for each node, or a row of 0/1 tags."""
    features, targets = (torch.tensor(np.ascontiguousarray(each, np.float32)) for each in (x, y))
    return from_pairs(pairs, len(targets), x=features, y=targets)


def _london() -> Data:
    """Adjoining wards, and a share of the vote in the election of 2016."""
    table, order, borders = (
        pd.read_csv(sources.fetch(f"london/{name}.csv"), index_col=0)
        for name in ("MaycoordLondon", "code", "W")
    )
    wards = table.reindex(order.iloc[:, 0])
    kept = wards["2may16"].notna().to_numpy()
    x = wards.loc[kept, ["4edu", "5age", "6gender", "9income", "10populationsize"]]
    return _with_numbers(_pairs(borders.to_numpy()[kept][:, kept]), x, wards["2may16"][kept])


def _chicago() -> Data:
    """Road links, joined to those that continue them, and their simulated volumes."""
    net, flow = (sources.fetch(f"chicago/ChicagoSketch_{name}.tntp") for name in ("net", "flow"))
    links = np.loadtxt(net, comments=["<", "~"], usecols=[0, 1, 2, 3, 4, 9])
    is_road = (links[:, :2] > 387).all(axis=1)  # The lower numbers are zones, and not junctions.
    links, volume = links[is_road], np.loadtxt(flow, skiprows=1)[is_road, 2]
    return _with_numbers(np.argwhere(links[:, 1, None] == links[:, 0]), links[:, 2:], volume)


def _humloc() -> Data:
    """Proteins that interact, and their places in the cell."""
    x, tags = (
        np.loadtxt(sources.fetch(f"humloc/{name}.csv"), delimiter=",")
        for name in ("features", "labels")
    )
    return _with_numbers(pd.read_csv(sources.fetch("humloc/edge_list.csv")).iloc[:, :2], x, tags)


class _MatrixUnpickler(pickle.Unpickler):
    """Builds arrays and sparse matrices, and refuses everything else."""

    def find_class(self, module: str, name: str) -> Any:
        allowed = {
            ("numpy", "ndarray"): np.ndarray,
            ("numpy", "dtype"): np.dtype,
            ("numpy.core.multiarray", "_reconstruct"): np.empty(0).__reduce__()[0],
            ("scipy.sparse.csr", "csr_matrix"): sp.csr_matrix,
        }
        if (module, name) not in allowed:
            raise ExperimentError(f"a data file holds {module}.{name}, which is not a matrix")
        return allowed[module, name]


def _pickled_npz(file: str) -> Data:
    with zipfile.ZipFile(sources.fetch(file)) as archive:

        def matrix(name: str) -> sp.csr_matrix:
            with archive.open(f"{name}.npy") as stream:
                np.lib.format.read_magic(stream)
                np.lib.format.read_array_header_1_0(stream)
                return _MatrixUnpickler(stream).load().item()

        pairs, x = _pairs(matrix("adj_matrix")), matrix("node_attr").toarray()
        return _labelled(pairs, x, np.load(archive.open("node_label.npy")))


def _digits() -> Data:
    x, y = load_digits(return_X_y=True)
    # Pixels are small integers, so the distances are exact and ties go the same way everywhere.
    distance = cdist(x, x, "sqeuclidean")
    np.fill_diagonal(distance, np.inf)
    near = np.zeros_like(distance, dtype=bool)
    np.put_along_axis(near, distance.argsort(axis=1, kind="stable")[:, :3], True, axis=1)
    return _labelled(np.argwhere(near & near.T), x, y)


def _karate() -> Data:
    graph = nx.karate_club_graph()
    data = from_networkx(graph)
    data.y = torch.tensor([club == "Officer" for _, club in graph.nodes(data="club")]).long()
    return data


def _edge_list(file: str, **loadtxt_kwargs: Any) -> Data:
    pairs = np.loadtxt(sources.fetch(file), dtype=np.int64, **loadtxt_kwargs)
    names, ids = np.unique(pairs, return_inverse=True)
    return from_pairs(ids, len(names))


READERS: dict[str, Callable[[], Data | HeteroData]] = {
    "cora": partial(_planetoid, "Cora"),
    "citeseer": partial(_planetoid, "CiteSeer"),
    "acm": _acm,
    "digits": _digits,
    "davis": lambda: from_networkx(nx.davis_southern_women_graph()),
    "karate": _karate,
    "dolphins": lambda: from_networkx(nx.read_gml(sources.fetch("dolphins/dolphins.gml"))),
    "tvshow": partial(_edge_list, "tvshow/tvshow_edges.csv", delimiter=",", skiprows=1),
    "villages": partial(_edge_list, "villages/microfi_edges.txt"),
    "imdb": _imdb,
    "attacks": _attacks,
    "webkb": _webkb,
    "acmv9": _acmv9,
    "wiki": _wiki,
    "m10": _m10,
    "actor": partial(_npz, "actor/actor.npz"),
    "squirrel": partial(_npz, "squirrel/squirrel_filtered.npz"),
    "minesweeper": partial(_with_public_splits, "minesweeper/minesweeper.npz"),
    "tolokers": partial(_with_public_splits, "tolokers/tolokers.npz"),
    "amherst": _amherst,
    "london": _london,
    "chicago": _chicago,
    "humloc": _humloc,
    "photo": partial(_pickled_npz, "photo/amazon_photo.npz"),
    "blogcatalog": partial(_pickled_npz, "blogcatalog/blogcatalog.npz"),
    "imdb_typed": _imdb_typed,
    "acm_typed": partial(_heco, "acm_typed", "paper", {"author": "pa.txt", "subject": "ps.txt"}),
    "dblp_typed": partial(_heco, "dblp_typed", "author", {"author": "pa.txt", "venue": "pc.txt"}),
}
