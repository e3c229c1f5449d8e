"""The PyG transform that joins a graph's components."""

from collections.abc import Callable
from dataclasses import fields
from operator import attrgetter
from typing import Any

import numpy as np
import torch_geometric.transforms as T
from torch_geometric.data import Data, HeteroData

from pyg_eigaug.method.each_graph import propose_each
from pyg_eigaug.method.graph import Graph
from pyg_eigaug.method.options import (
    MAX_EDGES,
    Amplitude,
    Options,
    check_attr,
    check_groups_name,
    check_has_groups,
    check_type_name,
)
from pyg_eigaug.pyg.checkpoints import plain_attributes
from pyg_eigaug.pyg.fills import Fills
from pyg_eigaug.pyg.groups import are_whole_graphs, groups_of, merged_if_grouped
from pyg_eigaug.pyg.growing import add_edges, once_for_mirrors
from pyg_eigaug.pyg.naming import changed_arguments, defaults_of, register
from pyg_eigaug.pyg.node_types import check_has_features, similar_relation, typed_graph
from pyg_eigaug.pyg.reading import all_relations, attribute_of, nodes_of, relations_within_types
from pyg_eigaug.pyg.relation import Relation
from pyg_eigaug.support.notices import entry_point


class EigenElevation(T.BaseTransform):
    r"""Joins the components of a graph with new edges, after Tianyi Li's "Edge Augmentation on
    Disconnected Graphs via Eigenvalue Elevation" (functional name: :obj:`eigen_elevation`).

    Raising Laplacian eigenvalues gives each node an extra degree, and a matching turns those into
    edges. They follow the old edges, in both directions, and are marked in the boolean
    :obj:`edge_is_added`. Each graph of a batch is joined on its own, and so is each relation of a
    :class:`~torch_geometric.data.HeteroData` between nodes of one type.

    >>> import torch
    >>> data = Data(edge_index=torch.tensor([[0, 1], [1, 0]]), num_nodes=3)
    >>> EigenElevation()(data).edge_is_added
    tensor([False, False,  True,  True])

    Args:
        h (int, optional): How many eigenvalues to elevate, after the first. :obj:`None` takes the
            remaining zeros, one less than the number of components. More go on into the non-zero
            ones, up to the number of nodes less one. (default: :obj:`None`)
        w (float, str or list): The amplitude: a number, :obj:`"mean_degree"` (at least 1),
            :obj:`"num_nodes"`, or a number per eigenvalue. (default: :obj:`"mean_degree"`)
        matching (str): How extra degrees become edges: :obj:`"paper"`, :obj:`"similarity"`,
            :obj:`"degree"`, or :obj:`"auto"` for similarity where there are features that vary,
            and degree elsewhere. (default: :obj:`"auto"`)
        basis (str): The zero eigenvectors: :obj:`"indicator"`, :obj:`"random"` or :obj:`"dense"`.
            (default: :obj:`"indicator"`)
        rounding (str): How the paper's matching rounds extra degrees: :obj:`"nearest"` or
            :obj:`"floor"`. (default: :obj:`"nearest"`)
        normalization (str, optional): The Laplacian: :obj:`None`, :obj:`"sym"` or :obj:`"rw"`.
            (default: :obj:`None`)
        attr (str): The node attribute that similarity reads. NaN in it is an unknown value, which
            is filled from the neighbours for the comparison only. A component with no known value
            gets a single edge. (default: :obj:`"x"`)
        temperature (float): 0 takes the best partners, more samples among good ones.
            (default: :obj:`0.0`)
        seed (int, optional): Makes the edges repeatable. :obj:`None` draws from torch's global
            generator on each call. (default: :obj:`0`)
        fill_value (float or dict, optional): The new edges' attributes: one value for all, or a
            dict by name. Otherwise 1 for weights and 0 for the rest. (default: :obj:`None`)
        max_edges (int): A graph projected to gain more edges is refused.
            (default: :obj:`50_000_000`)
        level (float, optional): In place of :obj:`h` and :obj:`w`, raises every eigenvalue below
            this one up to it. That joins the components, and tops each node up to this many
            neighbours with its most similar nodes. (default: :obj:`None`)
        added_weight (float, optional): The weight of the new edges. A graph without
            :obj:`edge_weight` gets one, with ones for its old edges. (default: :obj:`None`)
        metric (str): What similar means: :obj:`"euclidean"` or :obj:`"cosine"` on :obj:`attr` as
            it is, or :obj:`"auto"` for an embedding of features and graph, and Euclidean distance
            on :obj:`"pos"`. (default: :obj:`"auto"`)
        node_type (str, optional): Joins the nodes of this type of a
            :class:`~torch_geometric.data.HeteroData`, in the new relation
            :obj:`(node_type, "similar", node_type)`. All relations count for the components and
            for the embedding, and only this type needs features. (default: :obj:`None`)
        across (int, optional): Tops each node up to this many neighbours in other
            :obj:`groups`, with the nodes there that are most like it. No node is chosen more than
            ten times :obj:`across`, so nodes get fewer if their group is over ten times as large as
            the rest. It adds to the edges of :obj:`level`. Without that, :obj:`h` and :obj:`w` only
            join what it leaves apart. (default: :obj:`None`)
        groups (str, optional): The node attribute, of numbers or texts, that says which network
            each node came from. :obj:`metric="auto"` then compares nodes by where they stand in
            their own network, and without features by their roles in it. If the groups are whole
            graphs of a batch, as with :obj:`"batch"`, it counts as one graph, and a
            :class:`~torch_geometric.data.Data` is returned. (default: :obj:`None`)
    """

    def __init__(
        self,
        h: int | None = None,
        w: Amplitude = "mean_degree",
        *,
        matching: str = "auto",
        basis: str = "indicator",
        rounding: str = "nearest",
        normalization: str | None = None,
        attr: str = "x",
        temperature: float = 0.0,
        seed: int | None = 0,
        fill_value: Any = None,
        max_edges: int = MAX_EDGES,
        level: float | None = None,
        added_weight: float | None = None,
        metric: str = "auto",
        node_type: str | None = None,
        across: int | None = None,
        groups: str | None = None,
    ) -> None:
        options = Options(
            h=h,
            w=w,
            matching=matching,
            basis=basis,
            rounding=rounding,
            normalization=normalization,
            temperature=temperature,
            seed=seed,
            max_edges=max_edges,
            level=level,
            metric=metric,
            across=across,
        )
        check_has_groups(across, groups)
        self.groups = check_groups_name(groups)
        self.__dict__.update(vars(options))  # Plain attributes, as on PyG's own transforms.
        self.attr, self.node_type = check_attr(attr), check_type_name(node_type)
        if node_type is not None and basis == "dense":
            raise ValueError("basis='dense' is for a graph with one type; leave it out")
        fills = Fills(fill_value, added_weight)
        self.fill_value, self.added_weight = fills.fill_value, fills.added_weight

    __call__ = entry_point(T.BaseTransform.__call__)

    def forward(self, data: Data | HeteroData) -> Data | HeteroData:
        return apply(self, data, propose_each)

    def __getstate__(self) -> dict[str, Any]:
        return plain_attributes(self, _DEFAULTS)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle lacks the arguments that were added after it was made.
        self.__dict__.update(_DEFAULTS | state)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(changed_arguments(self, _DEFAULTS))})"


