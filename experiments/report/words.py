"""What reports call the things that configs name by keys."""

MODELS = {
    "gcn": "GCN",
    "gcn64": "GCN of 64 units",
    "wide_gcn": "GCN of 256 units",
    "appnp": "APPNP",
    "sage": "GraphSAGE",
    "sage64": "GraphSAGE of 64 units",
    "mlp64": "MLP of 64 units",
    "gat": "GAT",
    "hgt": "HGT",
    "dcnn": "DCNN",
    "label_propagation": "Label propagation",
}
SPLITS = {
    "1_per_class": "1 label per class",
    "2_per_class": "2 labels per class",
    "5_per_class": "5 labels per class",
    "10_per_class": "10 labels per class",
    "5_and_5": "5 training and 5 validation labels per class",
    "per_class": "20 labels per class",
    "half": "half of the nodes labelled",
    "thirds": "a third of the nodes labelled",
    "30_percent": "30% of the nodes labelled",
    "300_labels": "300 random labels",
    "public": "the public split",
}
ARRIVALS = {"none": "no edge", "one": "one edge per relation", "all": "all their edges"}
PARTITIONS = {
    "girvan_newman": "Girvan-Newman",
    "greedy_modularity": "greedy modularity",
    "label_propagation": "label propagation",
    "louvain": "Louvain",
    "fluid": "fluid",
}

# Any other graph or variant is a word already.
_GRAPHS = {
    "cora": "Cora",
    "citeseer": "CiteSeer",
    "acm": "ACM",
    "imdb": "IMDB",
    "webkb": "WebKB",
    "acmv9": "ACMv9",
    "wiki": "Wiki",
    "m10": "M10",
    "amherst": "Amherst",
    "london": "London",
    "chicago": "Chicago",
    "humloc": "HumLoc",
    "photo": "Photo",
    "blogcatalog": "BlogCatalog",
    "imdb_typed": "IMDB with types",
    "acm_typed": "ACM with types",
    "dblp_typed": "DBLP with types",
    "davis": "Davis",
    "tvshow": "TV show",
}
_VARIANTS = {
    "louvain": "cut by Louvain",
    "weak": "few features",
    "dense": "with random edges",
    "missing_rows": "half of the rows missing",
    "missing_cells": "80% of the cells missing",
}


def graph(key: str) -> str:
    """A graph and its variants.

    >>> graph("citeseer/small/weak")
    'CiteSeer, small, few features'
    """
    name, *variants = key.split("/")
    return ", ".join([_GRAPHS.get(name, name), *(_VARIANTS.get(each, each) for each in variants)])
