"""That the fast routes give the right answers.

Eigenvalues and embeddings are no part of the public interface, so this module reaches inside
the package.
"""

import networkx as nx
import numpy as np
from torch import Tensor
from torch_geometric.data import Data
from torch_geometric.utils import to_networkx

from pyg_eigaug import AttachNodes, elevate
from pyg_eigaug.method.components import rank_components
from pyg_eigaug.method.eigensolver import lowest_eigenvalues
from pyg_eigaug.method.graph import Graph
from pyg_eigaug.new_nodes.placement import learn_placement
from pyg_eigaug.similarity.gaps import read_gaps
from pyg_eigaug.similarity.views import embed

_SAMPLED_NODES = 500


def dense_laplacian(data: Data) -> np.ndarray:
    return nx.laplacian_matrix(to_networkx(data, to_undirected=True)).toarray().astype(float)


def eigenvalue_error(data: Data, count: int) -> str:
    ours = lowest_eigenvalues(Graph.checked(data.edge_index, data.num_nodes), count)
    error = np.abs(ours - np.linalg.eigvalsh(dense_laplacian(data))[:count]).max()
    return f"the lowest {count} eigenvalues differ from the dense ones by at most {error:.0e}"


def partner_quality(data: Data, level: float | None = None) -> str:
    """Our partners' mean cosine over that of a brute-force search, for a sample of nodes.

    With a level, the sample is of the largest component, whose nodes may choose any non-neighbour.
    """
    result = elevate(data.edge_index, data.num_nodes, data.x, level=level, seed=0)
    source, target = result.added.numpy()
    graph = Graph.checked(data.edge_index, data.num_nodes)
    rank = rank_components(graph, np.random.default_rng(0)).rank
    vectors = embed(graph, data.x.numpy())
    choosers = np.unique(source if level is None else source[rank[source] == 0])
    ours = exact = 0.0
    for node in np.random.default_rng(0).permutation(choosers)[:_SAMPLED_NODES]:
        cosines, partners = vectors @ vectors[node], target[source == node]
        if level is None:
            allowed = cosines[rank < rank[node]]
        else:
            # An edge that both ends chose is listed once, so those who chose this node are out.
            neighbours = graph.adjacency[[node]].indices
            allowed = np.delete(cosines, [node, *neighbours, *source[target == node]])
        ours += cosines[partners].sum()
        exact += np.partition(allowed, -len(partners))[-len(partners) :].sum()
    return (
        f"partners have {ours / exact:.3f} of the exact ones' mean similarity, "
        f"and {result.components_before:,} components become {result.components_after}"
    )


def attached_quality(known: Data, attach: AttachNodes, x: Tensor) -> str:
    """The same for a sample of new nodes with the features ``x``."""
    graph, x = Graph.checked(known.edge_index, known.num_nodes), x[:_SAMPLED_NODES]
    points, placement = learn_placement(read_gaps(graph, known.x.numpy()), "auto")
    vectors, _ = placement.place(x.numpy(), np.zeros_like(points.vectors[: len(x)]))
    ours = exact = 0.0
    for vector, partners in zip(vectors, attach.edges(x)[0].view(len(x), -1).numpy(), strict=True):
        cosines = points.vectors @ vector.astype(np.float32)
        ours += cosines[partners].sum()
        exact += np.partition(cosines, -len(partners))[-len(partners) :].sum()
    return f"partners have {ours / exact:.3f} of the exact ones' mean similarity"
