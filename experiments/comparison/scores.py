"""How good some predictions are, in per cent."""

from collections.abc import Mapping

import torch
from sklearn.metrics import average_precision_score, f1_score, r2_score, roc_auc_score
from torch import Tensor

from experiments.data.measures import percent
from experiments.runner.store import Row

#: A run is judged by the first of these that it has.
MAIN_SCORES = {"r2": "R²", "average_precision": "mean AP", "auc": "AUC", "accuracy": ""}
_BINS = 10


def accuracies(predicted: Tensor, y: Tensor, masks: Mapping[str, Tensor]) -> Row:
    """Under each mask. A virtual node's prediction is left out."""
    return {name: percent((predicted[: len(y)] == y)[mask]) for name, mask in masks.items()}


def scores_of(predicted: Tensor, y: Tensor, by_auc: bool = False) -> Row:
    """For classes, ``predicted`` holds classes, or probabilities, which are scored too."""
    if y.dim() == 2:
        occurs = y.any(dim=0).bool()
        precision = average_precision_score(y[:, occurs], predicted[:, occurs])
        return {"average_precision": 100 * precision}
    if y.is_floating_point():
        return {"r2": 100 * r2_score(y, predicted)}
    scores: Row = {}
    if by_auc:  # Classes count as probabilities of 0 and 1.
        scores["auc"] = 100 * roc_auc_score(
            y, predicted[:, 1] if predicted.dim() == 2 else predicted
        )
    if predicted.dim() == 2:
        confidence, predicted = predicted.max(dim=1)
        by_confidence = (predicted == y)[confidence.argsort(descending=True, stable=True)]
        surest, others = by_confidence.tensor_split(2)
        scores |= {
            "surest_half": percent(surest),
            "other_half": percent(others),
            "confidence": 100 * float(confidence.mean()),
            "calibration_error": calibration_error(confidence, predicted == y),
        }
    macro_f1 = f1_score(y, predicted, labels=y.unique(), average="macro", zero_division=0)
    return {"accuracy": percent(predicted == y), "macro_f1": 100 * macro_f1} | scores


def calibration_error(confidence: Tensor, is_right: Tensor) -> float:
    """The mean gap between confidence and accuracy, over ten equally wide bins of confidence.

    >>> calibration_error(torch.tensor([1.0, 1.0, 0.5, 0.5]), torch.tensor([1, 0, 1, 0]))
    25.0
    """
    bins = (confidence * _BINS).long().clamp(max=_BINS - 1)
    gaps = torch.bincount(bins, confidence.double() - is_right.double())
    return 100 * float(gaps.abs().sum()) / len(confidence)
