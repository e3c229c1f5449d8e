"""The feature scaling and the weight decay of the GCN with 64 units, for each graph.

They are the winners of ``configs/choosing-gcn.toml``: on validation nodes, without added edges, and
on seeds that no published study uses.
"""

CHOICES: dict[str, tuple[str, float]] = {}
#: The best on average over those graphs. It serves all others, the held-out ones included.
USUAL_CHOICE = ("tfidf", 5e-4)
