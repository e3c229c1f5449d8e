"""The score of a graph: that of tune's linear model, or the user's own."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp
from torch_geometric.data import Data, HeteroData

from pyg_eigaug.labels.targets import read_labels
from pyg_eigaug.method.each_graph import SharedWork
from pyg_eigaug.method.graph import Graph
from pyg_eigaug.pyg.edge_types import EdgeType
from pyg_eigaug.pyg.fills import Fills
from pyg_eigaug.pyg.growing import count_added
from pyg_eigaug.pyg.node_types import check_has_features, typed_graph
from pyg_eigaug.pyg.reading import all_relations, features_of, nodes_of
from pyg_eigaug.pyg.relation import Nodes, Relation
from pyg_eigaug.similarity.matrix import Matrix, varies
from pyg_eigaug.similarity.views import ScaledFeatures
from pyg_eigaug.support.notices import heartbeat
from pyg_eigaug.support.openmp import users_threads
from pyg_eigaug.support.threads import single_threaded_products
from pyg_eigaug.support.values import plain
from pyg_eigaug.transform import EigenElevation, choose_edges, graphs_to_join
from pyg_eigaug.tuning.choice import Applied
from pyg_eigaug.tuning.linear_model import Adjacency, LinearModel, Scores
from pyg_eigaug.tuning.relational_model import RelationalModel
from pyg_eigaug.tuning.weights import check_weights, edge_weights


class LinearScore:
    """Scores ``data`` under other edges. It reads ``edge_weight`` only if ``weighted``.

    Args:
        nothing: The transform that adds nothing, which names the node type.

    Raises:
        ValueError: If ``data`` is not a node classification task with features and one split.
    """

    def __init__(
        self, data: Data | HeteroData, nothing: EigenElevation, weighted: bool, train: Any, val: Any
    ) -> None:
        self._data, self._weighted, self._shared = data, weighted, SharedWork()
        data, node_type = copy.copy(data), nothing.node_type
        try:
            if isinstance(data, HeteroData) and node_type is None:
                raise TypeError(
                    "it is a HeteroData, so name the type whose nodes are classified, with "
                    f"node_type= one of {data.node_types}"
                )
            nodes = nodes_of(data, node_type)
            self.labels = read_labels(nodes, train, val)
            if weighted:
                check_weights(data)
            with heartbeat("Reading the features"):
                self._model = self._model_for(data, nodes)
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"tune cannot score this graph itself: {error}. "
                "For your own model or task, pass score=, a function from a graph to a number"
            ) from error
        #: The relation that gains edges, and the graph on which they are chosen.
        ((self._relation, self._graph),) = graphs_to_join(data, nothing, Fills()).items()
        self._old = self._adjacencies(data)

    def __call__(self, relations: list[Adjacency]) -> Scores:
        return self._model.score(relations)

    def apply(self, transform: EigenElevation) -> Applied:
        """The transform's edges, added to the matrices that the model reads."""
        may_do_more = type(transform) is not EigenElevation or transform.fill_value is not None
        if may_do_more:
            graph = transform(self._data)
            relations = list(self._adjacencies(graph).values())
            return Applied(transform, relations, count_added(graph, self._data))
        if transform.matching in ("auto", "similarity") and transform.groups is None:
            check_has_features(self._data, transform.node_type, transform.attr)
        pairs = choose_edges(transform, self._relation, self._graph, self._shared.propose)
        weight = 1 if transform.added_weight is None else transform.added_weight
        added = weight * Graph(pairs, self._graph.num_nodes).adjacency
        relations = [
            old._replace(matrix=old.matrix + added) if name == self._relation.edge_type else old
            for name, old in self._old.items()
        ]
        return Applied(transform, relations, pairs.shape[1])

    def _model_for(self, data: Data | HeteroData, nodes: Nodes) -> LinearModel | RelationalModel:
        if (x := features_of(data, nodes)) is None:
            owner = "the graph" if nodes.type is None else f"the type '{nodes.type}'"
            raise ValueError(f"{owner} has no features 'x'")
        if not varies(x):
            raise ValueError("the features 'x' are the same on every node")
        relations = all_relations(data)

        @single_threaded_products()
        def reduced(nodes: Nodes, x: Matrix, columns: int) -> np.ndarray:
            return ScaledFeatures.of(typed_graph(relations, nodes), x).reduced(columns)

        if nodes.type is None:
            return LinearModel(reduced(nodes, x, LinearModel.COLUMNS), self.labels)

        features: dict[str | None, np.ndarray] = {}
        features[nodes.type] = reduced(nodes, x, RelationalModel.COLUMNS)
        for other in (nodes_of(data, name) for name in data.node_types if name != nodes.type):
            if (other_x := features_of(data, other)) is not None and varies(other_x):
                features[other.type] = reduced(other, other_x, RelationalModel.COLUMNS)
        return RelationalModel(features, nodes.type, self.labels)

    def _adjacencies(self, data: Data | HeteroData) -> dict[EdgeType, Adjacency]:
        return {each.edge_type: self._adjacency_of(each) for each in all_relations(data)}

    def _adjacency_of(self, relation: Relation) -> Adjacency:
        shape = relation.targets.size, relation.sources.size
        source, target = relation.edges.astype(np.int32) if max(shape) < 2**31 else relation.edges
        weights = edge_weights(relation.store) if self._weighted else np.ones(len(source))
        matrix = sp.csr_array((weights, (target, source)), shape, np.float32)
        return Adjacency(relation.sources.type, relation.targets.type, matrix)


def call_users_score(score: Callable[[Any], Any], graph: Data | HeteroData) -> Scores:
    """The user's score, checked. It gets a copy, since training code may write to its graph."""
    copied = graph.clone().apply(_copy_array)
    with users_threads():
        returned = score(copied)
    try:
        numbers = map(plain, returned) if isinstance(returned, list | tuple) else [plain(returned)]
        values = np.array(list(numbers), dtype=float).squeeze()
    except (TypeError, ValueError):
        values = np.empty(0)
    if not values.size or not np.isfinite(values).all():
        raise ValueError(f"score= must return finite numbers, got {returned!r}")
    _refuse_broadcast(values, graph)
    return Scores(values.ravel())


def _copy_array(value: Any) -> Any:
    """PyG clones only tensors. NumPy, SciPy and pandas all call their method ``copy``."""
    return value.copy() if hasattr(value, "shape") and hasattr(value, "copy") else value


def _refuse_broadcast(values: np.ndarray, graph: Data | HeteroData) -> None:
    """Comparing a column with a vector gives a square, or a matrix with a side for all nodes."""
    sides = values.shape
    if len(sides) < 2:
        return
    is_square = sides[-1] == sides[-2]
    spans_the_nodes = any(store.num_nodes in sides for store in graph.node_stores)
    if is_square or spans_the_nodes:
        raise ValueError(
            f"score= returned shape {list(values.shape)}, and not one number for each example. "
            "Comparing predictions of shape [N] with labels of shape [N, 1] does that; use "
            "y.view(-1). If you meant a matrix, return its mean for each example"
        )