_DEFAULTS = defaults_of(EigenElevation)
_option_values = attrgetter(*(field.name for field in fields(Options)))


def apply(transform: EigenElevation, data: Data | HeteroData, propose: Callable) -> Any:
    """Apply a transform to ``data``, with ``propose`` in the place of ``propose_each``.

    ``tune`` passes one that shares the embedding between its candidates.
    """
    if transform.groups is not None:
        data = merged_if_grouped(data, transform.groups, transform.node_type)
    fills = Fills(transform.fill_value, transform.added_weight)
    graphs = graphs_to_join(data, transform, fills)

    @once_for_mirrors
    def choose(relation: Relation) -> np.ndarray:
        graph = graphs.pop(relation)  # So that its matrices are freed after use.
        return choose_edges(transform, relation, graph, propose)

    return add_edges(
        data,
        list(graphs),
        choose,
        attr=transform.attr,
        fills=fills,
        both_ways=True,
        groups=transform.groups,
    )


def choose_edges(
    transform: EigenElevation, relation: Relation, graph: Graph, propose: Callable
) -> np.ndarray:
    """The new edges of one relation, each once."""
    data, nodes, graph_of, groups = relation.data, relation.targets, relation.graph_of, None
    if transform.groups is not None:
        groups = groups_of(data, nodes, transform.groups)
        graph_of = None if are_whole_graphs(groups, graph_of) else graph_of
    options, attr = Options(*_option_values(transform)), transform.attr
    return propose(graph, graph_of, attribute_of(data, nodes, attr), attr, options, groups)


def graphs_to_join(
    data: Data | HeteroData, transform: EigenElevation, fills: Fills
) -> dict[Relation, Graph]:
    """Each relation that may gain edges, and the graph on which they are chosen."""
    if transform.node_type is None:
        return {each: Graph(each.edges, each.targets.size) for each in relations_within_types(data)}
    nodes = nodes_of(data, transform.node_type)
    if transform.matching in ("auto", "similarity") and transform.groups is None:
        check_has_features(data, nodes.type, transform.attr)
    relations = all_relations(data)
    return {similar_relation(data, relations, nodes, fills): typed_graph(relations, nodes)}


register(EigenElevation, "eigen_elevation")
