"""What reports call the things that configs name by keys."""

MODELS = {
    "gcn": "GCN",
    "sage": "GraphSAGE",
    "dcnn": "DCNN",
    "label_propagation": "Label propagation",
}
SPLITS = {
    "per_class": "20 labels a class",
    "half": "half of the nodes labelled",
    "thirds": "a third of the nodes labelled",
    "public": "the public split",
}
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
    "davis": "Davis",
    "tvshow": "TV show",
}
_VARIANTS = {"louvain": "cut by Louvain", "weak": "few features"}


def graph(key: str) -> str:
    """A graph and its variants.

    >>> graph("citeseer/small/weak")
    'CiteSeer, small, few features'
    """
    name, *variants = key.split("/")
    return ", ".join([_GRAPHS.get(name, name), *(_VARIANTS.get(each, each) for each in variants)])
