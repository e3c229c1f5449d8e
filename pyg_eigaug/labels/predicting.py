"""``classify`` and ``regress``: predictions for all nodes, from the labels of some."""

from typing import Any

import numpy as np
from torch import Tensor
from torch_geometric.data import Data, HeteroData

from pyg_eigaug.embedding import NodeSource
from pyg_eigaug.labels.folds import choose_folds
from pyg_eigaug.labels.kinds import Classes, Kind, Numbers, Tags
from pyg_eigaug.labels.learning import Learnt, learn
from pyg_eigaug.labels.report import Report, make_report
from pyg_eigaug.labels.targets import Targets, read_classes_or_tags, read_numbers
from pyg_eigaug.support.notices import entry_point, heartbeat
from pyg_eigaug.support.threads import single_threaded_products


@entry_point
def classify(
    data: Data | HeteroData,
    *,
    train: Any = None,
    attr: str = "x",
    node_type: str | None = None,
    groups: str | None = None,
    return_report: bool = False,
) -> Any:
    """Probabilities ``[N, C]`` for all nodes, from the labels ``y`` of the ``train`` nodes.

    Column k is class k, or tag k. A class with no label gets 0, and a labelled node keeps its
    label. A node of which nothing is known gets the classes' shares.

    It trains no network and has no setting. Four plain learners each predict labels that were held
    out from them, and count as far as they were right: a linear model on smoothed features with
    added edges, a ridge regression on the node's own columns, label spreading, and randomised
    trees. Labels spread by ``edge_weight``. Edge directions are not read.

    The probabilities are calibrated on those held-out labels, so they are as good as the labels are
    many, and like the other nodes. With 2 per class they only rank the nodes by how sure they are.

    >>> import torch
    >>> data = Data(x=torch.tensor([[0.0], [0.1], [0.2], [5.0], [5.1], [5.2]]))
    >>> data.y = torch.tensor([0, -1, -1, -1, -1, 1])
    >>> classify(data).argmax(dim=1)
    tensor([0, 0, 0, 1, 1, 1])

    Args:
        data: One graph, with edges, features or both. Edges marked as added are not read. Its
            ``y`` holds classes as whole numbers from 0, or tags as a matrix of 0 and 1.
        train: The nodes whose labels are read, as a mask or as indices. By default
            ``train_mask``, or without one, every node whose ``y`` is neither negative nor NaN.
        attr: The node attribute that holds the features. NaN means unknown.
        node_type: In a ``HeteroData``, the type whose nodes are classified. It holds ``y``. All
            relations count, but not the features of other types.
        groups: The node attribute that says which network each node came from. A node is then
            judged by where it stands in its own. With ``"batch"``, a ``Batch`` is one graph.
        return_report: Whether to return a :class:`Report` too, which says how right they are.

    Raises:
        ValueError: If those labels are neither two or more classes, nor tags.

    Warns:
        UserWarning: If the held-out score is no better than a constant guess, a column gives the
            labels away, or a part of the graph has no label and resembles no labelled node.
    """
    source = NodeSource(data, attr, node_type, "classify", groups)
    targets = read_classes_or_tags(source.nodes, train)
    kind = Tags if targets.classes is None else Classes
    probabilities, report = _predict(source, targets, kind, np.float32)
    return (probabilities, report) if return_report else probabilities


@entry_point
def regress(
    data: Data | HeteroData,
    *,
    train: Any = None,
    attr: str = "x",
    node_type: str | None = None,
    groups: str | None = None,
    return_report: bool = False,
) -> Any:
    """Numbers for all nodes, from the ``y`` of the ``train`` nodes, in the shape of ``y``.

    ``y`` has the shape ``[N]`` or ``[N, K]``, and NaN where it is unknown. A labelled node keeps
    its value. The result is in single precision if ``y`` is in that or less, and else in double.
    The learners, the other arguments and the warnings are those of :func:`classify`.

    >>> import torch
    >>> x = torch.arange(40.0).view(-1, 1)
    >>> data = Data(x=x, y=torch.where(x % 2 == 0, 3 * x, torch.nan).view(-1))
    >>> regress(data)[20:23].round()
    tensor([60., 63., 66.])

    Raises:
        ValueError: If those labels are not finite numbers, or are all the same.
    """
    source = NodeSource(data, attr, node_type, "regress", groups)
    targets, y = read_numbers(source.nodes, train), source.nodes.store["y"]
    is_single = str(getattr(y, "dtype", "")).endswith(("float32", "float16"))
    dtype = np.float32 if is_single else np.float64
    numbers, report = _predict(source, targets, Numbers, dtype, is_flat=np.ndim(y) == 1)
    return (numbers, report) if return_report else numbers


def _predict(
    source: NodeSource, targets: Targets, kind: type[Kind], dtype: type, is_flat: bool = False
) -> tuple[Tensor, Report]:
    nodes, values, classes = targets
    with heartbeat(f"Predicting {source.nodes.size:,} nodes"), single_threaded_products():
        learnt = _learn_columns(source, targets, kind)
    predictions = learnt.predictions
    predictions[nodes] = np.where(np.isnan(values), predictions[nodes], values)

    def as_result(rows: np.ndarray, at: np.ndarray | slice) -> Tensor:
        width = values.shape[1] if classes is None else classes[-1] + 1
        result: np.ndarray = np.full((source.nodes.size, width), np.nan, dtype)
        result[at] = rows if classes is None else _with_absent_classes(rows, classes)
        return source.as_tensor(result.ravel() if is_flat else result)

    held_out = as_result(learnt.held_out, nodes)
    report = make_report(kind, targets, learnt, held_out, source.groups is not None)
    return as_result(predictions, slice(None)), report


def _with_absent_classes(rows: np.ndarray, classes: np.ndarray) -> np.ndarray:
    probabilities = np.zeros((len(rows), classes[-1] + 1), np.float32)
    probabilities[:, classes] = rows
    return probabilities


def _learn_columns(source: NodeSource, targets: Targets, kind: type[Kind]) -> Learnt:
    """Columns that are known on the same nodes are learnt together. Usually all are."""
    nodes, values, _ = targets
    is_known = ~np.isnan(values)
    if is_known.all():
        return learn(source, nodes, kind(values))
    predictions = np.empty((source.nodes.size, values.shape[1]))
    held_out, parts = np.full_like(values, np.nan), []
    for rows in np.unique(is_known.T, axis=0):
        columns = (rows == is_known.T).all(axis=1)
        cells = np.ix_(rows, columns)
        parts.append(learn(source, nodes[rows], kind(values[cells])))
        predictions[:, columns] = parts[-1].predictions
        if not parts[-1].has_few_labels:
            held_out[cells] = parts[-1].held_out
    return Learnt(
        predictions,
        held_out,
        {name: float(np.mean([each.shares[name] for each in parts])) for name in parts[0].shares},
        choose_folds(nodes, source.graph.component_of, source.groups, classes=None)[0],
        all(each.has_few_labels for each in parts),
        max(each.labels_apart for each in parts),
    )
