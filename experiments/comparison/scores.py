"""How good some predictions are, in per cent."""

from collections.abc import Mapping

import torch
from sklearn.metrics import f1_score
from torch import Tensor

from experiments.data.measures import percent
from experiments.runner.store import Row

_BINS = 10


def accuracies(predicted: Tensor, y: Tensor, masks: Mapping[str, Tensor]) -> Row:
    """Under each mask. A virtual node's prediction is left out."""
    return {name: percent((predicted[: len(y)] == y)[mask]) for name, mask in masks.items()}


def scores_of(predicted: Tensor, y: Tensor) -> Row:
    """``predicted`` holds classes, or probabilities, which are scored too."""
    scores: Row = {}
    if predicted.dim() == 2:
        confidence, predicted = predicted.max(dim=1)
        by_confidence = (predicted == y)[confidence.argsort(descending=True, stable=True)]
        surest, others = by_confidence.tensor_split(2)
        scores = {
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
