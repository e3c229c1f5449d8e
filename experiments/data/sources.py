"""Find a data file in the user's folder, or download it from a pinned commit."""

from pathlib import Path, PurePosixPath

import pooch

from experiments.data.folders import DATA_VARIABLE, cache_folder, data_folder
from experiments.errors import ExperimentError

HOST = "https://raw.githubusercontent.com"
_PLANETOID = "kimiyoung/planetoid/af6abf468a772cc055bec88c52e4d6f51b7c37e3/data"
_HETEROPHILOUS = "yandex-research/heterophilous-graphs/a431395582e929d88271309716bea4fe24ce6318"
_GRAPH_DATA = "EdisonLeeeee/GraphData/f8022c26b917346f2a461ffec0ec5ae24b36de68/datasets"
_HECO = "liun-online/HeCo/20e8ca2042838877b2c815279920218b6bbea1db/data"
_ACDNE = "shenxiaocam/ACDNE/b3cafed35a75c5c087d5b1ad5667a6bfaee19992/ACDNE_codes/input"
_NON_HOMOPHILY = "CUAI/Non-Homophily-Large-Scale/82f8f05c5c3ec16bd5b505cc7ad62ab5e09051e6/data"
#: The remote folder of the files in a local one, or of those whose names begin alike.
ORIGINS = {
    "Cora": _PLANETOID,
    "CiteSeer": _PLANETOID,
    "acm": "ChandlerBang/Pro-GNN/90e11956bf8145dc2ff441fc9923bc95b535f289/other_datasets",
    "dolphins": "zkywsg/Graph_network/2b09d756d273d6b20053ea66e158f283b9c8df33/data",
    "tvshow": "benedekrozemberczki/GEMSEC/0938a6c2366f9d389b3a1af5650c258db5fe5551/data",
    "villages": "jgscott/STA380/691d1b0d58b740467ebc4488a849fd4ae4de520d/data",
    "imdb": "cynricfu/MAGNN/b8557f58ae04a7fe3e7a9fde64ea87c81b331efe/data/raw/IMDB",
    "attacks": (
        "Axeln78/TerrorAttacksNtds/9452a0a027123d7a835b4a27044ca6fe9d23a95b/data/TerrorAttack"
    ),
    "webkb": "tempcode06/GAGE/ec27faae1e6131dcc17ddd667beb3af3ee7f5559/data",
    "acmv9": _ACDNE,
    "dblpv7": _ACDNE,
    "airports": "leoribeiro/struc2vec/77b4cc63e79a37b1496f340c7772d932038417ec/graph",
    **{f"twitch/musae_{each}": f"{_NON_HOMOPHILY}/twitch/{each}" for each in ("ES", "PTBR", "RU")},
    "wiki": "karenlatong/AGC-master/7425be3b6b9cc2b0adaf65b184f3cbb9beb1af7b",
    "m10": "shiruipan/TriDNR/d8173798c1446a9a8259248d55e791d70b64787e/data/M10",
    "actor": f"{_HETEROPHILOUS}/data",
    "squirrel": f"{_HETEROPHILOUS}/data",
    "minesweeper": f"{_HETEROPHILOUS}/data",
    "tolokers": f"{_HETEROPHILOUS}/data",
    "amherst": f"{_NON_HOMOPHILY}/facebook100",
    "london": "000Justin000/GaussianMRF/cf60223d5e4ea8c7e186c0057b287b35e01faebb/datasets/london",
    "chicago": (
        "000Justin000/gnn-residual-correlation/03608b39b0da2c64293ba685213585de4ff8291f"
        "/datasets/transportation/ChicagoSketch"
    ),
    "humloc": "Tianqi-py/MLGNC/e7f609fbc226cff5d4ec2a8eed114a4c2177b51f/data/HumanGo",
    "photo": _GRAPH_DATA,
    "blogcatalog": _GRAPH_DATA,
    "acm_typed": f"{_HECO}/acm",
    "dblp_typed": f"{_HECO}/dblp",
}
SHA256 = {
    name: digest
    for digest, name in map(
        str.split, Path(__file__).with_name("sources.sha256").read_text().splitlines()
    )
}


def fetch(name: str) -> Path:
    """The checked local copy of ``name``, a path such as ``"acm/acm.zip"``.

    Raises:
        ExperimentError: If the user's copy has another hash, or the download fails.
    """
    parts = PurePosixPath(name).parts
    origin = ORIGINS.get(parts[0]) or ORIGINS[name.rpartition("_")[0]]
    url = f"{HOST}/{origin}/{parts[-1]}"
    folder = data_folder()
    if folder is not None and (own := folder / name).is_file():
        if pooch.file_hash(str(own)) != SHA256[name]:
            raise ExperimentError(f"{own} has the wrong SHA-256; replace it with {url}")
        return own

    cached = cache_folder() / "downloads" / name
    try:
        # Pooch downloads under another name, and renames only once the hash matches.
        pooch.retrieve(url, SHA256[name], fname=cached.name, path=cached.parent)
    except (OSError, ValueError) as error:
        cause = "wrong SHA-256" if "hash of downloaded" in str(error) else type(error).__name__
        raise ExperimentError(
            f"could not download {url} ({cause}); save that file as {cached}, "
            f"or as {name} in the folder named by --data or {DATA_VARIABLE}"
        ) from error
    return cached
