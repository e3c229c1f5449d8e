"""The feature scaling and the weight decay of the GCN with 64 units, for each graph.

They are the winners of ``configs/choosing-gcn.toml``: on validation nodes, without added edges, and
on seeds that no published study uses.
"""

CHOICES = {
    "cora": ("largest", 5e-3),
    "citeseer": ("textbook", 5e-5),
    "acm": ("tfidf", 5e-3),
    "photo": ("largest", 5e-3),
    "blogcatalog": ("tfidf", 5e-5),
    "digits": ("largest", 5e-3),
    "imdb": ("tfidf", 5e-4),
    "attacks": ("textbook", 5e-5),
    "webkb": ("largest", 5e-2),
    "actor": ("largest", 5e-2),
    "squirrel": ("largest", 5e-3),
    # For GraphSAGE, from configs/choosing-sage.toml.
    "imdb_typed": ("tfidf", 5e-3),
    "acm_typed": ("textbook", 5e-5),
}
#: The best on average over the eleven graphs. It serves the held-out graphs and the altered copies.
USUAL_CHOICE = ("tfidf", 5e-3)
